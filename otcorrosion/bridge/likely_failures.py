"""Where each part is likely to fail: FORM's search, for many parts and ages in lockstep."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np
import openturns as ot

from otcorrosion.bridge.condition import Condition
from otcorrosion.bridge.description import Bridge
from otcorrosion.bridge.parts import Part
from otcorrosion.core import Array
from otcorrosion.core.function import ArrayFunction, Formula
from otcorrosion.core.margin import Margin
from otcorrosion.core.marginals import law_key
from otcorrosion.core.progress import muted, report_progress
from otcorrosion.core.space import StandardSpace
from otcorrosion.reliability.search.modes import find_rough_points

_ROWS_AT_ONCE, _SEARCHED_AGES = 400, 12


def twins(parts: Sequence[Part]) -> dict[Part, Part]:
    """For each part, the first of those that symmetry makes alike; it alone is searched and sampled."""
    first: dict[object, Part] = {}
    return {part: first.setdefault(_kind(part), part) for part in parts}


def _kind(part: Part) -> object:
    sizes = tuple(float(f"{value:.5g}") for value in part.constants.values())
    return part.mode, sizes, tuple((name, law_key(law)) for name, law in part.laws.items())


def likely_over_time(bridge: Bridge, parts: Sequence[Part], times: Array) -> dict[Part, list[Array]]:
    """`likely_failures` at a few ages that span `times`."""
    twin, spaced = twins(parts), times[0] + (times[-1] - times[0]) * np.linspace(0, 1, _SEARCHED_AGES) ** 1.3
    report_progress("Searching for design points", 0)
    with muted():
        found = likely_failures(bridge, list(dict.fromkeys(twin.values())), min(times, spaced, key=len))
    return {part: found[twin[part]] for part in parts}


def likely_failures(bridge: Bridge, parts: Sequence[Part], ages: Array) -> dict[Part, list[Array]]:
    """For each part and age, its design points and other likely failures, in the part's own space."""
    families = defaultdict(list)
    for part in parts:
        families[part.mode, *((name, law_key(law)) for name, law in part.laws.items())].append(part)
    found, step = {}, max(_ROWS_AT_ONCE // len(ages), 1)
    for family in families.values():
        for first in range(0, len(family), step):
            batch = family[first : first + step]
            points = find_rough_points(
                _margin(bridge, batch, ages), np.arange(len(batch) * len(ages), dtype=float)
            )
            for i, part in enumerate(batch):
                found[part] = [points.likely_failures(i * len(ages) + age) for age in range(len(ages))]
    return found


def _margin(bridge: Bridge, parts: Sequence[Part], ages: Array) -> Margin:
    """One margin for parts with the same laws. Its "time" runs through the ages of each part in turn."""
    laws = parts[0].laws
    table = {name: np.array([part.constants[name] for part in parts]) for name in parts[0].constants}
    inputs = (*laws, "t")
    formula = Formula(
        partial(_blurred, bridge, parts[0].mode, table, ages), inputs, "margin", {}, broadcasts=True
    )
    return Margin(
        ArrayFunction(formula), inputs, {}, StandardSpace(laws, ot.IndependentCopula(len(laws))), {}
    )


def _blurred(
    bridge: Bridge, mode: str, table: dict[str, Array], ages: Array, t: Array, **random: Array
) -> Array:
    part, age = np.divmod(t.astype(np.intp), len(ages))
    x = {name: column[part] for name, column in table.items()} | random
    return Condition(bridge, x, ages[age], blurred=True).margin(mode)
