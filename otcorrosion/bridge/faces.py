"""The corrosion of one face of a girder: of the stirrups, and of the outer bars behind them."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import cached_property

import numpy as np

from otcorrosion.bridge import equations
from otcorrosion.bridge.layout import Layout
from otcorrosion.bridge.parameters import TOP
from otcorrosion.core import Array
from otcorrosion.models.chain import ONSET, PROGRESS, DamageChain, Values
from otcorrosion.physics.bridge_girder import bar_cover, deepest_pit, share_left
from otcorrosion.physics.equations import concerning, step

Onset = list[Values]  # of the stirrups, then of the outer bars
ONSET_SIZES = ("nominal_cover", "stirrup_diameter", "outer_diameter", "outer_level")
_TO_THE_LOSS, _AFTER_THE_LOSS = PROGRESS[:-1], PROGRESS[-1:]
_LEAST_HORIZON = 125  # years
_FACE_WORDS = {"bottom": "", "top": "top face"}


def faces_of(x: Mapping[str, Array]) -> dict[str, Mapping[str, Array]]:
    """The values of each face that corrodes. The top's take the bottom's names, so one model serves both."""
    if "top_outer_area" not in x:
        return {"bottom": x}
    top = {name.removeprefix(TOP): value for name, value in x.items() if name.startswith(TOP)}
    return {"bottom": x, "top": {**x, **top}}


def onset(bridge: Layout, face: str, x: Mapping[str, Array], until: float) -> Onset:
    """When each layer starts to corrode, and how long its cover then lasts; after repairs, up to an age."""
    chain = bridge._chains[face]
    if not chain._has_history:
        layers = (_run(chain, ONSET, face, kind, x, {}) for kind in ("stirrup", "bar"))
        return [{name: layer[name] for name in ONSET} for layer in layers]
    with concerning(_FACE_WORDS[face]):
        return _histories(bridge, chain, x, until)


def _histories(bridge: Layout, chain: DamageChain, x: Mapping[str, Array], until: float) -> Onset:
    with concerning("stirrups"):
        stirrups = _layer(x, "stirrup")
    with concerning("bars"):
        bars = _layer(x, "bar")
    shape = np.broadcast_shapes(x["outer_legs"].shape, x["bar_pit"].shape)
    stirrups["is_present"] = np.broadcast_to(x["outer_legs"] > 0, shape)
    if bridge._is_slab:  # only the bars are worth following
        return 2 * chain._histories([bars | {"is_present": np.ones(shape)}], until)
    return chain._histories([stirrups, bars], until)


def horizon(t: Array) -> float:
    """One of a few ages that is past all these, so that the same history serves many."""
    return float(_LEAST_HORIZON * 2 ** np.ceil(np.log2(max(np.max(t, initial=0) / _LEAST_HORIZON, 1))))


def _run(
    chain: DamageChain, links: tuple[str, ...], face: str, kind: str, x: Mapping[str, Array], known: Values
) -> Values:
    """These links of the chain, for the "stirrup" or the "bar" of a face."""
    with concerning(_FACE_WORDS[face]), concerning(f"{kind}s"):
        return chain._run(links, _layer(x, kind) | known)


def _layer(x: Mapping[str, Array], kind: str) -> Values:
    """The chain's inputs for the stirrups or the outer bars."""
    factor = deepest_pit(x[f"{kind}_pit_mode"], x[f"{kind}_pit_scale"], x[f"{kind}_pit"])
    if kind == "stirrup":
        return {**x, "bar_diameter": x["stirrup_diameter"], "pitting_factor": factor}
    from_side = np.where(x["outer_legs"] > 0, x["stirrup_diameter"], 0.0)
    cover = bar_cover(x["cover"], x["nominal_cover"], from_side, x["outer_level"], x["outer_diameter"])
    return {**x, "cover": cover, "bar_diameter": x["outer_diameter"], "pitting_factor": factor}


def _age_of(state: str, layer: Values) -> Array:
    return layer["initiation"] + (0 if state == "initiation" else layer[f"{state}_time"])


class Face:
    """The state at age t of a face with the values `x`. `known` is its `onset`, if that is at hand."""

    def __init__(
        self, bridge: Layout, face: str, x: Mapping[str, Array], t: Array, known: Onset | None = None
    ) -> None:
        self.chain = bridge._chains[face]
        self.name = face
        self.x = x
        self.t = t
        self.onset = known or onset(bridge, face, x, horizon(t))
        self._stirrups, self._bars = (dict(layer) for layer in self.onset)
        self._has_stirrups = x["outer_legs"] > 0
        self._stirrups["initiation"] = np.where(self._has_stirrups, self._stirrups["initiation"], np.inf)
        if not self.chain._has_history:
            # Once the stirrups have thrown off the cover, nothing protects the bars behind them.
            exposed = self._stirrups["initiation"] + self._stirrups["delamination_time"]
            with self.concerned("bars"):
                start = np.minimum(self._bars["initiation"], exposed)
                self._bars["initiation"] = step("corrosion_start", start, equations.SPALLING)

    def concerned(self, steel: str = "") -> AbstractContextManager[object]:
        """A block whose steps are about this face, or about its "bars" or "stirrups"."""
        return concerning(", ".join(filter(None, [_FACE_WORDS[self.name], steel])))

    @property
    def initiation(self) -> Array:
        """The age at which any steel first corrodes."""
        return np.minimum(self._stirrups["initiation"], self._bars["initiation"])

    def since(self, state: str) -> Array:
        """Years since the "cracking" or the "delamination" of the cover in place; negative before."""
        return np.maximum(self.stirrups_since(state), self.bars_since(state))

    def stirrups_since(self, state: str) -> Array:
        """The same, or since their "initiation", for what the stirrups do."""
        if self.chain._has_history:
            return np.where(self._has_stirrups, self.stirrups[f"since_{state}"], -np.inf)
        return self.t - _age_of(state, self._stirrups)

    def bars_since(self, state: str) -> Array:
        if self.chain._has_history:
            return self.bars[f"since_{state}"]
        return self.t - _age_of(state, self._bars)

    @cached_property
    def bars(self) -> Values:
        """The chain's values for the outer bars."""
        return _run(self.chain, _TO_THE_LOSS, self.name, "bar", self.x, self._bars | {"t": self.t})

    @cached_property
    def stirrups(self) -> Values:
        """The chain's values for the outer legs."""
        return _run(self.chain, _TO_THE_LOSS, self.name, "stirrup", self.x, self._stirrups | {"t": self.t})

    def what_is_left(self, steel: str, power: Array) -> tuple[Array, Array]:
        """The share of the area of the "bars" or the "stirrups" that acts, and its yield strength.

        The share that the chain leaves is raised to `power`, the model error of the loss.
        """
        layer = self.bars if steel == "bars" else self.stirrups
        with self.concerned(steel):
            left = share_left(layer["section_loss"], power)
            lost = step("acting_loss", 1 - left, equations.STEEL)
            return left, self.chain._run_links(_AFTER_THE_LOSS, layer | {"section_loss": lost})[PROGRESS[-1]]

    @property
    def bar_loss(self) -> Array:
        """The share lost of all this face's bars."""
        outer = self.x["outer_area"]
        return self.bars["section_loss"] * outer / (outer + self.x["inner_area"])

    @property
    def stirrup_loss(self) -> Array:
        """The share lost of all the legs."""
        outer = self.x["outer_legs"]
        return self.stirrups["section_loss"] * outer / np.maximum(outer + self.x["inner_legs"], 1e-12)
