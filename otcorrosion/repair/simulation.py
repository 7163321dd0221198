"""Options on common lives: their expected bills, with sampling errors, and the costs of single lives."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from otcorrosion.core import Array, Index
from otcorrosion.core.limit_state import as_limit_state
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import muted
from otcorrosion.reliability.sampling.loop import sample_until
from otcorrosion.reliability.search.components import find_design_points
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.time.survival import check_possible
from otcorrosion.repair import ledger
from otcorrosion.repair.bills import Bill, present_values
from otcorrosion.repair.course import Course
from otcorrosion.repair.cycles import Cycle, Follower
from otcorrosion.repair.estimates import Estimates
from otcorrosion.repair.lives import Lives, Members, Surfaces
from otcorrosion.repair.problem import Problem
from otcorrosion.repair.years import Chances, Years, at_every_age, dips_between

# By default: lives for the means, and lives for the range
_OF_A_MEMBER = (5120, 1024)
_OF_A_STRUCTURE = (1280, 512)  # whose lives cost far more, and whose load is integrated out
_OF_A_SURFACE = (320, 128)
_SCREENED = 1280
_BLOCKS = 10  # each is an estimate of its own, and their scatter gives the error
_MORE = 4  # times as many blocks, at most, for an estimate that is still rough
_BLOCK_VALUES = 300_000  # years × lives × places
_KEPT_BLOCKS = 40
_SEARCHED = np.array([0.2, 0.55, 1.0])  # shares of the period, at which design points are sought
_PILOT, _MEANS, _SINGLE = range(3)  # what lives are drawn for


@dataclass(frozen=True)
class SingleLives:
    """Lives in which every chance is decided: their present costs, and a surface's failed share by year."""

    costs: Array
    weights: Array
    shares: Array


