"""A bridge as the subject of Bayesian updating."""

from collections.abc import Callable

import numpy as np

from otcorrosion.bridge.condition import Condition
from otcorrosion.bridge.cycles import QUANTITIES
from otcorrosion.bridge.description import SYSTEMS, Bridge
from otcorrosion.bridge.likely_failures import likely_over_time
from otcorrosion.bridge.parts import PITS, Part, cut_into_parts
from otcorrosion.bridge.sampling import mixture_for
from otcorrosion.bridge.space import Draws, Space
from otcorrosion.core import Array, Mask
from otcorrosion.core.cut_sets import read_cut_sets
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.variables import TIME
from otcorrosion.physics.chloride import concentration
from otcorrosion.updating.observation import Observation, Quantity
from otcorrosion.updating.posterior import Shape
from otcorrosion.updating.subjects import Failed

_CENTRES = 150
_PLACE = ("girder", "section")
_OFFERED: dict[str, Callable[[Condition, Part], Array]] = {
    "margin": lambda now, part: now.margin(part.mode),
    "initiation": lambda now, part: np.minimum(now.stirrup_initiation, now.bar_initiation),
    "chloride": lambda now, part: concentration(
        now.x["depth"], now.x["diffusivity"], now.x["surface"], now.t, now.x.get("ageing", 0.0)
    ),
}


class BridgeSubject:
    """An observation is of the worst of the sections that its `girder` and `section` leave to choose from."""

    def __init__(self, bridge: Bridge) -> None:
        if bridge.correlation is not None:
            raise InputError("updating follows the variables that the girders share; leave out correlation")
        self.bridge, self.parts = bridge, cut_into_parts(bridge)
        self.space = Space(bridge, self.parts)
        self.dimension = self.space.dimension
        self._groups = [[part for part in self.parts if part.girder == i] for i in range(len(bridge.girders))]
        self._sets = read_cut_sets(SYSTEMS[bridge.system], range(len(self._groups)))
        self._centres: Array | None = None

    def inputs(self, u: Array) -> dict[str, Array]:
        draws, inputs = Draws(self.space, u), dict[str, Array]()
        for first, *_ in self._groups:
            for name, x in draws.values(first).items():
                if name not in PITS:
                    inputs.setdefault(
                        f"{name}, girder {first.girder + 1}" if name in self.bridge.per_girder else name, x
                    )
        return inputs

    def quantity(self, seen: Observation) -> Quantity:
        name, variables = seen.quantity, [x for x in self.parts[0].variables if x not in PITS]
        if not isinstance(name, str):
            raise InputError("on a bridge, name the quantity; a function cannot tell where it applies")
        check_choice("quantity", name, [*_OFFERED, *QUANTITIES, *variables])
        for key in seen.at:
            check_choice("key of at:", key, [TIME, "depth", *_PLACE, *variables])
        needed = [TIME] * (name not in (*variables, "initiation")) + ["depth"] * (name == "chloride")
        if name == "chloride" or (seen.value is not None and name in self.bridge.per_girder):
            needed.append("girder")
        if missing := [key for key in needed if key not in seen.at]:
            raise InputError(f"the quantity needs '{missing[0]}'; add its value to at")
        parts = [
            part
            for part in self.parts
            if all(
                seen.at.get(key, n + 1) == n + 1
                for key, n in zip(_PLACE, (part.girder, part.section), strict=True)
            )
            and (name == "margin" or part.mode == "flexure")
        ]
        if not parts:
            raise InputError("the bridge has no such girder or section; both count from 1")
        is_least = name in ("margin", "initiation") or (name in variables and seen.above is not None)

        def values(u: Array) -> Array:
            draws, found = Draws(self.space, u), []
            for part in parts:
                x = {
                    key: np.asarray(value)
                    for key, value in (part.constants | draws.values(part) | dict(seen.at)).items()
                }
                with np.errstate(all="ignore"):
                    found.append(
                        np.broadcast_to(x[name] if name in variables else self._of(name, x, part), len(u))
                    )
            if np.isnan(found).any():
                raise InputError(
                    f"{name} is undefined (NaN) for some draws; keep the variables inside their domain"
                )
            return np.min(found, axis=0) if is_least else np.max(found, axis=0)

        return values

    def failure(self, times: Array, shape: Shape | None) -> tuple[Failed, Array]:
        if self._centres is None:
            # Over a longer life than is asked for, since the observations may show a worse bridge.
            likely = likely_over_time(self.bridge, self.parts, np.linspace(0, 1.2 * times[-1], 101))
            mixture = mixture_for(self.space, self._groups, self._sets, likely)
            picked = np.unique(mixture.pick((np.arange(_CENTRES) + 0.5) / _CENTRES))
            self._centres = mixture.centres[picked]

        def failed(u: Array) -> Mask:
            return np.arange(len(times))[:, None] >= Draws(self.space, u).system_age(
                self._groups, self._sets, times
            )

        return failed, self._centres

    def _of(self, name: str, x: dict[str, Array], part: Part) -> Array:
        now = Condition(self.bridge, x, x.get(TIME, np.zeros(())))
        return _OFFERED[name](now, part) if name in _OFFERED else QUANTITIES[name](now)
