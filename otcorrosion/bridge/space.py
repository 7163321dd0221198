"""The standard space of a set of parts: which of their variables are one and the same draw."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from otcorrosion.bridge.condition import ONSET_SIZES, Condition, Onset, onset
from otcorrosion.bridge.description import Bridge
from otcorrosion.bridge.parts import PITS, Part
from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.cut_sets import CutSets
from otcorrosion.core.errors import InputError
from otcorrosion.core.failure_ages import first_failure
from otcorrosion.core.function import name_point
from otcorrosion.core.marginals import from_standard, law_key

Reserve = Callable[[Condition, Part], Array]  # zero or less once an event has happened


class Space:
    """A section's own law for a shared variable takes the same rank, so a wet year is wet everywhere."""

    def __init__(self, bridge: Bridge, parts: Sequence[Part]) -> None:
        self.bridge, self.parts = bridge, parts
        known: dict[tuple[object, ...], int] = {}
        self.axes = {
            part: [known.setdefault(self._owner(part, name), len(known)) for name in part.laws]
            for part in parts
        }
        self.dimension = len(known)

    def spread(self, part: Part, points: Array) -> Array:
        """Points of a part's own space, in this one."""
        spread = np.zeros((len(points), self.dimension))
        spread[:, self.axes[part]] = points
        return spread

    @cached_property
    def transforms(self) -> dict[Part, list[tuple[str, int, str, Callable[[Array], Array]]]]:
        return {
            part: [
                (name, axis, law_key(law), from_standard(law))
                for (name, law), axis in zip(part.laws.items(), axes, strict=True)
            ]
            for part, axes in self.axes.items()
        }

    def _owner(self, part: Part, name: str) -> tuple[object, ...]:
        if name in PITS:
            return name, part.girder, part.section
        return (name, part.girder) if name in self.bridge.per_girder else (name,)


class Draws:
    """Points of a `Space`, as the physical values that each part sees."""

    def __init__(self, space: Space, u: Array) -> None:
        self.space, self.u = space, u
        self._physical: dict[tuple[int, str], Array] = {}
        self._onsets: dict[str, Onset] = {}

    def values(self, part: Part) -> dict[str, Array]:
        """The part's random variables, by name."""
        for _, axis, key, transform in self.space.transforms[part]:
            if (axis, key) not in self._physical:
                self._physical[axis, key] = transform(self.u[:, axis])
        return {name: self._physical[axis, key] for name, axis, key, _ in self.space.transforms[part]}

    def first_age(self, parts: Sequence[Part], times: Array, reserve: Reserve | None = None) -> Index:
        """The index of the first time at which any of `parts` has failed, or has used up `reserve`."""
        first = np.full(len(self.u), len(times))
        for part in parts:
            known = self._onset(
                part, {name: np.asarray(x) for name, x in part.constants.items()} | self.values(part)
            )
            first = first_failure(partial(self._has_failed, part, reserve or _margin, known), times, first)
        return first

    def system_age(self, groups: Sequence[Sequence[Part]], cut_sets: CutSets, times: Array) -> Index:
        """`first_age` of a system of groups, each of which fails with any of its parts."""
        ages = [self.first_age(group, times) for group in groups]
        return np.min([np.max([ages[group] for group in members], axis=0) for members in cut_sets], axis=0)

    def _onset(self, part: Part, x: dict[str, Array]) -> Onset:
        """For all the draws. Sections with the same bars and exposure share it, which halves the work."""
        bridge = self.space.bridge
        laws = [(axis, key) for name, axis, key, _ in self.space.transforms[part] if name not in PITS]
        constants = [x for x in part.variables.values() if isinstance(x, float)]
        sizes = [part.sizes[name] for name in ONSET_SIZES], part.sizes["outer_legs"] > 0
        key = repr(
            (laws, constants, sizes, part.section if bridge.chain._onset_uses_pits else None, part.girder)
        )
        if key not in self._onsets:
            self._onsets[key] = onset(bridge, x)
        return self._onsets[key]

    def _has_failed(self, part: Part, reserve: Reserve, known: Onset, rows: Index, t: Array) -> Mask:
        def some(values: dict[str, Array]) -> dict[str, Array]:
            return {name: x[rows] if x.ndim and len(rows) < len(x) else x for name, x in values.items()}

        random, fixed = some(self.values(part)), {name: np.asarray(x) for name, x in part.constants.items()}
        with np.errstate(all="ignore"):
            state = Condition(self.space.bridge, fixed | random, t, known=[some(layer) for layer in known])
            left = np.broadcast_to(reserve(state, part), t.shape)
        if np.isnan(left).any():
            row = np.isnan(left).argmax()
            point = name_point([*random, "t"], [*(values[row] for values in random.values()), t[row]])
            raise InputError(
                f"girder {part.girder + 1} is undefined (NaN) at {point}; keep the variables inside their "
                "domain, for instance with a lognormal law or normal(..., positive=True)"
            )
        return left <= 0


def _margin(condition: Condition, part: Part) -> Array:
    return condition.margin(part.mode)
