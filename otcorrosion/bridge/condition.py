"""The resistance and margins of a length of girder at an age."""

from collections.abc import Callable, Mapping
from functools import partial, reduce

import numpy as np
from scipy.special import expit

from otcorrosion.bridge import equations
from otcorrosion.bridge.faces import Face, Onset, faces_of
from otcorrosion.bridge.layout import Layout
from otcorrosion.core import Array
from otcorrosion.models.capacity import least_stirrups, moment_resistance, shear_method, shear_resistance
from otcorrosion.models.equations import WORKS
from otcorrosion.models.measures import Overlay, RestrictLoad, Strengthen
from otcorrosion.models.schedule import schedule
from otcorrosion.physics.bridge_girder import permanent_effect, resultant_depth, traffic_effect
from otcorrosion.physics.equations import concerning, given, solver, step

# Parts with this size stay at that age, and `t` scales their traffic: so one curve rates the bridge.
RATED_AGE = "rated_age"
_of_steel = partial(step, of=equations.STEEL)


class Condition:
    """The state at age t of parts with the variables and sizes `x`; all are arrays that broadcast.

    `face` is the one in tension. `blurred` spreads the jumps of the resistance, so that a search has a slope
    to follow. `known` is each face's `onset`, if it is already at hand.
    """

    def __init__(
        self,
        bridge: Layout,
        x: Mapping[str, Array],
        t: Array,
        face: str = "bottom",
        *,
        blurred: bool = False,
        known: Mapping[str, Onset] | None = None,
    ) -> None:
        self.bridge = bridge
        self.x = x
        self.t = x.get(RATED_AGE, t)
        self.scale = t
        self.face = face
        self.blurred = blurred
        self.faces = {
            name: Face(bridge, name, own, self.t, known[name] if known else None)
            for name, own in faces_of(x).items()
        }
        self.tension = self.faces[face]

    def margin(self, mode: str) -> Array:
        """Resistance less load effect, in kN·m or kN."""
        x = self.x
        nominal = x["nominal_truck"], x["nominal_dynamic"], x["nominal_lane"]
        traffic = traffic_effect(*nominal, x["dynamic_factor"], x["traffic_load"], x["distribution_model"])
        permanent = permanent_effect(x["dead_load"], self.dead, x["surfacing_load"], x["nominal_surfacing"])
        margin = x[f"{mode}_model"] * self.resistance(mode) - permanent - self.traffic_share * traffic
        return step("margin", margin, equations.MARGIN)

    @property
    def traffic_share(self) -> Array:
        """The share of the traffic that is let on to the bridge."""
        if RATED_AGE in self.x:  # the limit is what is sought, so none that is in force counts
            return self.scale
        return self.tension.bars["load_factor"] if self.bridge._is_repaired_by(RestrictLoad) else np.ones(())

    @property
    def dead(self) -> Array:
        """The nominal effect of the deck's own weight, with that of any overlay."""
        if not self.bridge._is_repaired_by(Overlay):
            return self.x["nominal_dead"]
        is_wrapped = bool(self.bridge._chains["bottom"].repairs)
        all_round = self.faces["bottom"].bars["added_cover"] if is_wrapped else 0.0
        return step("overlaid_dead", self.x["nominal_dead"] * (1 + self._overlay_share(all_round)), WORKS)

    @solver(WORKS, "overlay_share")
    def _overlay_share(self, all_round: Array | float) -> Array:
        """The overlays' weight over the deck's own."""
        bridge = self.bridge
        stems = len(bridge.girders) * (bridge.height - bridge.slab_thickness)
        on_top = schedule([x for x in bridge.top_repairs if isinstance(x, Overlay)], self.x).added_cover(
            self.t
        )
        added = all_round * 2 * (bridge.width + stems) + on_top * bridge.width
        return added / (bridge.width * bridge.slab_thickness + bridge.web_width * stems)

    def resistance(self, mode: str, *, factored: bool = False) -> Array:
        """In kN·m or kN. A `factored` one is the code's design value, with the bars where they were drawn."""
        own = self._unstrengthened(mode, factored)
        if not self.bridge._is_repaired_by(Strengthen):
            return own
        is_hogging = mode == "flexure" and self.face == "top"
        gain = self.tension.bars["added_hogging" if is_hogging else f"added_{mode}"]
        with concerning("when new"):
            when_new = self.as_new()._unstrengthened(mode, factored)
        return step("strengthened", own + gain * when_new, WORKS)

    def as_new(self) -> "Condition":
        known = {name: face.onset for name, face in self.faces.items()}
        x = {name: value for name, value in self.x.items() if name != RATED_AGE}
        return Condition(self.bridge, x, np.zeros(()), self.face, blurred=self.blurred, known=known)

    def _unstrengthened(self, mode: str, factored: bool) -> Array:
        return self._moment(factored) if mode == "flexure" else self._shear(factored)

    def _depth(self, outer: Array, as_drawn: bool) -> Array:
        """To the steel's resultant, when the outer layer acts as this area of sound steel."""
        x = self.tension.x
        layers = outer, x["outer_level"], x["inner_area"], x["inner_moment"]
        lift = 0.0 if as_drawn else x["cover"] - x["nominal_cover"]
        compressed = "top" if self.face == "bottom" else "bottom"
        return resultant_depth(self.bridge.height, *layers, lift, self._cover_lost(compressed))

    def _cover_lost(self, face: str) -> Array:
        if face not in self.faces:
            return np.zeros(())
        own = self.faces[face]
        is_lost = self._step(own.since("delamination"), 0.5 + 0.05 * self.t)
        with own.concerned():
            return step("cover_lost", own.x["cover"] * is_lost, equations.SPALLING)

    def _web(self) -> Array:
        """Its width. A girder loses the cover of its sides with that of its soffit."""
        if self.bridge._is_slab:
            return np.asarray(self.bridge.web_width)
        left = np.maximum(given("width", self.bridge.web_width) - 2 * self._cover_lost("bottom"), 1.0)
        return step("web_left", left, equations.SPALLING)

    def _moment(self, factored: bool) -> Array:
        x = self.tension.x
        share, strength = self.tension.what_is_left("bars", self._loss_power(factored))
        left = _of_steel("outer_left", np.maximum(x["outer_area"] * share, 1e-9))
        sound = _of_steel("as_sound", np.maximum(left * strength / x["yield_strength"], 1e-9))
        area = _of_steel("area_left", left + x["inner_area"])
        if self.face == "top":
            compressed = {"width": self._web()}
        else:  # what the soffit loses is on the tension side, where the concrete carries nothing
            flange = np.maximum(
                given("slab_thickness", self.bridge.slab_thickness) - self._cover_lost("top"), 0
            )
            compressed = {
                "width": np.asarray(self.bridge.web_width),
                "flange_width": x["flange_width"],
                "flange_thickness": step("flange_thickness", flange, equations.SPALLING),
            }
        return moment_resistance(
            self.bridge.code,
            factored,
            steel_area=area,
            yield_strength=_of_steel("mean_strength", x["yield_strength"] * (sound + x["inner_area"]) / area),
            concrete_strength=x["concrete_strength"],
            effective_depth=self._depth(sound, factored),
            **compressed,
        )

    def _shear(self, factored: bool) -> Array:
        x = self.tension.x
        method = shear_method(self.bridge.code, self.bridge.shear_method)
        power = self._loss_power(factored)
        force = self._stirrup_force(power)
        outer = x["outer_area"]
        if method != "simplified":
            outer = outer * self.tension.what_is_left("bars", power)[0]
        height = given("height", self.bridge.height) - self._cover_lost("bottom") - self._cover_lost("top")
        return shear_resistance(
            method,
            factored,
            force,
            self._has_enough(method, force),
            concrete_strength=x["concrete_strength"],
            width=self._web(),
            height=step("height_left", height, equations.SPALLING),
            effective_depth=self._depth(x["outer_area"], factored),
            steel_area=_of_steel("area_left", outer + x["inner_area"]),
            aggregate_size=x["aggregate_size"],
            shear_span=x["shear_span"],
        )

    def _has_enough(self, method: str | None, force: Array) -> Array:
        """1 if the stirrups reach the minimum, which EN 1992's formula does not ask."""
        if method is None:
            return np.ones(())
        # Against the whole web: losing cover must not bring the stirrups back above the minimum.
        least = least_stirrups(method, self.tension.x["concrete_strength"], np.asarray(self.bridge.web_width))
        return _of_steel("enough", self._step(force / least - 1, 0.15))

    def _loss_power(self, factored: bool) -> Array:
        return np.ones(()) if factored else self.x["loss_model"]

    def _stirrup_force(self, power: Array) -> Array:
        """At yield, in N per mm of girder. A leg is as strong as its weaker end."""
        if self.bridge._is_slab:
            return np.zeros(())
        x = self.x
        legs = (np.multiply(*face.what_is_left("stirrups", power)) for face in self.faces.values())
        strength = reduce(np.minimum, legs)
        force = (x["outer_legs"] * strength + x["inner_legs"] * x["yield_strength"]) * x["stirrups_count"]
        return _of_steel("stirrup_force", force)

    def _step(self, value: Array, blur: Array | float) -> Array:
        return expit(value / blur) if self.blurred else np.heaviside(value, 1)


def _worst(of_face: Callable[[Face], Array]) -> Callable[[Condition], Array]:
    return lambda now: reduce(np.maximum, map(of_face, now.faces.values()))


def _resistance_loss(mode: str) -> Callable[[Condition], Array]:
    return lambda now: 1 - now.resistance(mode) / now.as_new().resistance(mode)


YEARS_SINCE: dict[str, Callable[[Face], Array]] = {
    "stirrup_corrosion": lambda face: face.stirrups_since("initiation"),
    "bar_corrosion": lambda face: face.bars_since("initiation"),
    "cracking": lambda face: face.since("cracking"),
    "delamination": lambda face: face.since("delamination"),
}
DAMAGE_OF_A_FACE: dict[str, Callable[[Face], Array]] = YEARS_SINCE | {
    "stirrup_loss": lambda face: face.stirrup_loss,
    "bar_loss": lambda face: face.bar_loss,
}
RESISTANCE_LOSS = {f"{mode}_loss": _resistance_loss(mode) for mode in ("flexure", "shear")}
DAMAGE = {name: _worst(of_face) for name, of_face in DAMAGE_OF_A_FACE.items()} | RESISTANCE_LOSS
SHARES = [name for name in DAMAGE if name not in YEARS_SINCE]
