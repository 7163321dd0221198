"""Simulation on a slow model itself, for several variants at once and with few runs."""

from collections.abc import Sequence

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.evaluation import evaluate, require_defined, without_output_check
from otcorrosion.core.margin import Margin
from otcorrosion.core.variables import TIME
from otcorrosion.reliability.form import FormResult
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.study.margins import ModelCase
from otcorrosion.surrogates.designs import latin_hypercube, stratified_rows

_FREE_DRAWS = 48
_BLOCK_VALUES = 1_000_000


def simulate_model(
    variants: Sequence[ModelCase], guides: Sequence[FormResult], times: Array, runs: int, seed: int
) -> tuple[Array, Array, Array]:
    """Pf by variant and time, and the ends of its 95 % interval.

    The surrogate's design points, in `guides`, say only where to draw: the estimate is unbiased whatever they
    are. All variants share the draws, so those that differ only in a free input, such as cover, share the
    runs.
    """
    model = variants[0].model
    margins = [variant.state._margin for variant in variants]
    names = list(dict.fromkeys(name for margin in margins for name in margin.space.names))
    correlated = {name for pair in variants[0].correlation for name in pair}
    free = [name for name in names if name in model.free and name not in correlated]
    costly = [name for name in names if name not in free]

    rng = np.random.default_rng(seed + 1)
    mixture = _mixture(guides, costly)
    u = latin_hypercube(runs, len(costly) + 1, rng)[:, : len(costly)]
    u = u + mixture.centres[mixture.pick(rng.random(runs))]
    draws = {name: column[:, None] for name, column in zip(costly, u.T, strict=True)}
    draws |= {name: stratified_rows(runs, _FREE_DRAWS, rng) for name in free}

    step = max(_BLOCK_VALUES // (len(variants) * _FREE_DRAWS * len(times)), 1)
    blocks = ({name: x[start : start + step] for name, x in draws.items()} for start in range(0, runs, step))
    shares = np.concatenate([_failed_shares(model.function, margins, x, free, times) for x in blocks], axis=1)
    failed = shares.transpose(0, 2, 1).reshape(-1, runs)
    tally = Tally(len(failed))
    tally.add(np.arange(len(failed)), failed, mixture.weights(u), mixture.shares[0])
    pf, low, high = (x.reshape(len(variants), -1) for x in (tally.pf, *tally.interval()))
    return pf, low, high


def _failed_shares(
    function: ot.Function, margins: list[Margin], draws: dict[str, Array], free: list[str], times: Array
) -> Array:
    """The share of each run's draws that fail, by variant, run and time."""
    known = []
    for margin in margins:
        names = margin.space.names
        u = np.stack(np.broadcast_arrays(*(draws[name] for name in names)), axis=-1)
        by_run = margin.space.physical(u[:, :1])  # one value a run, so that the model can tell that it is one
        by_draw = margin.space.physical(u)
        values = {name: (by_draw if name in free else by_run)[i] for i, name in enumerate(names)}
        known.append(values | {name: np.full((len(u), 1), x) for name, x in margin.constants.items()})
    columns = [
        times if name == TIME else np.array(np.broadcast_arrays(*(x[name] for x in known)))[..., None]
        for name in function.getInputDescription()
    ]
    unchecked = without_output_check(function)
    g = require_defined(unchecked, columns, evaluate(unchecked, columns))
    return np.broadcast_to((g <= 0).mean(axis=2), (*g.shape[:2], len(times)))


def _mixture(guides: Sequence[FormResult], names: list[str]) -> Mixture:
    centres = []
    for guide in guides:
        axes = guide._margin.space.names
        for row in np.flatnonzero((guide.beta > 1) & (guide.beta < 3.5)):
            point = dict(zip(axes, guide._points.likely_failures(int(row))[0], strict=True))
            centres.append([point.get(name, 0.0) for name in names])
    return Mixture.around(
        np.array(centres).reshape(len(centres), len(names)), np.ones(len(centres)), unmoved=0.5
    )
