"""The damage, resistance and margins of a length of girder at an age."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import expit

from otcorrosion.bridge.layout import Layout
from otcorrosion.core import Array
from otcorrosion.models.capacity import moment_resistance, shear_method, shear_resistance
from otcorrosion.models.chain import ONSET, PROGRESS, Values
from otcorrosion.physics.shear import s6_least_stirrups

Onset = list[Values]  # of the stirrups, then of the outer bars
ONSET_SIZES = ("nominal_cover", "stirrup_diameter", "outer_diameter", "outer_level")


def onset(bridge: Layout, x: Mapping[str, Array]) -> Onset:
    """When each layer starts to corrode, and how long its cover then lasts."""
    layers = (bridge.chain._run(ONSET, _layer(x, kind)) for kind in ("stirrup", "bar"))
    return [{name: layer[name] for name in ONSET} for layer in layers]


def _layer(x: Mapping[str, Array], kind: str) -> Values:
    """The chain's inputs for the stirrups or the outer bars."""
    # The deepest pit is never shallower than the mean.
    factor = np.maximum(x[f"{kind}_pit_mode"] + x[f"{kind}_pit_scale"] * x[f"{kind}_pit"], 1)
    if kind == "stirrup":
        return {**x, "bar_diameter": x["stirrup_diameter"], "pitting_factor": factor}
    from_side = np.where(x["outer_legs"] > 0, x["stirrup_diameter"], 0.0)
    from_below = x["outer_level"] - x["outer_diameter"] / 2 - x["nominal_cover"]
    cover = x["cover"] + np.minimum(from_side, from_below)
    return {**x, "cover": cover, "bar_diameter": x["outer_diameter"], "pitting_factor": factor}


