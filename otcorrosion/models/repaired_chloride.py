"""Any chloride model after repairs: its content, and the spells in which that is critical at the bar."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.function import Formula
from otcorrosion.models import equations
from otcorrosion.models.ingress import KINDS, IngressOf, Stage, first_change, stages
from otcorrosion.models.inputs import model
from otcorrosion.models.measures import Measure, earliest_age, named_inputs, states_of
from otcorrosion.models.members import Values, blocks, distinct, last_age, remembered
from otcorrosion.models.repaired import repaired_model, with_spells
from otcorrosion.models.schedule import NEVER, Schedule
from otcorrosion.models.spells import Spells, falling_spells, joined, settled
from otcorrosion.physics.equations import found, solver

_BAR = ("cover", "critical")


@dataclass(frozen=True)
class ChlorideSpells:
    """When the chloride at the bar is critical. It is called with flat arrays, one entry a member.

    Attributes
    ----------
    ingress
    initiation, inputs
        The age of depassivation without repairs, as a function of these inputs by name; or None.
    """

    ingress: IngressOf
    initiation: Callable[..., Array] | None
    inputs: tuple[str, ...]

    def __call__(self, x: Values, works: Schedule, until: float) -> Spells:
        from otcorrosion.physics import steps  # Numba takes a while to load

        count = len(x["cover"])
        parts = [Spells(self._unrepaired(x, until)[None], first_change(works, count)[None])]
        for stage in _solved(self.ingress, self.inputs, x, works, x["cover"], until):
            last = steps.step_of_time(stage.end - stage.start, stage.bend)
            at = steps.spells_above(stage.course, x["critical"][stage.members], last).T
            within = np.where(at == last, stage.end, stage.start + steps.time_of_step(at, stage.bend))
            ages = np.full((*at.shape[:2], count), NEVER)
            ages[..., stage.members] = np.where(np.isnan(at), NEVER, within)
            ages[0, 0, stage.members[np.isnan(stage.course[:, 1])]] = np.nan
            parts = [joined(*parts, Spells(*ages))]
        starts, ends = joined(*parts)
        return Spells(np.where(works.is_undefined(), np.nan, starts), ends)

    def _unrepaired(self, x: Values, until: float) -> Array:
        if self.initiation:
            return self.initiation(**{name: x[name] for name in self.inputs})
        content = partial(self.ingress(x).content, x["cover"])
        return falling_spells(lambda t: x["critical"] - content(t), Schedule(), until).starts[0]


def with_ingress(initiation: ot.Function, ingress: IngressOf) -> ot.Function:
    """The same initiation age, able to follow repairs in a `DamageChain`."""
    formula = initiation.formula
    return with_spells(initiation, ChlorideSpells(ingress, partial(by_name, formula), formula.inputs))


def by_name(formula: Formula, /, **x: Array) -> Array:
    """One of our formulas, called with its inputs by name."""
    return formula.unchecked([x[name] for name in formula.inputs])


def content_model(
    content: Callable[..., Array],
    inputs: Sequence[str],
    ingress: IngressOf | None,
    repairs: Sequence[Measure],
    **options: Any,
) -> ot.Function:
    """The chloride at a `depth` and an age `t`, from the `content` without repairs and its other inputs."""
    if not repairs:
        return model(content, ["depth", *inputs, "t"], "chloride", **options)
    assert ingress is not None
    waits = any(map(states_of, repairs))
    bar = [name for name in _BAR if waits or name in named_inputs(repairs)]
    spells = ChlorideSpells(ingress, None, (*inputs, *_BAR))
    formula = repaired_content(content, spells, repairs)
    function = repaired_model(formula, ["depth", *inputs, *bar, "t"], "chloride", repairs, **options)
    return with_spells(function, spells)


def repaired_content(
    content: Callable[..., Array], spells: ChlorideSpells, repairs: Sequence[Measure]
) -> "RepairedContent":
    """The `content`(depth, t, inputs) of a model without a chain, after these repairs."""
    own = tuple(name for name in spells.inputs if name not in _BAR)
    bar = _BAR if any(map(states_of, repairs)) else ()
    works = partial(settled, tuple(repairs), spells=spells)
    return RepairedContent(
        content, own, spells.ingress, works, (*bar, *named_inputs(repairs)), earliest_age(repairs)
    )


def _beside_unrepaired(content: Array, model: "RepairedContent", /, t: Array, **x: Array) -> Array:
    return found("chloride", content, unless=model.unrepaired(t, x), words="without the works")


@dataclass(frozen=True, eq=False)
class RepairedContent:
    """The chloride at a `depth` and an age `t`: the model's own up to the first repair, then that in layers.

    Attributes
    ----------
    content, inputs, ingress
        The model without repairs: its formula, what that takes besides `depth` and `t`, and its description.
    works, more_inputs
        f(x, until=): the works done to some members, and what else that takes.
    earliest
        No work is done before this age.
    """

    content: Callable[..., Array]
    inputs: tuple[str, ...]
    ingress: IngressOf
    works: Callable[..., Schedule]
    more_inputs: tuple[str, ...]
    earliest: float

    @solver(equations.LAYERS, _beside_unrepaired)
    def __call__(self, /, t: Array, **x: Array) -> Array:
        from otcorrosion.physics.steps import fill_in  # Numba takes a while to load

        unrepaired = self.unrepaired(t, x)
        if np.all(t <= self.earliest):
            return unrepaired
        members, member = distinct({name: x[name] for name in ("depth", *self.inputs, *self.more_inputs)})
        until = last_age(t)
        member, t, unrepaired = np.broadcast_arrays(member, np.asarray(t, dtype=float), unrepaired)
        shape = t.shape
        member, t, values = member.ravel(), t.flatten(), unrepaired.flatten()
        for first, block in blocks(members):
            count = len(block["depth"])
            asked = np.flatnonzero((member >= first) & (member < first + count))
            rows, ages, solved = member[asked] - first, t[asked], values[asked]
            works, is_undefined = remembered(self._settle, block, until)
            for stage in _solved(self.ingress, self.inputs, block, works, block["depth"], until):
                place = np.full(count, -1)
                place[stage.members] = np.arange(len(stage.members))
                fill_in(solved, rows, ages, place, stage.course, stage.start, stage.end, stage.bend)
            values[asked] = np.where(is_undefined[rows], np.nan, solved)
        # For some hours after a work the polynomials ring around its sharp edge, and may dip below zero.
        contents = np.maximum(values.reshape(shape), np.where(unrepaired >= 0, 0, -np.inf))
        return np.where(np.isnan(unrepaired), np.nan, contents)

    def unrepaired(self, t: Array, x: Values) -> Array:
        """The content if no work were done."""
        return self.content(depth=x["depth"], t=t, **{name: x[name] for name in self.inputs})

    def _settle(self, x: Values, until: float) -> tuple[Schedule, Array]:
        works = self.works(x, until=until)
        is_undefined = works.is_undefined() | np.zeros(len(x["depth"]), bool)
        return works, is_undefined


def _solved(
    ingress: IngressOf, inputs: Sequence[str], x: Values, works: Schedule, depth: Array, until: float
) -> list[Stage]:
    """The `stages` of these lives, solved once for all that ask: the content, the spells and the triggers."""
    own = {name: x[name] for name in sorted(inputs) if name not in _BAR}
    given = {"depth": depth, **own}
    for number, work in enumerate(works.of(*KINDS)):
        label = f"{number} {work.source} {type(work.measure).__name__}"
        given |= {f"{label} {key} {values.shape}": values for key, values in work.values.items()}
    return remembered(lambda *_: list(stages(ingress, own, works, depth, until)), given, until, ingress)
