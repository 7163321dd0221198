"""Fitting a sparse polynomial chaos expansion to runs of a model."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.errors import InputError, check_choice, finite, prefixed, warn, whole_number
from otcorrosion.core.function import name_point
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.sensitivity.dependence import blocks_of, dependent_sets
from otcorrosion.sensitivity.designs import MAX_VALUES, joint_law
from otcorrosion.sensitivity.expansion import TRANSFORMS, Expansion, Transform
from otcorrosion.sensitivity.germs import MAX_DEGREE, Germ
from otcorrosion.sensitivity.selection import SELECTORS, Fit, fit_by_degree
from otcorrosion.sensitivity.storage import read_surrogate
from otcorrosion.sensitivity.surrogate import Predictor, Surrogate

MAX_INPUTS, LEAST_RUNS = 200, 15
POOR_Q2 = 0.9
_FOLDS = 5
_EXACT = 1e-3  # so good a fit has found the function's own form, which holds in the tails too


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
    held_out: float = 0.15,
    selection: str = "forward",
) -> Surrogate:
    """A sparse polynomial chaos surrogate, with its Sobol indices (Blatman & Sudret 2011).

    Some runs are held out. The others are split 80/20 several times; each split chooses its terms degree
    after degree, and at the best degree the splits' coefficients are averaged.

    Parameters
    ----------
    inputs, outputs
        One row per point. Columns that are named as in `distribution` may come in any order.
    distribution
        The law that the inputs were drawn from: an `ot.Distribution`, or a dict of laws by name.
    seed
        Fixes the splits; None draws one from `ot.RandomGenerator`.
    runs
        A label for each row, where one run of a solver gives many. A run's rows are never split up.
    degree
        The highest degree tried. By default 12, and up to 20 while Q² still rises.
    q
        Hyperbolic truncation, up to 1: the lower, the fewer interactions. Of a set with more than 4,000
        terms only the neighbours of those already chosen are tried, so memory stays small.
    transform
        "log", "sqrt" or "asinh": expand that of the output, for one that spans orders of magnitude.
        The function, `q2` and the indices are still those of the output itself.
    splits
        How many 80/20 splits; each five of them test every run once.
    held_out
        Share of the runs kept for `q2`.
    selection
        "forward" selection, or OpenTURNS' "lars", which is far slower.
    """
    distribution = joint_law(distribution)
    names = tuple(distribution.getDescription())
    x, y = _checked_sample(inputs, outputs, distribution)
    check_choice("selection", selection, SELECTORS)
    if transform is not None:
        check_choice("transform", transform, TRANSFORMS)
    if degree is not None and whole_number("degree", degree, least=1) > MAX_DEGREE:
        raise InputError(f"degree must be {MAX_DEGREE} or less, not {degree}")
    if not (0 < finite("q", q) <= 1 and 0 < finite("held_out", held_out) <= 0.5):
        raise InputError(f"q must be above 0 and up to 1, and held_out up to 0.5, not {q:g} and {held_out:g}")
    rng = np.random.default_rng(resolve_seed(seed))
    unseen, tested = _partition(_run_numbers(runs, x), held_out, whole_number("splits", splits, 2), rng)

    germs = [Germ.of(distribution.getMarginal(i)) for i in range(len(names))]
    mapping = Transform.of(transform, y)
    z = np.array([germ.standard(column) for germ, column in zip(germs, x[~unseen].T, strict=True)])
    target = mapping.forward(y[~unseen])
    if is_constant := np.ptp(target) <= 1e-14 * np.abs(target).max():
        found = [
            Fit(np.nan, 0.0, [Expansion(germs, np.zeros((1, len(names)), np.intp), target[:1])] * splits)
        ]
    else:
        found = fit_by_degree(germs, z, target, tested, degree, q, SELECTORS[selection])
    errors = np.array([fit.error + fit.scatter for fit in found])
    best = int(np.argmax(~(errors > 1.01 * errors.min() + 1e-14)))  # the lowest degree that does as well
    low, high = np.array([germ.domain(column) for germ, column in zip(germs, x[~unseen].T, strict=True)]).T
    if errors[best] > _EXACT:
        germs = [germ.within(row) for germ, row in zip(germs, z, strict=True)]
    fits = [replace(fit, germs=germs) for fit in found[best].splits]
    predictor = Predictor(Expansion.average(fits), mapping, low, high)
    predicted = predictor.at(list(x[unseen].T))
    variance = y[unseen].var() or y.var()
    q2 = (
        float(1 - np.mean((predicted - y[unseen]) ** 2) / variance)
        if variance and not is_constant
        else np.nan
    )
    notes = _notes(distribution, low, high, q2)
    warn(notes)
    return Surrogate(
        names=names,
        output=str(outputs.getDescription()[0]) if isinstance(outputs, ot.Sample) else "output",
        q2=q2,
        degree=best + 1,
        q2_by_degree=1 - np.array([fit.error for fit in found]),
        observed=y[unseen],
        predicted=predicted,
        warnings=tuple(notes),
        _predictor=predictor,
        _splits=fits,
        _blocks=blocks_of(distribution),
        _training=(x[~unseen], target, distribution),
    )


def load_chaos(path: str | Path) -> Surrogate:
    """The surrogate that its `save` wrote to a file. Nothing in the file is run as code."""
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
    x, y = x[:, [given.index(name) for name in names]] if set(given) == set(names) else x, y.ravel()
    if (unusable := np.flatnonzero(~np.isfinite(x).all(axis=1) | ~np.isfinite(y))).size:
        raise InputError(
            f"{unusable.size} rows are not finite, the first at {name_point(names, x[unusable[0]])}; "
            "rerun them, or leave them out knowingly, since the surrogate will know nothing of that region"
        )
    for i, (name, column) in enumerate(zip(names, x.T, strict=True)):
        law = distribution.getMarginal(i)
        if not law.isContinuous() or not law.getStandardDeviation()[0]:
            raise InputError(f"'{name}' needs a continuous law with some scatter; leave a constant out")
        low, high = law.computeQuantile(1e-15)[0], law.computeQuantile(1e-15, True)[0]
        low, high = min(low, law.getRange().getLowerBound()[0]), max(high, law.getRange().getUpperBound()[0])
        if (stray := column[np.abs(2 * column - low - high) > 1.001 * (high - low)]).size:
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


def _partition(
    runs: Index, held_out: float, splits: int, rng: np.random.Generator
) -> tuple[Mask, list[Mask]]:
    """The rows held out; and among the others, those that each split tests on."""
    count = runs.max(initial=-1) + 1
    if count < LEAST_RUNS:
        raise InputError(f"a fit needs at least {LEAST_RUNS} different runs, not {count}")
    unseen = rng.permutation(count)[runs] < max(held_out * count, 3)
    runs = np.unique(runs[~unseen], return_inverse=True)[1]
    rounds = [rng.permutation(runs.max() + 1)[runs] % _FOLDS for _ in range(0, splits, _FOLDS)]
    return unseen, [folds == k for folds in rounds for k in range(_FOLDS)][:splits]


def _notes(distribution: ot.Distribution, low: Array, high: Array, q2: float) -> list[str]:
    names, notes = list(distribution.getDescription()), []
    if np.isnan(q2):
        notes.append(
            "The output is constant on the runs fitted, so Q² and the Sobol indices are undefined (NaN)."
        )
    elif q2 < POOR_Q2:
        notes.append(
            f"The surrogate is poor: held-out Q² is {q2:.2f}, so its values and indices are rough. Add runs, "
            "narrow the ranges or try a transform."
        )
    for members in dependent_sets(names, blocks_of(distribution)):
        notes.append(
            f"The inputs {', '.join(members)} are dependent, so the Sobol indices are undefined (NaN). "
            "The surrogate itself is sound, and `sobol` gives the indices of such inputs as a group."
        )
    for i, name in enumerate(names):
        law = distribution.getMarginal(i)
        if (covered := law.computeCDF(high[i]) - law.computeCDF(low[i])) < 0.75:
            notes.append(
                f"The runs cover only {covered:.0%} of the law of '{name}'; the indices rest on a guess."
            )
    return notes
