"""The damage chain: from chlorides at the surface to the strength left in a bar."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.evaluation import without_output_check
from otcorrosion.core.function import ArrayFunction
from otcorrosion.core.limit_state import checked_function
from otcorrosion.core.notes import Note
from otcorrosion.models.chloride import chloride_concentration, initiation_time
from otcorrosion.models.climate import Climate, checked_climate
from otcorrosion.models.damage import cracking_time, delamination_time, penetration
from otcorrosion.models.doubts import unused_note
from otcorrosion.models.ingress import KINDS
from otcorrosion.models.inputs import evaluate_own, is_ours
from otcorrosion.models.measures import (
    STRUCTURAL,
    CathodicProtection,
    Measure,
    ReplaceCover,
    ReplaceMember,
    checked_repairs,
    earliest_age,
    named_inputs,
    size_notes,
    states_of,
)
from otcorrosion.models.members import last_age
from otcorrosion.models.repaired import extended, known_of, own_inputs, repaired_model, repairs_of
from otcorrosion.models.repaired_chain import RepairedChain, links_awaited
from otcorrosion.models.repaired_chloride import RepairedContent, by_name
from otcorrosion.models.spells import HORIZON
from otcorrosion.models.steel import corroded_yield_strength, section_loss

Values = dict[str, Array]
ONSET = ("initiation", "cracking_time", "delamination_time")  # these do not depend on the age
PROGRESS = ("penetration", "section_loss", "corroded_yield_strength")
_GIVEN = ("t", "bar_diameter", "pitting_factor")


class DamageChain:
    """The links that a layer of bars goes through, in a girder or a bridge, as `ot.Function`s bound by name.

    In order: `initiation`, `cracking_time`, `delamination_time`, `penetration`, `section_loss` and
    `corroded_yield_strength`. A link's inputs are the outputs of earlier links, the layer's `cover`,
    `bar_diameter` and `pitting_factor`, the age `t` (from `penetration` on), or any other variable. A link
    may fall with age as well as rise, as after a repair.

    Parameters
    ----------
    rate
        "rising" (from `corrosion_current` to `final_current` as the cover cracks), "constant" or
        "vu-stewart".
    ageing
        Let the diffusivity age, with the variable `ageing`.
    initial
        Add the chloride that the concrete was cast with, as the variable `initial`.
    repairs
        Measures of `otcorrosion.repair`. A bar corrodes while it is depassivated and not protected. A new
        cover is uncracked, lost steel stays lost, and a replaced member is new. The `links` stay those of a
        member without repairs; the names that measures hold join the `variables`.
    climate
        A `models.Climate`, whose warming speeds the diffusion and the corrosion.
    **links
        Your own function for any link, by the link's name.
    """

    repairs: tuple[Measure, ...] = ()
    climate: Climate | None = None

    def __init__(
        self,
        rate: str = "rising",
        *,
        ageing: bool = False,
        initial: bool = False,
        repairs: Sequence[Measure] = (),
        climate: Climate | None = None,
        **links: ot.Function,
    ) -> None:
        self.rate = rate
        self.links = {
            "initiation": initiation_time(ageing=ageing, initial=initial, climate=climate),
            "cracking_time": cracking_time(rate),
            "delamination_time": delamination_time(rate),
            "penetration": penetration(rate),
            "section_loss": section_loss("pit", from_penetration=True),
            "corroded_yield_strength": corroded_yield_strength(),
        }
        self._own_links = tuple(links)
        for name, function in links.items():
            check_choice("link", name, self.links)
            self.links[name] = checked_function(function)
        self._inputs = {name: list(link.getInputDescription()) for name, link in self.links.items()}
        order = [*ONSET, "t", *PROGRESS]
        for name, inputs in self._inputs.items():
            late = [other for other in inputs if other in order[order.index(name) :]]
            if late:
                raise InputError(f"the link '{name}' cannot take '{late[0]}', which comes later in the chain")
        if initial and "initial" not in self.variables:
            raise InputError("initial has no effect, since your own initiation link does not take it")
        self._is_ageing_unused = ageing and "ageing" not in self.variables
        repairs = checked_repairs(repairs, "a damage chain")
        if repairs or climate is not None:
            self.repairs, self.climate = repairs, checked_climate(climate)
            self._check_links_follow()

    def _check_links_follow(self) -> None:
        """Refuse a link of the user's that would miss a repair or the climate."""
        own_inputs(self.repairs, (name for inputs in self._inputs.values() for name in inputs))
        start = self.links["initiation"]
        if self.repairs and repairs_of(start):
            raise InputError("give all the repairs to the chain, and none to its initiation link")
        if not known_of(start, "spells"):
            kinds = (ReplaceMember, CathodicProtection, *STRUCTURAL)
            checked_repairs(self.repairs, "a chain with your own initiation link", kinds)
        if not self._changes_corrosion:
            return
        causes = [repr(measure) for measure in self.repairs if not isinstance(measure, STRUCTURAL)]
        cause = causes[0] if causes else "the climate"
        if not {"initiation", "t"} <= set(self._inputs["penetration"]):
            raise InputError(
                f"{cause} acts on the time of corroding: let 'penetration' take initiation and t"
            )
        for name in PROGRESS[1:]:
            if {"initiation", "t"} & set(self._inputs[name]):
                raise InputError(
                    f"{cause} acts through the penetration: let '{name}' take that, not the ages"
                )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_steps", "_runners")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_own_links" in state:
            self.__dict__.update(state)
            return
        # Release 1 did not keep which links are the user's.
        ageing = "ageing" in state["_inputs"]["initiation"]
        ours = DamageChain(state["rate"], ageing=ageing).links
        own = {name: link for name, link in state["links"].items() if _recipe(link) != _recipe(ours[name])}
        DamageChain.__init__(self, state["rate"], ageing=ageing, **own)

    @property
    def variables(self) -> list[str]:
        """The names that a bridge must give values to."""
        return [name for name in self._inputs_of(ONSET + PROGRESS) if name not in _GIVEN]

    def _with(self, repairs: Sequence[Measure] = (), climate: Climate | None = None) -> "DamageChain":
        """The same chain with further repairs, or in a climate."""
        repairs = checked_repairs(repairs, "a damage chain")
        if not repairs and climate is None:
            return self
        if climate is not None and self.climate not in (None, climate):
            raise InputError("the chain has another climate; give the climate once")
        taken = self._inputs["initiation"]
        return DamageChain(
            self.rate,
            ageing="ageing" in taken or self._is_ageing_unused,
            initial="initial" in taken,
            repairs=self.repairs + repairs,
            climate=climate or self.climate,
            **{name: self.links[name] for name in self._own_links},
        )

    @property
    def _has_history(self) -> bool:
        """Whether the links alone do not tell the state at an age."""
        return bool(self.repairs) or self.climate is not None

    @property
    def _changes_corrosion(self) -> bool:
        return self.climate is not None or not all(isinstance(x, STRUCTURAL) for x in self.repairs)

    @property
    def _onset_uses_pits(self) -> bool:
        return "pitting_factor" in self._inputs_of((*ONSET, "penetration") if self._has_history else ONSET)

    def _inputs_of(self, links: tuple[str, ...]) -> list[str]:
        """The inputs of these links that no link gives, and those of the repairs."""
        taken = [name for link in links for name in self._inputs[link]]
        cover = ["cover"] if any(isinstance(measure, ReplaceCover) for measure in self.repairs) else []
        every = dict.fromkeys([*taken, *cover, *named_inputs(self.repairs)])
        return [name for name in every if name not in self.links]

    def _leading_to(self, *outputs: str) -> tuple[str, ...]:
        """These links and all that they depend on, in order."""
        needed = set(outputs)
        if self._has_history:
            needed.update(["initiation", *links_awaited(self.repairs)])
        for name in reversed(self.links):
            if name in needed:
                needed.update(self._inputs[name])
        return tuple(name for name in self.links if name in needed)

    def _content(self) -> ot.Function | None:
        """The chloride at a `depth` and age that goes with the initiation; None if that is the user's."""
        if "initiation" in self._own_links:
            return None
        inputs = self._inputs["initiation"]
        content = chloride_concentration(
            ageing="ageing" in inputs, initial="initial" in inputs, climate=self.climate
        )
        return self._repaired_content(content)

    def _repaired_content(self, content: ot.Function) -> ot.Function:
        """That chloride after the repairs, from the `content` without them that goes with the initiation."""
        if not any(isinstance(measure, KINDS) for measure in self.repairs):
            return content
        own = tuple(name for name in content.formula.inputs if name not in ("depth", "t"))
        runner = self._runner(())
        more = runner.inputs if any(map(states_of, self.repairs)) else tuple(named_inputs(self.repairs))
        ingress = known_of(self.links["initiation"], "spells").ingress
        formula = RepairedContent(
            partial(by_name, content.formula), own, ingress, runner.works, more, earliest_age(self.repairs)
        )
        return self._model(formula, list(dict.fromkeys(["depth", *own, *more, "t"])), "chloride")

    def _model(
        self,
        formula: Callable[..., Array],
        inputs: Sequence[str],
        output: str,
        observables: Any = None,
        **options: Any,
    ) -> ot.Function:
        """`model` for a formula that runs this chain, which also tells of its repairs."""
        function = repaired_model(formula, inputs, output, self.repairs, observables, **options)
        return extended(function, works=self._runner(()).works) if self.repairs else function

    def _doubts(self, typical: Mapping[str, float]) -> list[Note]:
        """Why a link may not hold at these typical values of the variables, and options without effect."""
        notes = [unused_note("ageing", "no link takes that variable")] if self._is_ageing_unused else []
        notes += size_notes(self.repairs)
        for link in self.links.values():
            if isinstance(link, ArrayFunction) and link.formula.doubts:
                notes += link.formula.doubts(typical)
        if self.climate is not None:
            notes += self.climate._doubts(typical) + self._unwarmed_notes()
        return list(dict.fromkeys(notes))

    def _unwarmed_notes(self) -> list[Note]:
        start = self.links["initiation"]
        is_ours = known_of(start, "spells") and not known_of(start, "remake")
        if is_ours or known_of(start, "climate") == self.climate:
            return []
        finding = "The climate speeds the corrosion, but does not reach your own initiation link."
        return [Note("input-without-effect", "caution", finding, "Make that link in the same climate.")]

    @cached_property
    def _steps(self) -> dict[str, Callable[[Sequence[Array]], Array]]:
        return {name: _step(link) for name, link in self.links.items()}

    @cached_property
    def _runners(self) -> dict[tuple[str, ...], RepairedChain]:
        return {}

    def _runner(self, links: tuple[str, ...]) -> RepairedChain:
        """What follows the repairs and the climate, as far as these links need."""
        wanted = tuple(name for name in self._leading_to(*links) if name in (*ONSET, "penetration"))
        if wanted not in self._runners:
            self._runners[wanted] = RepairedChain(
                self._run_links,
                known_of(self.links["initiation"], "spells"),
                self.repairs,
                self.climate,
                onset=tuple(name for name in wanted if name in ONSET),
                has_penetration="penetration" in wanted and self._changes_corrosion,
                inputs=tuple(name for name in self._inputs_of(wanted) if name != "t"),
            )
        return self._runners[wanted]

    def _histories(self, layers: Sequence[Mapping[str, Array]], until: float = HORIZON) -> list[Values]:
        """What `_run` needs of each layer's past, up to that age; see `RepairedChain.histories`."""
        with np.errstate(all="ignore"):
            return self._runner(ONSET + PROGRESS).histories(layers, until)

    def _run(self, links: tuple[str, ...], given: Mapping[str, Array]) -> Values:
        """The given values, and the outputs of these links.

        With repairs or a climate, `initiation` is the first, and the other ONSET links count corroded time.
        Given `t`, the values then hold the state too; see `RepairedChain.at_age`.
        """
        if not self._has_history:
            return self._run_links(links, given)
        runner, values = self._runner(links), dict(given)
        with np.errstate(all="ignore"):
            if "initiation" in links:
                values |= runner.histories([given], last_age(given["t"]) if "t" in given else HORIZON)[0]
            if "t" in given:
                values |= runner.at_age(values)
        done = (*ONSET, "penetration") if runner.has_penetration else ONSET
        return self._run_links(tuple(name for name in links if name not in done), values)

    def _run_links(self, links: tuple[str, ...], given: Mapping[str, Array]) -> Values:
        values = dict(given)
        with np.errstate(all="ignore"):
            for name in links:
                values[name] = self._steps[name]([np.asanyarray(values[x]) for x in self._inputs[name]])
        return values


def _step(link: ot.Function) -> Callable[[Sequence[Array]], Array]:
    """The link as a function of one array per input. Our own models need none of `evaluate`'s checks."""
    return link.formula.unchecked if is_ours(link) else partial(evaluate_own, without_output_check(link))


def _recipe(link: ot.Function) -> object:
    """What two of our models have in common if they were made by the same call."""
    return (repr(link.formula.function), link.formula.inputs) if isinstance(link, ArrayFunction) else None
