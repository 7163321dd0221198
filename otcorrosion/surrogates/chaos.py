"""Fitting a sparse polynomial chaos expansion to runs of a model."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.errors import InputError, check_choice, finite, prefixed, warn, whole_number
from otcorrosion.core.function import name_point
from otcorrosion.core.notes import Note
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.surrogates.coverage import coverage_notes
from otcorrosion.surrogates.dependence import blocks_of, dependent_sets
from otcorrosion.surrogates.designs import MAX_VALUES, joint_law
from otcorrosion.surrogates.expansion import TRANSFORMS, Expansion, Transform
from otcorrosion.surrogates.germs import MAX_DEGREE, Germ
from otcorrosion.surrogates.selection import SELECTORS, Fit, fit_by_degree
from otcorrosion.surrogates.storage import read_surrogate
from otcorrosion.surrogates.surrogate import Predictor, Surrogate

MAX_INPUTS = 200
LEAST_RUNS = 15
POOR_Q2 = 0.9
_FOLDS = 5
_ROUNDING = 1e-14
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
    _check_options(degree, q, transform, held_out, selection)
    rng = np.random.default_rng(resolve_seed(seed))
    unseen, tested = _partition(_run_numbers(runs, x), held_out, whole_number("splits", splits, 2), rng)

    seen = x[~unseen].T
    germs = [Germ.of(distribution.getMarginal(i)) for i in range(len(names))]
    z = np.array([germ.standard(column) for germ, column in zip(germs, seen, strict=True)])
    mapping = Transform.of(transform, y)
    target = mapping.forward(y[~unseen])
    is_constant = np.ptp(target) <= _ROUNDING * np.abs(target).max()
    if is_constant:
        constant = Expansion(germs, np.zeros((1, len(names)), np.intp), target[:1])
        found = [Fit(np.nan, 0.0, [constant] * splits)]
    else:
        found = fit_by_degree(germs, z, target, tested, degree, q, SELECTORS[selection])

    errors = np.array([fit.error + fit.scatter for fit in found])
    best = int(np.argmax(~(errors > 1.01 * errors.min() + _ROUNDING)))  # the lowest degree that does as well
    low, high = np.array([germ.domain(column) for germ, column in zip(germs, seen, strict=True)]).T
    if errors[best] > _EXACT:
        germs = [germ.within(row) for germ, row in zip(germs, z, strict=True)]
    fits = [replace(fit, germs=germs) for fit in found[best].splits]
    predictor = Predictor(Expansion.average(fits), mapping, low, high)

    predicted = predictor.at(list(x[unseen].T))
    q2 = np.nan if is_constant else 1 - np.mean((predicted - y[unseen]) ** 2) / (y[unseen].var() or y.var())
    blocks = blocks_of(distribution)
    notes = _quality_notes(names, blocks, q2)
    if not is_constant:
        notes += coverage_notes(distribution, x, blocks)
    warn(notes)
    return Surrogate(
        names=names,
        output=str(outputs.getDescription()[0]) if isinstance(outputs, ot.Sample) else "output",
        q2=float(q2),
        degree=best + 1,
        q2_by_degree=1 - np.array([fit.error for fit in found]),
        observed=y[unseen],
        predicted=predicted,
        warnings=tuple(notes),
        _predictor=predictor,
        _splits=fits,
        _blocks=blocks,
        _training=(x[~unseen], target, distribution),
    )


def load_chaos(path: str | Path) -> Surrogate:
    """The surrogate that its `save` wrote to a file. Nothing in the file is run as code."""
    with prefixed(str(path)):
        fields, predictor = read_surrogate(Path(path))
    warn(fields["warnings"])
    return Surrogate(**fields, _predictor=Predictor(*predictor))


def _check_options(
    degree: int | None, q: float, transform: str | None, held_out: float, selection: str
) -> None:
    check_choice("selection", selection, SELECTORS)
    if transform is not None:
        check_choice("transform", transform, TRANSFORMS)
    if degree is not None and whole_number("degree", degree, least=1) > MAX_DEGREE:
        raise InputError(f"degree must be {MAX_DEGREE} or less, not {degree}")
    if not (0 < finite("q", q) <= 1 and 0 < finite("held_out", held_out) <= 0.5):
        raise InputError(f"q must be above 0 and up to 1, and held_out up to 0.5, not {q:g} and {held_out:g}")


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


def _quality_notes(names: Sequence[str], blocks: Index, q2: float) -> list[Note]:
    notes = []
    if np.isnan(q2):
        finding = (
            "The output is constant on the runs fitted, so Q² and the Sobol indices are undefined (NaN)."
        )
        notes.append(Note("constant-runs", "caution", finding, "Check the inputs' ranges and units."))
    elif q2 < POOR_Q2:
        finding = f"The surrogate is poor: held-out Q² is {q2:.2f}, so its values and indices are rough."
        notes.append(
            Note("poor-surrogate", "caution", finding, "Add runs, narrow the ranges or try a transform.")
        )
    for members in dependent_sets(names, np.eye(len(names), dtype=bool), blocks):
        finding = f"The inputs {', '.join(members)} are dependent, so the Sobol indices are undefined (NaN)."
        sound = "The surrogate itself is sound."
        advice = f"{sound} `sobol` gives the indices of such inputs as a group."
        notes.append(Note("dependent-inputs", "info", finding, advice, sound))
    return notes