class _Unplanned:
    """A structure without any plan, and what all the plans for it can share."""

    def __init__(self, margin: Margin, problem: Problem) -> None:
        self.margin = margin
        self.problem = problem
        ages = (problem.today + _SEARCHED * (problem.horizon - problem.today)).round()
        # A repair, or a new member, may be as sound as this one was when younger.
        self.points = find_design_points(margin, np.union1d(ages, problem.today // 2 or ages[0]))
        self.between, self.notes = dips_between(margin, self._lent_to(margin))
        self.years = Years(margin, self._lent_to(margin), self.between, problem.survived)
        self.chances: dict[Lives, Chances] = {}

    def years_of(self, margin: Margin) -> Years:
        if margin is self.margin:
            return self.years
        return Years(margin, self._lent_to(margin), self.between, self.problem.survived)

    def _lent_to(self, margin: Margin) -> DesignPoints:
        return at_every_age(self.points, self.margin, margin, self.problem.horizon)


class Simulation:
    """The lives of one seed, for the `courses` and for any plan made of their steps."""

    def __init__(self, courses: Sequence[Course], seed: Sequence[int]) -> None:
        self.problem = courses[0].problem
        self._courses = courses
        self._seed = seed
        self._unplanned: dict[int, _Unplanned] = {}
        self._followers: dict[Course, Follower] = {}
        self._kept: dict[object, Lives] = {}
        states = [course.widest_state for course in courses]
        self.surfaces = None if self.problem.size is None else Surfaces(states, self.problem.size)

    @cached_property
    def members(self) -> Members:
        unplanned = dict.fromkeys(map(self._without_plan, self._courses))
        guides = [(own.margin, own.points) for own in unplanned]
        return Members([course.widest_state for course in self._courses], guides)

    def estimates(self, course: Course, *, is_screening: bool = False) -> Estimates:
        """The option's expected bill; on fewer lives for a screening."""
        source = self.surfaces if self.surfaces and course.needs_surfaces else self.members
        usual = self._defaults(source)[0]
        lives = self.problem.draws or (min(usual, _SCREENED) if is_screening else usual)
        size = self._block_size(source, math.ceil(lives / _BLOCKS))
        found = Estimates(course, source, size)
        if course.rule and course.rule.pf:  # the dates of inspection deserve lives of their own
            self._expected(course, self._lives(source, self._block_size(source, lives), _PILOT, 0))
        self._sample(found, lambda: True, most=math.ceil(lives / size))
        return found

    def refine(self, found: Estimates) -> None:
        """Follow more lives while the estimate is rough, unless their number was given."""
        if self.problem.draws is None:
            self._sample(found, lambda: found.is_rough, most=_MORE * len(found.costs))

    def _sample(self, found: Estimates, needs_more: Callable[[], bool], most: int) -> None:
        def draw(rows: Index, room: int) -> None:
            lives = self._lives(found.source, found.size, _MEANS, len(found.costs))
            found.add(self._expected(found.course, lives))

        with muted():
            sample_until(found.blocks, draw, lambda _: np.array([needs_more()]), least=0, most=most)

    def single_lives(self, course: Course) -> SingleLives:
        """Lives from the inputs' own law, with uncertain prices drawn too."""
        source = self.surfaces or self.members
        count = self._defaults(source)[1]
        size = self._block_size(source, count)
        parts = []
        for number in range(math.ceil(count / size)):
            lives = self._lives(source, size, _SINGLE, number)
            cycles = self._cycles(course, lives)
            bills = [ledger.entries(ledger.drawn(cycle, lives), course) for cycle in cycles]
            bill = ledger.with_payments(ledger.drawn_calendar(*bills) if course.renews else bills[0], course)
            costs = np.zeros(size)
            for name, value in present_values(ledger.priced(bill), course.prices).items():
                costs += value * _price_factors(
                    course.prices._price(name).cov, size, [*lives.seed, *name.encode()]
                )
            shares = bill[ledger.DAMAGED] if self.surfaces else np.zeros((0, size))
            parts.append((costs, cycles[0].weights, shares))
        return SingleLives(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))

    def notes(self, course: Course) -> list[Note]:
        """What the way of following this option may have missed."""
        return [*self._without_plan(course).notes, *self._follower(course).notes()]

    def forget(self, course: Course) -> None:
        self._followers.pop(course, None)

    def _lives(self, source: Members | Surfaces, size: int, purpose: int, number: int) -> Lives:
        """The block of this number, which is the same for every option."""
        key = source, size, purpose, number
        lives = self._kept.get(key)
        if lives is None:
            lives = source.draw(size, (*self._seed, purpose, number), is_weighted=purpose != _SINGLE)
        if number < _KEPT_BLOCKS:
            self._kept[key] = lives
        return lives

    def _expected(self, course: Course, lives: Lives) -> Bill:
        means = []
        for cycle in self._cycles(course, lives):
            check_possible(self.problem.survived, cycle.weights.mean())
            means.append(ledger.mean_of(ledger.entries(cycle, course), cycle.weights))
        return ledger.with_payments(ledger.expected_calendar(*means) if course.renews else means[0], course)

    def _cycles(self, course: Course, lives: Lives) -> list[Cycle]:
        """That of today's member, and that of a new one if it may be renewed."""
        ages = self.problem.ages
        unplanned = self._without_plan(course)
        known = unplanned.chances.get(lives)
        if known is None and lives.seed[-1] < _KEPT_BLOCKS:
            known = unplanned.chances[lives] = unplanned.years.chances(lives, ages)
        first = self._follower(course).cycle(lives, ages, known)
        if not course.renews:
            return [first]
        new = self._follower(course).cycle(lives, ages - ages[0]) if ages[0] else first
        return [first, ledger.as_new(new)]

    def _follower(self, course: Course) -> Follower:
        if course not in self._followers:
            self._followers[course] = Follower(course, self._without_plan(course).years_of)
        return self._followers[course]

    def _without_plan(self, course: Course) -> _Unplanned:
        if id(course.structure) not in self._unplanned:
            margin = (as_limit_state(course.structure) if course.measures else course.state)._margin
            self._unplanned[id(course.structure)] = _Unplanned(margin, self.problem)
        return self._unplanned[id(course.structure)]

    def _defaults(self, source: Members | Surfaces) -> tuple[int, int]:
        if isinstance(source, Surfaces):
            return _OF_A_SURFACE
        return _OF_A_STRUCTURE if "traffic" in self._courses[0].state._loads else _OF_A_MEMBER

    def _block_size(self, source: Members | Surfaces, wanted: int) -> int:
        """As many as fit, if not all; then a power of two, at which Sobol' points are balanced."""
        room = max(_BLOCK_VALUES // (int(self.problem.horizon) * source.places), 2)
        return wanted if wanted <= room else 2 ** int(math.log2(room))


def _price_factors(cov: float, count: int, seed: Sequence[int]) -> Array:
    """Lognormal, with a mean of 1."""
    spread = math.sqrt(math.log1p(cov**2))
    return np.random.default_rng(seed).lognormal(-(spread**2) / 2, spread, count)
