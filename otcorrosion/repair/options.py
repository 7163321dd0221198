"""Comparing options by their life-cycle cost."""

from collections.abc import Mapping, Sequence
from typing import Any

from otcorrosion.core.calls import states_calls
from otcorrosion.core.errors import InputError, prefixed, warn
from otcorrosion.core.notes import without
from otcorrosion.core.progress import report_progress
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.start import check_affordable, margin_and_times
from otcorrosion.models.measures import named_inputs
from otcorrosion.repair.course import Course
from otcorrosion.repair.prices import FAILURE, Prices
from otcorrosion.repair.problem import Problem, checked_problem
from otcorrosion.repair.ranking import comparison
from otcorrosion.repair.result import Comparison
from otcorrosion.repair.steps import Option, Payment, Step

DO_NOTHING = "Do nothing"
MOST_OPTIONS = 1000
_USUAL_LIVES = 5000


@states_calls
def compare(
    state: Any,
    options: Mapping[str, Option | Step | Sequence[Step]],
    prices: Prices,
    *,
    horizon: int,
    age: int | None = None,
    target_beta: float | None = None,
    max_extent: float | None = None,
    extent_chance: float | None = None,
    size: float | Sequence[float] | None = None,
    survived: float | None = None,
    renew: bool = False,
    common: Sequence[Step] = (),
    variables: Mapping[str, Any] | None = None,
    draws: int | None = None,
    seed: int | None = None,
) -> Comparison:
    """Options side by side: reliability, present cost, carbon, and how firm the choice is.

    The expected cost is E Σ ((1 + i)/(1 + r))^t (works + inspections + users' delay + failure). A failure is
    paid for once, at the end of its year. Every option meets the same lives, half of which are moved towards
    the design points and weighted, so that a rare failure is resolved.

    It takes no observations. After an `update`, give the state laws fitted to that result's `sample`.

    Parameters
    ----------
    state : LimitState or Bridge
        Before any of the options. A function of your own feels a measure through an input: `added_strength`
        (a share), `load_factor`, `added_cover` (mm) or `renewed_at` (years). Give it its value before any
        repair: 1 for the factor, else 0. See also `repairable`.
    options
        By name: a step, a list of steps, or an `Option`. Doing nothing is added, unless one is empty.
    prices
        The price list and the discount rate.
    horizon, age : int, in years
        The ages at the end of the period and today, in whole years. Today is 0, or a bridge's own age.
    target_beta
        The least β. A bare number is annual for a bridge, and otherwise cumulative from today; a target of
        `models.target_beta` has its own period. By default a bridge's own.
    max_extent, extent_chance : float, no unit
        The greatest share that may be in the failed state: on average, or with at most this chance a year.
    size : float or (float, float), in mm
        The length, or length and width, of a surface with random fields. It fails share by share.
    survived : float, in years
        An age up to today's: all is given that there was no failure until then.
    renew
        A member that fails is replaced, within the price of its failure, and the plan starts again.
    common
        Steps that belong to every option, doing nothing too.
    variables : dict, in each input's unit
        The laws of the inputs that measures name, such as an uncertain life.
    draws : int
        How many lives to follow. By default, enough for about 2 % in a cost and 0.025 in a decisive β.
    seed
        A seed repeats exactly and leaves `ot.RandomGenerator` alone; None draws one from it.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> laws = {"cover": oc.normal(50, std=8), "diffusivity": 15, "surface": 3, "critical": 0.6}
    >>> state = oc.LimitState(oc.models.chloride_depassivation(), laws)
    >>> prices = oc.repair.Prices({"overlay": 100, "failure": 900}, discount_rate=0.02)
    >>> options = {"Overlay": oc.repair.Overlay(10, 40)}
    >>> result = oc.repair.compare(state, options, prices, horizon=60, draws=1000, seed=1)
    >>> result.best.name
    'Overlay'
    """
    problem = checked_problem(
        state,
        prices,
        horizon=horizon,
        age=age,
        target_beta=target_beta,
        max_extent=max_extent,
        extent_chance=extent_chance,
        size=size,
        survived=survived,
        renew=renew,
        common=common,
        variables=variables,
        draws=draws,
    )
    if not isinstance(options, Mapping) or not all(isinstance(name, str) and name for name in options):
        raise InputError('options must be a dict of plans by name, as in {"New cover": ReplaceCover(20, 60)}')
    courses = checked_courses(options, problem)
    seed = resolve_seed(seed)
    report_progress("Following the options", 0)
    result = comparison(courses, seed)
    warn(without(result.warnings, "close-call"))
    return result


def checked_courses(options: Mapping[str, Any], problem: Problem) -> dict[str, Course]:
    """Each option within the problem, with doing nothing first."""
    if len(options) > MOST_OPTIONS:
        raise InputError(f"give up to {MOST_OPTIONS:,} options or choices, not {len(options):,}")
    margin_and_times(problem.structure, problem.ages)
    check_affordable(problem.structure, (problem.draws or _USUAL_LIVES) * (len(options) + 1))
    courses = {DO_NOTHING: Course(Option(), problem)}
    for name, given in options.items():
        with prefixed(f"'{name}'"):
            option = given if isinstance(given, Option) else Option(given)
            if not option.steps and option.state is None:
                courses = {name: Course(option, problem)} | {
                    x: courses[x] for x in courses if x != DO_NOTHING
                }
            elif name == DO_NOTHING:
                raise InputError("that name is kept for the option without steps")
            else:
                courses[name] = Course(option, problem)
    _check_purpose(list(courses.values()), problem)
    return courses


def _check_purpose(courses: Sequence[Course], problem: Problem) -> None:
    """Refuse a problem in which nothing is to be gained, and laws that no measure names."""
    follows_failure = any(
        isinstance(x, Payment) and x.age is None for course in courses for x in course.steps
    )
    if FAILURE not in problem.prices.items and not problem.has_requirement and not follows_failure:
        raise InputError(
            "failure has no price and there is no target, so doing nothing would always win; add a price for "
            "'failure', a target_beta or a max_extent"
        )
    named = {name for course in courses for name in named_inputs(course._measures_after(1))}
    for name in problem.variables.keys() - named:
        raise InputError(f"no measure names the input '{name}'; remove it from variables")
