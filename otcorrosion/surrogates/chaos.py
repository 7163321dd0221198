"""Fitting a sparse polynomial chaos expansion to runs of a model."""

from pathlib import Path
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.errors import InputError, finite, prefixed, warn
from otcorrosion.core.function import name_point
from otcorrosion.core.progress import shows_progress
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.surrogates.designs import MAX_VALUES, joint_law
from otcorrosion.surrogates.fitting import FitOptions, Rows, fit_rows
from otcorrosion.surrogates.storage import read_surrogate
from otcorrosion.surrogates.surrogate import Predictor, Surrogate

MAX_INPUTS = 200
LEAST_RUNS = 15
HELD_OUT = 0.15


@shows_progress
def fit_chaos(
    inputs: ArrayLike,
    outputs: ArrayLike,
    distribution: Any,
    *,
    seed: int | None = None,
    runs: ArrayLike | None = None,
    degree: int | None = None,
    q: float = 0.75,
    transform: str | None = None,
    splits: int = 5,
    held_out: float = HELD_OUT,
    selection: str = "forward",
) -> Surrogate:
    """A sparse polynomial chaos surrogate, with its Sobol indices (Blatman & Sudret 2011).

    Some runs are held out. The others are split 80/20 several times; each split chooses its terms degree
    after degree, and at the best degree the splits' coefficients are averaged.

    Parameters
    ----------
    inputs, outputs : array, in the model's units
        One row per point. Columns that are named as in `distribution` may come in any order.
    distribution : law, in each input's unit
        The law that the inputs were drawn from: an `ot.Distribution`, or a dict of laws by name.
    seed
        Fixes the splits; None draws one from `ot.RandomGenerator`.
    runs : array, no unit
        A label for each row, where one run of a solver gives many. A run's rows are never split up.
    degree : int
        The highest degree tried. By default 12, and up to 20 while Q² still rises.
    q : float, no unit
        Hyperbolic truncation, up to 1: the lower, the fewer interactions. Of a set with more than 4,000
        terms only the neighbours of those already chosen are tried, so memory stays small.
    transform
        "log", "sqrt" or "asinh": expand that of the output, for one that spans orders of magnitude.
        "auto", for a steep front or a plateau: cross-validation chooses a root or a log, stretches the scales
        of bounded inputs, and adds weighted sums of the inputs or a small neural network of them as further
        variables. It keeps the plain expansion if that does as well.
        The function, `q2` and the indices are always those of the output itself.
    splits : int
        How many 80/20 splits; each five of them test every run once.
    held_out : float, no unit
        Share of the runs kept for `q2`.
    selection
        "forward" selection, or OpenTURNS' "lars", which is far slower.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> laws = {"R": oc.normal(4, std=0.4), "S": oc.normal(2, std=0.3)}
    >>> runs = oc.run_experiment(oc.array_function(lambda R, S: R - S), laws, 100, seed=1, workers=1)
    >>> surrogate = oc.fit_chaos(runs.inputs, runs.outputs, laws, degree=2, seed=1)
    >>> round(surrogate.q2, 3)
    1.0
    """
    distribution = joint_law(distribution)
    x, y = _checked_sample(inputs, outputs, distribution)
    options = FitOptions(degree, q, transform, splits, selection)
    if not 0 < finite("held_out", held_out) <= 0.5:
        raise InputError(f"held_out must be above 0 and up to 0.5, not {held_out:g}")
    rng = np.random.default_rng(resolve_seed(seed))
    numbers = _run_numbers(runs, x)
    unseen = held_out_rows(numbers, held_out * (numbers.max(initial=-1) + 1), rng)
    output = str(outputs.getDescription()[0]) if isinstance(outputs, ot.Sample) else "output"
    surrogate = fit_rows(Rows(x, y, numbers, unseen, output), distribution, options, rng)
    warn(surrogate.warnings)
    return surrogate


