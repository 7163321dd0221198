"""What depassivates the bar of a condition stage: chlorides, carbonation, a user's model, or several."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.evaluation import evaluate, without_output_check
from otcorrosion.core.function import ArrayFunction
from otcorrosion.core.limit_state import checked_function
from otcorrosion.models import equations
from otcorrosion.models.carbonation import plain_carbonation, works_done
from otcorrosion.models.chain import DamageChain
from otcorrosion.models.chloride import chloride_depassivation
from otcorrosion.models.climate import Climate
from otcorrosion.models.depassivation import failure_age
from otcorrosion.models.fronts import Fronts, fronts_at
from otcorrosion.models.ingress import KINDS
from otcorrosion.models.inputs import evaluate_own, is_ours, model
from otcorrosion.models.measures import check_layers_last, earliest_age
from otcorrosion.models.repaired import known_of, repairs_of, with_spells
from otcorrosion.models.repaired_chloride import RepairedContent, by_name
from otcorrosion.models.schedule import Schedule
from otcorrosion.models.spells import Spells, SpellsOf, joined
from otcorrosion.physics.equations import solver, step

Values = Mapping[str, Array]
CHLORIDE, CARBONATION = "chloride", "carbonation_depth"
_NAMED: dict[str, tuple[Callable[..., ot.Function], ...]] = {
    "chlorides": (chloride_depassivation,),
    "carbonation": (plain_carbonation,),
    "both": (chloride_depassivation, plain_carbonation),
}
_LEAST_CONTENT = 1e-200
_ROUNDING = 1e-12
_SOLVED = 0.01  # of the critical content
_SKIN = 1.0  # mm, added to a front so that the ratio of the cover to it stays finite
_SOONEST = 1e-3  # years


@dataclass(frozen=True)
class Cause:
    """A model of depassivation.

    Attributes
    ----------
    function
        Its margin without repairs, which only falls; or, if it has no input `t`, its age of initiation.
    initiation
        That age.
    kind, effect
        The name and the `Formula` of what it lets in, if it is one of our own.
    works
        f(inputs, t): the works done to the concrete, if there are any.
    """

    function: ot.Function
    initiation: ot.Function
    kind: str = ""
    effect: Any = None
    works: Callable[[Values, Array], Schedule] | None = None

    @property
    def spells(self) -> Any:
        """What tells when the bar is depassivated after repairs to the concrete, if it can."""
        return known_of(self.function, "spells") if self.kind else None

    def in_chain(self, chain: DamageChain) -> "Cause":
        """The same cause, in a member that has the repairs of this chain."""
        if not any(isinstance(measure, KINDS) for measure in chain.repairs):
            return self
        if self.kind == CARBONATION:
            check_layers_last(chain.repairs, "a model of carbonation")
        runner = chain._runner(())
        cause = replace(self, works=partial(works_done, chain.repairs, runner.works))
        if self.kind != CHLORIDE:
            return cause
        own = tuple(name for name in self.effect.inputs if name not in ("depth", "t"))
        unrepaired = partial(by_name, self.effect)
        first = earliest_age(chain.repairs)
        content = RepairedContent(unrepaired, own, self.spells.ingress, runner.works, runner.inputs, first)
        inputs = tuple(dict.fromkeys(["depth", *runner.inputs, "t"]))
        return replace(cause, effect=replace(self.effect, function=content, inputs=inputs))

    def distance(self, x: Values, t: Array) -> Array:
        """How far the bar is from depassivation at `t`, on a logarithmic scale; zero or less once there.

        A content that is still minute keeps its slope on that scale, where the plain margin has none.
        """
        if self.kind == CHLORIDE:
            content = self.content(**{**x, "depth": x["cover"]}, t=t)
            initial = x.get("initial", 0.0)
            rise = np.maximum(content - initial, _LEAST_CONTENT + _ROUNDING * np.abs(initial))
            margin = x["critical"] - content
            if self.works:  # the solver's minute contents are noise, which a logarithm would magnify
                is_solved = margin != value_of(self.function, {**x, "t": t})
                rise = rise + np.where(is_solved, _SOLVED * np.abs(x["critical"]), 0.0)
            return np.arcsinh(margin / rise)
        if self.kind == CARBONATION:
            margin = self._front_margin(x, t) if self.works else x["cover"] - self.content(**x, t=t)
            margin = step("carbonation_margin", margin, equations.STAGE)
            return 2 * np.arcsinh(margin / (np.maximum(x["cover"] - margin, 0) + _SKIN))
        age = self._member_age(x, t) if self.works else t
        values = value_of(self.function, {**x, "t": age})
        is_age = "t" not in list(self.function.getInputDescription())
        return np.arcsinh((values - age) / (age + _SOONEST) if is_age else values)

    def content(self, /, t: Array, **x: Array) -> Array:
        """What it has let in: the chloride at x["depth"], or the depth of carbonation."""
        if self.kind == CARBONATION and self.works:
            return self._fronts(x, t).depth
        return by_name(self.effect, **x, t=t)

    @solver(equations.FRONTS, "carbonation_margin")
    def _front_margin(self, x: Values, t: Array) -> Array:
        return self._fronts(x, t).margin(x["cover"])

    @solver(equations.HISTORY, "member_age")
    def _member_age(self, x: Values, t: Array) -> Array:
        assert self.works is not None
        return t - self.works(x, t).built(t)

    def _fronts(self, x: Values, t: Array) -> Fronts:
        assert self.works is not None
        return fronts_at(self.spells.dose_of(x), self.works(x, t), t)


def causes_of(cause: object, climate: Climate | None) -> tuple[tuple[Cause, ...], Climate | None]:
    """The causes that the option `cause` names or holds, and the climate that they share."""
    given = list(cause) if isinstance(cause, list | tuple) else [cause]
    if not given:
        raise InputError(f"cause is empty; give {', '.join(_NAMED)}, or a model of depassivation")
    own = [checked_function(each) for each in given if not isinstance(each, str)]
    climates = {known_of(function, "climate") for function in own if known_of(function, "remake")}
    climates |= {climate} if climate else set()
    if len(climates) > 1:
        raise InputError(
            "the stage and its causes differ in climate; give the same one to each cause's model"
        )
    climate = next(iter(climates), None)
    functions = []
    for name in (each for each in given if isinstance(each, str)):
        check_choice("cause", name, _NAMED)
        functions += [make(climate=climate) for make in _NAMED[name]]
    return tuple(map(_cause, [*functions, *own])), climate


def initiation_link(causes: Sequence[Cause]) -> ot.Function:
    """The chain's first link: the age at which the first of these causes depassivates the bar."""
    ages = [cause.initiation for cause in causes]
    inputs = list(dict.fromkeys(name for age in ages for name in age.getInputDescription()))
    link = model(partial(_earliest, ages), inputs, "initiation")
    spells = [cause.spells for cause in causes]
    return with_spells(link, partial(_any_spells, spells)) if all(spells) else link


