"""How far a member has come along the damage chain, towards each condition stage."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from otcorrosion.core import Array
from otcorrosion.models import equations
from otcorrosion.models.causes import Cause
from otcorrosion.models.chain import ONSET, DamageChain
from otcorrosion.models.climate import age_of_corrosion, corrosion_age
from otcorrosion.models.depassivation import failure_age, root_beside_margin
from otcorrosion.physics.cracking import FIRST_WIDTH
from otcorrosion.physics.equations import given, solver, step

DEPASSIVATED, CRACKED, WIDE_CRACK, SPALLED = "depassivated", "cracked", "wide-crack", "spalled"
SECTION_LOSS = "section-loss"
_LINKS = {
    DEPASSIVATED: ("initiation",),
    CRACKED: ("initiation", "cracking_time"),
    WIDE_CRACK: ("initiation", "cracking_time", "penetration"),
    SPALLED: ("initiation", "delamination_time"),
    SECTION_LOSS: ("initiation", "section_loss"),
}
STAGES = tuple(_LINKS)
_TIMED = {CRACKED: "cracking_time", SPALLED: "delamination_time"}  # the others wait for a penetration
_SOONEST = 1e-3  # years; it keeps the margin finite at age 0
_INSTANT = 1e-9  # years

Values = Mapping[str, Array]
_step = partial(step, of=equations.STAGE)
_depth_at_zero = solver(equations.ROOT, partial(root_beside_margin, "limit_penetration"))(failure_age)


@dataclass(frozen=True)
class Progress:
    """The causes, the chain and the limits that a member's stages share."""

    causes: tuple[Cause, ...]
    chain: DamageChain
    width: float | None
    loss: float | None
    has_own_loss: bool

    @property
    def stages(self) -> list[str]:
        """Those whose limit is known."""
        limits = {WIDE_CRACK: self.width, SECTION_LOSS: self.loss}
        return [stage for stage in STAGES if limits.get(stage, True)]

    def inputs(self, *stages: str) -> list[str]:
        """The inputs that these stages need, but for the age."""
        names = self.chain._inputs_of(self._links(*stages))
        names += ["crack_growth"] if WIDE_CRACK in stages else []
        return [name for name in dict.fromkeys(names) if name != "t"]

    def has_age(self, stage: str) -> bool:
        """Whether the stage lasts once it is reached, so that one age tells all."""
        may_fall = "penetration" in self.chain._own_links or self.has_own_loss
        return not self.chain.repairs and not (may_fall and stage in (WIDE_CRACK, SECTION_LOSS))

    def margin(self, stage: str, /, t: Array, **x: Array) -> Array:
        """ln of the years that the stage takes from casting, over those that have passed.

        Before initiation its age may be infinite, so the distance from depassivation stands in for the wait.
        """
        distance = reduce(np.minimum, (cause.distance(x, t) for cause in self.causes))
        distance = _step("distance", distance)
        if stage == DEPASSIVATED:
            return _step("margin", np.arcsinh(distance))
        values = self._state(stage, x, t)
        if stage in _TIMED:
            needed = values[_TIMED[stage]]
            done = values["corroded"]
        else:  # a penetration counts as the years that it takes at the first year's rate
            yearly = self._penetration(values, np.ones(()))
            needed = self._needed_penetration(stage, values) / yearly
            reached = values["cover_penetration" if stage == WIDE_CRACK else "penetration"]
            done = np.where(yearly == 0, 0.0, reached / yearly)
        needed = _step("years_needed", needed + _INSTANT)
        done = _step("years_done", done)
        start = _step(
            "start", corrosion_age(self.chain.climate, np.clip(values["initiation"], 0, t)) + _SOONEST
        )
        wait = _step("wait", start * np.maximum(distance, 0) * np.maximum(1 - done / needed, 0))
        return _step("margin", np.log((start + wait + needed) / (start + done)))

    def age(self, stage: str, /, **x: Array) -> Array:
        """The age at which a member without repairs reaches the stage; infinite if it never does."""
        values = self._onset(stage, x)
        if stage == DEPASSIVATED:
            return values["initiation"]
        if stage in _TIMED:
            years = values[_TIMED[stage]]
        else:
            needed = self._needed_penetration(stage, values)
            years = failure_age(lambda t: needed - self._penetration(values, t))
        return age_of_corrosion(
            self.chain.climate, corrosion_age(self.chain.climate, values["initiation"]) + years
        )

    def initiation(self, /, **x: Array) -> Array:
        """The first age of depassivation."""
        if not self.chain.repairs:
            return self.age(DEPASSIVATED, **x)
        return self.chain._run(self._links(DEPASSIVATED), x)["initiation"]

    def _state(self, stage: str, x: Values, t: Array) -> dict[str, Array]:
        """The inputs, the initiation without repairs, and the corrosion at `t` by a chain's names."""
        links = tuple(name for name in self._links(stage) if name != "section_loss")
        if self.chain.repairs:
            # The first initiation after a repair may jump, so that without repairs sets the margin's scale.
            return self.chain._run(links, {**x, "t": t}) | self.chain._run_links(("initiation",), x)
        # Without repairs the climate only changes the clock, which is quicker than following a history.
        values = self._onset(stage, x) | {"t": t}
        start = corrosion_age(self.chain.climate, np.minimum(values["initiation"], t))
        values["corroded"] = _step("corroded", corrosion_age(self.chain.climate, t) - start)
        if "penetration" in links:
            values["penetration"] = self._penetration(values, values["corroded"], start)
            values["cover_penetration"] = values["penetration"]
        return values

    def _links(self, *stages: str) -> tuple[str, ...]:
        return self.chain._leading_to(*(link for stage in stages for link in _LINKS[stage]))

    def _onset(self, stage: str, x: Values) -> dict[str, Array]:
        """The inputs, and the outputs of the stage's links that do not depend on the age."""
        return self.chain._run_links(tuple(name for name in self._links(stage) if name in ONSET), x)

    def _penetration(self, values: Values, years: Array, start: Array | float = 0.0) -> Array:
        """The mean depth of corrosion after these years of corroding, in mm."""
        ages = {"initiation": np.asanyarray(start), "t": start + years}
        return self.chain._run_links(("penetration",), {**values, **ages})["penetration"]

    def _needed_penetration(self, stage: str, values: Values) -> Array:
        """The mean depth of corrosion at which the crack is that wide, or that much steel is lost."""
        if stage == WIDE_CRACK:
            assert self.width is not None
            widening = (given("width_limit", self.width) - FIRST_WIDTH) / (2 * values["crack_growth"])
            return _step("limit_penetration", self._penetration(values, values["cracking_time"]) + widening)

        def left(t: Array) -> Array:  # `failure_age` searches any quantity that it calls t
            lost = self.chain._run_links(("section_loss",), {**values, "penetration": t})["section_loss"]
            return given("loss_limit", self.loss) - lost

        return _depth_at_zero(left)
