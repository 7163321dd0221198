"""The fast path to Sobol indices: a chaos expansion at each time, tested on the model."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import openturns as ot

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import unwarned
from otcorrosion.core.margin import Margin
from otcorrosion.core.progress import muted, report_progress
from otcorrosion.surrogates.chaos import LEAST_RUNS, fit_chaos
from otcorrosion.surrogates.designs import latin_hypercube
from otcorrosion.surrogates.surrogate import Surrogate
from otcorrosion.surrogates.tails import Response, probe, probing_shares

_PROBED_SHARE = 0.2  # of the runs


def tested_expansions(
    margin: Margin, response: Response, blocks: Index, size: int, rng: np.random.Generator
) -> Iterator[tuple[Surrogate, float]]:
    """Each output's expansion, and the share of the variance that it leaves unexplained.

    That share is the greater of two: on runs held out, and on runs far out in the inputs' tails, where a
    rare step or a heavy tail can hide from a Latin hypercube.
    """
    probes = min(int(_PROBED_SHARE * size), size - LEAST_RUNS)
    u = latin_hypercube(size - probes, margin.dimension, rng)
    outputs = response.output(response.physical(u), np.ones(len(u)))
    far_u, weights, far_outputs = u[:0], np.zeros(0), outputs[:0]
    if probes:
        with suppress(ValueError, ArithmeticError):  # a model may refuse far values, and so have none
            far_u, weights, far_outputs = probe(response, probing_shares(margin.dimension), probes, rng)
    laws, x = _independent_inputs(margin, blocks, np.vstack([u, far_u]))
    for column, (y, far_y) in enumerate(zip(outputs.T, far_outputs.T, strict=True)):
        report_progress("Fitting expansions", column / outputs.shape[1])
        with unwarned(), muted():  # the caller judges them all at once
            fit = fit_chaos(x[: len(u)], y, laws, seed=int(rng.integers(2**31)))
        with np.errstate(all="ignore"):
            misses = weights * (fit._predictor.at(list(x[len(u) :].T)) - far_y) ** 2
            missed = np.nansum(misses) / max(probes, 1) / max(y.var(), (1e-12 * y.mean()) ** 2)
        unexplained = np.nanmax([0.0, 1 - fit.q2, missed])
        yield replace(fit, output=margin.function.getOutputDescription()[0]), float(unexplained)


def _independent_inputs(margin: Margin, blocks: Index, u: Array) -> tuple[dict[str, ot.Distribution], Array]:
    """The laws and values to expand in. Dependent and discrete inputs enter by their standard variables."""
    x = np.column_stack(margin.space.physical(u))
    laws = {}
    for i, name in enumerate(margin.space.names):
        laws[name] = margin.space.distribution.getMarginal(i)
        if (blocks == blocks[i]).sum() > 1 or not laws[name].isContinuous():
            laws[name] = ot.Normal()
            x[:, i] = u[:, i]
    return laws, x