class Condition:
    """The state at age t of parts with the variables and sizes `x`; all are arrays that broadcast.

    `blurred` spreads the two jumps of the shear resistance, so that a search has a slope to follow.
    `known` is the parts' `onset`, if it is already at hand.
    """

    def __init__(
        self,
        bridge: Layout,
        x: Mapping[str, Array],
        t: Array,
        *,
        blurred: bool = False,
        known: Onset | None = None,
    ) -> None:
        self.bridge, self.x, self.t, self.blurred = bridge, x, t, blurred
        self.lift = x["cover"] - x["nominal_cover"]  # the whole cage sits this much higher
        self._stirrups, self._bars = (dict(layer) for layer in known or onset(bridge, x))
        self.stirrup_initiation = np.where(x["outer_legs"] > 0, self._stirrups["initiation"], np.inf)
        over_stirrups = self.stirrup_initiation + self._stirrups["delamination_time"]
        # Once the stirrups have thrown off the cover, nothing protects the bars behind them.
        self.bar_initiation = self._bars["initiation"] = np.minimum(self._bars["initiation"], over_stirrups)
        self.delamination = np.minimum(over_stirrups, self.bar_initiation + self._bars["delamination_time"])

    @property
    def cracking(self) -> Array:
        """The age of the first crack."""
        over_stirrups = self.stirrup_initiation + self._stirrups["cracking_time"]
        return np.minimum(over_stirrups, self.bar_initiation + self._bars["cracking_time"])

    def bars(self) -> Values:
        """The chain's values for the outer bars."""
        return self.bridge.chain._run(PROGRESS, _layer(self.x, "bar") | self._bars | {"t": self.t})

    def stirrups(self) -> Values:
        """The chain's values for the outer legs."""
        return self.bridge.chain._run(PROGRESS, _layer(self.x, "stirrup") | self._stirrups | {"t": self.t})

    def margin(self, mode: str) -> Array:
        """Resistance less load effect, in kN·m or kN."""
        x = self.x
        truck = x["nominal_truck"] + x["dynamic_factor"] * x["nominal_dynamic"]
        traffic = x["traffic_load"] * x["distribution_model"] * np.maximum(truck, x["nominal_lane"])
        effect = x["dead_load"] * x["nominal_dead"] + x["surfacing_load"] * x["nominal_surfacing"] + traffic
        return x[f"{mode}_model"] * self.resistance(mode) - effect

    def resistance(self, mode: str) -> Array:
        return self._moment() if mode == "flexure" else self._shear()

    def _depth(self, outer: Array) -> Array:
        """To the steel's resultant, when the outer layer acts as this area of sound steel."""
        x = self.x
        level = (outer * x["outer_level"] + x["inner_moment"]) / (outer + x["inner_area"])
        return self.bridge.height - self.lift - level

    def _moment(self) -> Array:
        x, bars = self.x, self.bars()
        left = np.maximum(x["outer_area"] * (1 - bars["section_loss"]), 1e-9)
        sound = np.maximum(left * bars["corroded_yield_strength"] / x["yield_strength"], 1e-9)
        area = left + x["inner_area"]
        # The cover lost is on the tension side, where the concrete carries nothing.
        return moment_resistance(
            self.bridge.code,
            False,
            steel_area=area,
            yield_strength=x["yield_strength"] * (sound + x["inner_area"]) / area,
            concrete_strength=x["concrete_strength"],
            effective_depth=self._depth(sound),
            width=np.asarray(self.bridge.web_width),
            flange_width=x["flange_width"],
            flange_thickness=np.asarray(self.bridge.slab_thickness),
        )

    def _shear(self) -> Array:
        x, bridge, legs = self.x, self.bridge, self.stirrups()
        force = x["outer_legs"] * (1 - legs["section_loss"]) * legs["corroded_yield_strength"]
        force = (force + x["inner_legs"] * x["yield_strength"]) * x["stirrups_count"]
        # Against the whole web: losing cover must not bring the stirrups back above the minimum.
        reserve = force / s6_least_stirrups(x["concrete_strength"], np.asarray(bridge.web_width)) - 1
        enough = self._step(reserve, 0.15)
        lost = x["cover"] * self._step(self.t - self.delamination, 0.5 + 0.05 * self.t)
        method = shear_method(bridge.code, bridge.shear_method)
        outer = x["outer_area"] * (1 if method == "simplified" else 1 - self.bars()["section_loss"])
        return shear_resistance(
            method,
            False,
            force,
            enough,
            concrete_strength=x["concrete_strength"],
            width=np.maximum(bridge.web_width - 2 * lost, 1.0),
            height=bridge.height - lost,
            effective_depth=self._depth(x["outer_area"]),
            steel_area=outer + x["inner_area"],
            aggregate_size=x["aggregate_size"],
            shear_span=x["shear_span"],
        )

    def _step(self, value: Array, blur: Array | float) -> Array:
        return expit(value / blur) if self.blurred else np.heaviside(value, 1)


def _stirrup_loss(state: Condition) -> Array:
    outer = state.x["outer_legs"]
    return state.stirrups()["section_loss"] * outer / np.maximum(outer + state.x["inner_legs"], 1e-12)


def _bar_loss(state: Condition) -> Array:
    return (
        state.bars()["section_loss"] * state.x["outer_area"] / (state.x["outer_area"] + state.x["inner_area"])
    )


def _resistance_loss(mode: str) -> Callable[[Condition], Array]:
    return lambda now: 1 - now.resistance(mode) / Condition(now.bridge, now.x, 0 * now.t).resistance(mode)


YEARS_SINCE: dict[str, Callable[[Condition], Array]] = {
    "stirrup_corrosion": lambda state: state.t - state.stirrup_initiation,
    "bar_corrosion": lambda state: state.t - state.bar_initiation,
    "cracking": lambda state: state.t - state.cracking,
    "delamination": lambda state: state.t - state.delamination,
}
SHARES: dict[str, Callable[[Condition], Array]] = {
    "stirrup_loss": _stirrup_loss,
    "bar_loss": _bar_loss,
    "flexure_loss": _resistance_loss("flexure"),
    "shear_loss": _resistance_loss("shear"),
}
DAMAGE = YEARS_SINCE | SHARES
