"""An option's expected bill and its chances of failure, from blocks of lives that are each an estimate."""

import numpy as np
from scipy.special import ndtr, ndtri

from otcorrosion.core import Array
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.repair import ledger
from otcorrosion.repair.bills import Bill, present_values, summed
from otcorrosion.repair.course import Course
from otcorrosion.repair.lives import Members, Surfaces

_COST_COV = 0.02
_BETA_ERROR = 0.025
_ROUNDING = 1e-9
_CLEAR = 3  # standard errors, by which a requirement is clearly met or missed


class Estimates:
    """The running means of one option.

    Attributes
    ----------
    costs
        The present cost by block. Other options' blocks of the same number have the same lives.
    blocks
        Counts them, for the sampling loop.
    cumulative, annual, extent, exceedance
        By year: a first failure so far, and in that year given none before; the share that is in the failed
        state; and the chance that this is above the limit.
    """

    def __init__(self, course: Course, source: Members | Surfaces, size: int) -> None:
        self.course = course
        self.size = size
        self.source = source
        self.costs: list[float] = []
        self.blocks = Tally(1)
        self.cumulative, self.annual, self.extent, self.exceedance = (
            Tally(len(course.problem.ages)) for _ in range(4)
        )
        self._total: Bill = {}

    def add(self, bill: Bill) -> None:
        """Count one block's expected bill."""
        self.costs.append(float(sum(present_values(ledger.priced(bill), self.course.prices).values())))
        self.blocks.add_counts(np.zeros(1, dtype=np.intp), 1)
        self._total = summed([self._total, bill])
        failing = bill[ledger.FIRST_FAILURES]
        failed = np.cumsum(failing)
        standing = 1 - failed + failing
        hazard = np.divide(failing, standing, out=np.ones(len(failing)), where=standing > _ROUNDING)
        shares = failed, hazard, bill[ledger.DAMAGED], bill.get(ledger.OVER_LIMIT, 0 * failed)
        for tally, share in zip(
            (self.cumulative, self.annual, self.extent, self.exceedance), shares, strict=True
        ):
            tally.add(
                np.arange(len(share)),
                np.where(share > 1 - _ROUNDING, 1.0, share.clip(0))[:, None],
                np.ones(1),
                plain=self.size / 2,
            )

    @property
    def bill(self) -> Bill:
        """The expected bill's lines that have a price."""
        return {item: quantity / len(self.costs) for item, quantity in ledger.priced(self._total).items()}

    @property
    def cost(self) -> float:
        return float(np.mean(self.costs))

    @property
    def cost_error(self) -> float:
        return float(np.std(self.costs, ddof=1) / np.sqrt(len(self.costs)))

    def error_against(self, other: "Estimates") -> float:
        """The standard error of the difference in cost, which common lives make small."""
        unpaired = float(np.hypot(self.cost_error, other.cost_error))
        if self.source is not other.source:
            return unpaired
        count = min(len(self.costs), len(other.costs))
        differences = np.subtract(self.costs[:count], other.costs[:count])
        return min(float(np.std(differences, ddof=1) / np.sqrt(count)), unpaired)

    @property
    def gaps(self) -> Array:
        """By how much each year misses the requirement, on the scale of β; negative where it holds."""
        gaps = np.full(len(self.course.problem.ages), -np.inf)
        for limit, tally in self._requirements():
            gaps = np.maximum(gaps, -ndtri(limit) - tally.beta)
        return gaps

    @property
    def shortfall(self) -> float:
        """Zero if the requirement is met."""
        return max(float(self.gaps.max()), 0.0)

    @property
    def doubt(self) -> float:
        """The standard error of β, or of its like for an extent, where it decides the requirement; else 0."""
        errors = [0.0]
        for limit, tally in self._requirements():
            spread = _CLEAR * tally.error
            if (tally.pf - spread > limit).any():
                return 0.0
            errors.append(tally.beta_error[tally.pf + spread > limit].max(initial=0))
        return float(max(errors))

    @property
    def is_met_by_chance(self) -> bool:
        """Whether the requirement is met, but by less than two standard errors."""
        is_near = any((tally.pf + 2 * tally.error > limit).any() for limit, tally in self._requirements())
        return is_near and not self.shortfall

    def could_beat(self, other: "Estimates") -> bool:
        """Whether it may be the better of the two, given their errors."""
        if other.shortfall:
            return self.shortfall <= other.shortfall or self.doubt > 0
        may_cost_less = self.cost - 2 * self.cost_error <= other.cost + 2 * other.cost_error
        return may_cost_less and (not self.shortfall or self.doubt > 0)

    @property
    def merit(self) -> tuple[float, float]:
        """The lower the better: the shortfall, then the cost."""
        return self.shortfall, self.cost

    @property
    def is_rough(self) -> bool:
        return self.cost_error > _COST_COV * self.cost or self.doubt > _BETA_ERROR

    def _requirements(self) -> list[tuple[float, Tally]]:
        """Each requirement as the greatest probability, or share, that it allows."""
        problem = self.course.problem
        held = []
        if problem.target_beta is not None:
            held.append((float(ndtr(-problem.target_beta)), getattr(self, problem.target_kind)))
        if problem.extent_chance is not None:
            held.append((problem.extent_chance, self.exceedance))
        elif problem.max_extent is not None:
            held.append((problem.max_extent, self.extent))
        return held

    def in_words(self, row: int) -> str:
        """Where the option stands in one year, against each requirement."""
        problem = self.course.problem
        words = []
        if problem.target_beta is not None:
            beta = getattr(self, problem.target_kind).beta[row]
            words.append(f"the {problem.target_kind} β is {beta:.2f}, against {problem.target_beta:g}")
        if problem.extent_chance is not None:
            chance = self.exceedance.pf[row]
            words.append(
                f"the chance of too great an extent is {chance:.1%}, against {problem.extent_chance:.1%}"
            )
        elif problem.max_extent is not None:
            words.append(f"the mean extent is {self.extent.pf[row]:.1%}, against {problem.max_extent:.1%}")
        return ", and ".join(words)