def held_out_rows(runs: Index, wanted: float, rng: np.random.Generator) -> Mask:
    """The rows of so many runs, picked at random. The runs are numbered from 0."""
    count = runs.max(initial=-1) + 1
    if count < LEAST_RUNS:
        raise InputError(f"a fit needs at least {LEAST_RUNS} different runs, not {count}")
    return rng.permutation(count)[runs] < max(wanted, 3)


def load_chaos(path: str | Path) -> Surrogate:
    """The surrogate that its `save` wrote to `path`. Nothing in the file is run as code.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> laws = {"R": oc.normal(4, std=0.4), "S": oc.normal(2, std=0.3)}
    >>> runs = oc.run_experiment(oc.array_function(lambda R, S: R - S), laws, 100, seed=1, workers=1)
    >>> oc.fit_chaos(runs.inputs, runs.outputs, laws, degree=2, seed=1).save("margin.json")
    >>> round(oc.load_chaos("margin.json").function([4, 2.5])[0], 2)
    1.5
    """
    with prefixed(str(path)):
        fields, predictor = read_surrogate(Path(path))
    warn(fields["warnings"])
    return Surrogate(**fields, _predictor=Predictor(*predictor))


def _checked_sample(inputs: Any, outputs: Any, distribution: ot.Distribution) -> tuple[Array, Array]:
    names = list(distribution.getDescription())
    try:
        x, y = np.array(inputs, dtype=float), np.array(outputs, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"inputs and outputs must be tables of numbers: {error}") from error
    x = x[:, None] if x.ndim == 1 else x
    given = list(inputs.getDescription() if isinstance(inputs, ot.Sample) else getattr(inputs, "columns", []))
    if x.ndim != 2 or x.shape[1] != len(names):
        raise InputError(f"inputs must have one row per point and {len(names)} columns, not shape {x.shape}")
    if y.shape not in ((len(x),), (len(x), 1)):
        raise InputError(f"outputs must be one value for each of the {len(x)} rows, not shape {y.shape}")
    if len(names) > MAX_INPUTS or x.size > MAX_VALUES:
        raise InputError(f"a fit takes up to {MAX_INPUTS} inputs and {MAX_VALUES:,} input values in all")
    if 0 < len(set(given) & set(names)) < len(names):
        raise InputError(
            f"the inputs' columns are {', '.join(map(str, given))}, but the laws are for {', '.join(names)}"
        )
    if set(given) == set(names):
        x = x[:, [given.index(name) for name in names]]
    y = y.ravel()
    unusable = np.flatnonzero(~np.isfinite(x).all(axis=1) | ~np.isfinite(y))
    if unusable.size:
        raise InputError(
            f"{unusable.size} rows are not finite, the first at {name_point(names, x[unusable[0]])}; "
            "rerun them, or leave them out knowingly, since the surrogate will know nothing of that region"
        )
    for i, (name, column) in enumerate(zip(names, x.T, strict=True)):
        law = distribution.getMarginal(i)
        if not law.isContinuous() or not law.getStandardDeviation()[0]:
            raise InputError(f"'{name}' needs a continuous law with some scatter; leave a constant out")
        low = min(law.computeQuantile(1e-15)[0], law.getRange().getLowerBound()[0])
        high = max(law.computeQuantile(1e-15, True)[0], law.getRange().getUpperBound()[0])
        stray = column[np.abs(2 * column - low - high) > 1.001 * (high - low)]
        if stray.size:
            raise InputError(
                f"'{name}' = {stray[0]:g} is outside its law ({low:.4g} to {high:.4g}); "
                "check the order of the columns and their units"
            )
    return x, y


def _run_numbers(runs: Any, x: Array) -> Index:
    if runs is None:  # a repeated point must not be tested on itself
        return np.unique(x, axis=0, return_inverse=True)[1].ravel()
    if np.shape(runs) != (len(x),):
        raise InputError(f"runs must give a label for each of the {len(x)} rows")
    return np.unique(runs, return_inverse=True)[1]
