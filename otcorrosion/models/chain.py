"""The damage chain: from chlorides at the surface to the strength left in a bar."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.evaluation import evaluate, without_output_check
from otcorrosion.core.function import ArrayFunction
from otcorrosion.core.limit_state import checked_function
from otcorrosion.core.notes import Note
from otcorrosion.models.chloride import chloride_concentration, initiation_time
from otcorrosion.models.damage import cracking_time, delamination_time, penetration
from otcorrosion.models.doubts import unused_note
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
    **links
        Your own function for any link, by the link's name.
    """

    def __init__(
        self, rate: str = "rising", *, ageing: bool = False, initial: bool = False, **links: ot.Function
    ) -> None:
        self.rate = rate
        self.links = {
            "initiation": initiation_time(ageing=ageing, initial=initial),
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

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_steps"}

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

    @property
    def _onset_uses_pits(self) -> bool:
        return "pitting_factor" in self._inputs_of(ONSET)

    def _inputs_of(self, links: tuple[str, ...]) -> list[str]:
        """The inputs of these links that no link gives."""
        every = dict.fromkeys(name for link in links for name in self._inputs[link])
        return [name for name in every if name not in self.links]

    def _leading_to(self, *outputs: str) -> tuple[str, ...]:
        """These links and all that they depend on, in order."""
        needed = set(outputs)
        for name in reversed(self.links):
            if name in needed:
                needed.update(self._inputs[name])
        return tuple(name for name in self.links if name in needed)

    def _content(self) -> ot.Function | None:
        """The chloride at a `depth` and age that goes with the initiation; None if that is the user's."""
        if "initiation" in self._own_links:
            return None
        inputs = self._inputs["initiation"]
        return chloride_concentration(ageing="ageing" in inputs, initial="initial" in inputs)

    def _doubts(self, typical: Mapping[str, float]) -> list[Note]:
        """Why a link may not hold at these typical values of the variables, and options without effect."""
        notes = [unused_note("ageing", "no link takes that variable")] if self._is_ageing_unused else []
        for link in self.links.values():
            if isinstance(link, ArrayFunction) and link.formula.doubts:
                notes += link.formula.doubts(typical)
        return notes

    @cached_property
    def _steps(self) -> dict[str, Callable[[Sequence[Array]], Array]]:
        return {name: _step(link) for name, link in self.links.items()}

    def _run(self, links: tuple[str, ...], given: Mapping[str, Array]) -> Values:
        """The given values, and the outputs of these links."""
        values = dict(given)
        with np.errstate(all="ignore"):
            for name in links:
                values[name] = self._steps[name]([np.asarray(values[x]) for x in self._inputs[name]])
        return values


def _step(link: ot.Function) -> Callable[[Sequence[Array]], Array]:
    """The link as a function of one array per input. Our own models need none of `evaluate`'s checks."""
    if isinstance(link, ArrayFunction) and link.formula.broadcasts:
        return link.formula.unchecked
    return partial(evaluate, without_output_check(link))


def _recipe(link: ot.Function) -> object:
    """What two of our models have in common if they were made by the same call."""
    return (repr(link.formula.function), link.formula.inputs) if isinstance(link, ArrayFunction) else None