def value_of(function: ot.Function, x: Values) -> Array:
    """The function of these values by name; NaN where it is undefined."""
    columns = [np.asanyarray(x[name]) for name in function.getInputDescription()]
    return evaluate(function, columns) if is_ours(function) else evaluate_own(function, columns)


def _cause(function: ot.Function) -> Cause:
    if repairs_of(function):
        raise InputError("a cause must be without repairs; give them to condition_stage")
    inputs = list(function.getInputDescription())
    function = without_output_check(function)
    if "t" not in inputs:
        return Cause(function, function)
    output = function.getOutputDescription()[0]
    if isinstance(function, ArrayFunction) and output in (CHLORIDE, CARBONATION):
        raise InputError(f"a cause is a margin against depassivation, and this function gives the {output}")
    offered = function.formula.observables if isinstance(function, ArrayFunction) else {}
    if "failure_age" in offered or "cracked" in offered:
        raise InputError(
            "a cause is a model of depassivation, and this function is a condition stage already"
        )
    if not known_of(function, "spells"):
        age = partial(failure_age, partial(_by_name, function))
        return Cause(function, model(age, [name for name in inputs if name != "t"], "initiation"))
    kind = CHLORIDE if CHLORIDE in offered else CARBONATION
    return Cause(function, offered["initiation"](), kind, offered[kind]().formula)


def _by_name(function: ot.Function, /, **x: Array) -> Array:
    return value_of(function, x)


def _earliest(ages: Sequence[ot.Function], /, **x: Array) -> Array:
    return step("initiation", reduce(np.minimum, (value_of(age, x) for age in ages)), equations.STAGE)


def _any_spells(sources: Sequence[SpellsOf], x: Values, works: Schedule, until: float) -> Spells:
    return joined(*(spells(x, works, until) for spells in sources))
