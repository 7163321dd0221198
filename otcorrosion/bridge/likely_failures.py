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
from otcorrosion.core.space import StandardSpace
from otcorrosion.reliability.search import find_rough_points

_ROWS_AT_ONCE = 400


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
