"""The damage chain: from chlorides at the surface to the strength left in a bar."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import openturns as ot

from otcorrosion import models
from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.evaluation import evaluate, without_output_check
from otcorrosion.core.limit_state import checked_function

Values = dict[str, Array]
ONSET = ("initiation", "cracking_time", "delamination_time")  # these do not depend on the age
PROGRESS = ("penetration", "section_loss", "corroded_yield_strength")
_GIVEN = ("t", "bar_diameter", "pitting_factor")


class DamageChain:
    """The links that each layer of surface bars goes through, as `ot.Function`s bound by name.

    In order: `initiation`, `cracking_time`, `delamination_time`, `penetration`, `section_loss` and
    `corroded_yield_strength`. A link's inputs are the outputs of earlier links, the layer's `cover`,
    `bar_diameter` and `pitting_factor`, the age `t` (from `penetration` on), or any of the bridge's
    variables. Damage must never heal.

    Parameters
    ----------
    rate
        "rising" (from `corrosion_current` to `final_current` as the cover cracks), "constant" or
        "vu-stewart".
    ageing
        Let the diffusivity age, with the variable `ageing`.
    **links
        Your own function for any link, by the link's name.
    """

    def __init__(self, rate: str = "rising", *, ageing: bool = False, **links: ot.Function) -> None:
        self.rate = rate
        self.links = {
            "initiation": models.initiation_time(ageing=ageing),
            "cracking_time": models.cracking_time(rate),
            "delamination_time": models.delamination_time(rate),
            "penetration": models.penetration(rate),
            "section_loss": models.section_loss("pit", from_penetration=True),
            "corroded_yield_strength": models.corroded_yield_strength(),
        }
        self._own_links = tuple(links)
        for name, function in links.items():
            check_choice("link", name, self.links)
            self.links[name] = checked_function(function)
        self._inputs = {name: list(link.getInputDescription()) for name, link in self.links.items()}
        order = [*ONSET, "t", *PROGRESS]
        for name, inputs in self._inputs.items():
            if late := [other for other in inputs if other in order[order.index(name) :]]:
                raise InputError(f"the link '{name}' cannot take '{late[0]}', which comes later in the chain")

    @property
    def variables(self) -> list[str]:
        """The names that the bridge must give values to."""
        every = dict.fromkeys(name for inputs in self._inputs.values() for name in inputs)
        return [name for name in every if name not in self.links and name not in _GIVEN]

    @property
    def _onset_uses_pits(self) -> bool:
        return any("pitting_factor" in self._inputs[name] for name in ONSET)

    @cached_property
    def _unchecked(self) -> dict[str, ot.Function]:
        return {name: without_output_check(link) for name, link in self.links.items()}

    def _run(self, links: tuple[str, ...], given: Mapping[str, Array]) -> Values:
        values = dict(given)
        for name in links:
            values[name] = evaluate(
                self._unchecked[name], [np.asarray(values[x]) for x in self._inputs[name]]
            )
        return values
