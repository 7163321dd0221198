"""Simulation on a slow model itself, for several variants at once and with few runs."""

from collections.abc import Sequence

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.evaluation import evaluate, require_defined, without_output_check
from otcorrosion.core.variables import TIME
from otcorrosion.reliability.form import FormResult
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.sensitivity.designs import latin_hypercube, stratified_rows
from otcorrosion.study.study import MarginStudy

_FREE_DRAWS = 48
_BLOCK_VALUES = 1_000_000


def simulate_model(
    variants: Sequence[MarginStudy], guides: Sequence[FormResult], times: Array, runs: int
) -> tuple[Array, Array, Array]:
    """Pf by variant and time, and the ends of its 95 % interval.

    The surrogate's design points, in `guides`, say only where to draw: the estimate is unbiased whatever they
    are. All variants share the draws, so those that differ only in a free input, such as cover, share the
    runs.
    """
    study, margins = variants[0], [variant.state._margin for variant in variants]
    names = list(dict.fromkeys(name for margin in margins for name in margin.space.names))
    correlated = {name for pair in study.correlation for name in pair}
    free = [name for name in names if name in study.model.free and name not in correlated]
    costly = [name for name in names if name not in free]
    rng, mixture = np.random.default_rng(study.seed + 1), _mixture(guides, costly)
    u = (
        latin_hypercube(runs, len(costly) + 1, rng)[:, : len(costly)]
        + mixture.centres[mixture.pick(rng.random(runs))]
    )
    draws = {name: column[:, None] for name, column in zip(costly, u.T, strict=True)}
    draws |= {name: stratified_rows(runs, _FREE_DRAWS, rng) for name in free}

    function, shares = without_output_check(study.model.function), []
    step = max(_BLOCK_VALUES // (len(variants) * _FREE_DRAWS * len(times)), 1)
    for start in range(0, runs, step):
        known = []
        for margin in margins:
            own = np.stack(
                np.broadcast_arrays(*(draws[x][start : start + step] for x in margin.space.names)), -1
            )
            # One value a run, exactly, so that the model can tell that the run is one.
            by_run, by_draw = margin.space.physical(own[:, :1]), margin.space.physical(own)
            values = {x: (by_draw if x in free else by_run)[i] for i, x in enumerate(margin.space.names)}
            known.append({x: np.full((len(own), 1), value) for x, value in margin.constants.items()} | values)
        columns = [
            times if name == TIME else np.array(np.broadcast_arrays(*(x[name] for x in known)))[..., None]
            for name in margins[0].inputs
        ]
        g = require_defined(function, columns, evaluate(function, columns))
        shares.append(np.broadcast_to((g <= 0).mean(axis=2), (*g.shape[:2], len(times))))
    failed = np.concatenate(shares, axis=1).transpose(0, 2, 1).reshape(-1, runs)
    tally = Tally(len(failed))
    tally.add(np.arange(len(failed)), failed, mixture.weights(u), mixture.shares[0])
    pf, low, high = (x.reshape(len(variants), -1) for x in (tally.pf, *tally.interval()))
    return pf, low, high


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
