"""A surface given its survey."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otcorrosion.core.calls import states_calls
from otcorrosion.core.domains import watching
from otcorrosion.core.errors import InputError, finite, warn, whole_number
from otcorrosion.core.graphs import interval_graph
from otcorrosion.core.limit_state import LimitState, as_limit_state
from otcorrosion.core.notes import ranked
from otcorrosion.core.progress import report_progress
from otcorrosion.core.results import Shown
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.start import check_affordable, margin_and_times
from otcorrosion.core.variables import TIME, variable_key
from otcorrosion.reliability.extent import extents
from otcorrosion.reliability.space import doubts
from otcorrosion.reliability.space.cells import checked_size, choose_cells
from otcorrosion.reliability.space.result import ExtentResult
from otcorrosion.reliability.space.sampler import Draw, Draws, Sampler, most_cells
from otcorrosion.reliability.space.scores import Scores
from otcorrosion.updating.likelihood import checked_observations
from otcorrosion.updating.observation import Observation
from otcorrosion.updating.surface.comparison import compared, misfit_notes, posterior_notes
from otcorrosion.updating.surface.groups import groups_of
from otcorrosion.updating.surface.noise import SurfaceNoise
from otcorrosion.updating.surface.posterior import SurfacePosterior, find_posterior, observed_values
from otcorrosion.updating.surface.spot import spot_state
from otcorrosion.updating.surface.tempering import STAGE

if TYPE_CHECKING:
    import pandas as pd

MAX_OBSERVATIONS = 5000
MAX_NOISE = 2**25  # numbers of noise × the draws, or × the observations
_USUAL_DRAWS = (2048, 8192)
_CHEAP = 2**21  # draws × the numbers of noise, the observations or the cells
_COMPARED = 512  # surfaces behind the table and the checks


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurveyedSurface(Shown):
    """What `update_surface` found: surfaces that fit the survey.

    `to_frame` sets what was observed beside what the model had expected.

    Attributes
    ----------
    size : tuple, in mm
        The length, or the length and the width.
    draws, effective_size : int and float, no unit
        The number of surfaces, and how many independent ones they are worth.
    is_exact
        False if many states, such as a half-cell map, have entered by an approximation.
    seed
        Repeats this result.
    """

    size: tuple[float, ...]
    draws: int
    effective_size: float
    is_exact: bool
    seed: int
    _state: LimitState = field(repr=False)
    _noise: SurfaceNoise = field(repr=False)
    _posterior: SurfacePosterior = field(repr=False)
    _rows: list[dict[str, Any]] = field(repr=False)

    def extent(self, times: ArrayLike | None = None, state: LimitState | None = None) -> ExtentResult:
        """The failed share and its maps at these `times` (years), given the survey.

        `state` is another limit state on the same surface, such as a later stage or a repaired member. Its
        inputs are those of the same name, and any others keep their own law.
        """
        (result,) = self._extents(times, [self._state if state is None else state])
        warn(result.warnings)
        return replace(result, warnings=tuple(ranked([*self.warnings, *result.warnings])))

    def limit_state(self, x: float | None = None, y: float | None = None) -> LimitState:
        """The limit state at `x` (mm) and `y` (mm) from the corner, for any method that looks at one point.

        The normal scores of its inputs have the mean and the covariance that the survey leaves them there.
        """
        position = [x] if len(self.size) == 1 and not y else [x, y]
        if None in position or len(position) != len(self.size):
            where = "x" if len(self.size) == 1 else "x, y"
            raise InputError(
                f"a surveyed surface differs from place to place; take one spot as .limit_state({where}), "
                "or all of it as .extent(times)"
            )
        point = np.array([finite("a position", number) for number in position])
        if (point < 0).any() or (point > self.size).any():
            raise InputError(f"the spot {position} is off the surface of {list(self.size)} mm")
        spot, notes = spot_state(self._state, self._noise, self._posterior, point, self.seed)
        warn(notes)
        return spot

    def to_frame(self) -> "pd.DataFrame":
        """A row for each quantity and age: the readings' mean or the share, observed, expected and updated.

        The expected range holds 90 % of the surveys that the model would have given.
        """
        import pandas as pd

        return pd.DataFrame(self._rows)

    def draw(self) -> ot.Graph:
        """Bars of what was expected, with its 90 % range, what was observed, and what is held now."""
        table = self.to_frame()
        ends = ["expected", "expected_low", "expected_high"]
        greatest = table[["observed", "updated", *ends]].abs().max(axis=1).replace(0, 1).to_numpy()
        series = {
            "expected": table[ends],
            "observed": table[["observed"] * 3],
            "updated": table[["updated"] * 3],
        }
        bars = {name: 100 * columns.to_numpy().T / greatest for name, columns in series.items()}
        return interval_graph([row_name(row) for row in self._rows], bars, "Of the greatest in its row (%)")

    def _extents(self, times: ArrayLike | None, states: Sequence[LimitState]) -> list[ExtentResult]:
        """Several limit states on the same surfaces. The warnings are not raised, and leave out its own."""
        for state in states:
            self._check_same_inputs(as_limit_state(state))
        return extents(states, times, size=self.size, seed=self.seed, draws=self.draws, source=self._source)

    def _source(self, sampler: Sampler) -> Draw:
        """The surfaces in turn, on an extent's cells. Inputs that the survey does not know are drawn anew."""
        is_own = sampler.cells == self._noise.sampler.cells
        elsewhere = None if is_own else self._noise.at(sampler.cells.positions)
        has_others = not set(sampler.law.names) <= set(self._noise.law.names)
        given = 0

        def draw(count: int, rng: np.random.Generator) -> Draws:
            nonlocal given
            some = self._posterior.draws.take(range(given, given + count), axis=0, mode="wrap")
            given += count
            others = sampler.draw(count, rng).scores if has_others else {}
            own = elsewhere(some, rng) if elsewhere else self._noise.on_cells(some)
            return Draws({**others, **own}, np.ones(count))

        return draw

    def _check_same_inputs(self, other: LimitState) -> None:
        known = self._noise.law.names
        names = other._margin.space.names
        is_known = np.isin(names, known)
        if not is_known.any():
            raise InputError(f"this limit state has none of the surveyed inputs: {', '.join(known)}")
        for name in np.array(names)[is_known]:
            if variable_key(other.variables[name]) != variable_key(self._state.variables[name]):
                raise InputError(f"'{name}' has another law than the surveyed one; update this state itself")
        mixing = other._margin.space.mixing
        if np.abs(mixing[is_known] @ mixing[~is_known].T).max(initial=0) > 1e-9:
            raise InputError("an added input is correlated with a surveyed one; update this state itself")
        Scores([self._state, other], len(self.size))  # which refuses fields that vary in another way

    def _heading(self) -> str:
        sides = " × ".join(f"{side / 1000:g} m" for side in self.size)
        return f"Surface of {sides}, given {sum(row['count'] for row in self._rows):,} observations"


def row_name(row: dict[str, Any]) -> str:
    """What a row of the table is of: 'cracked at 30 years'."""
    when = "" if np.isnan(row["t"]) else f" at {row['t']:g} years"
    return f"{row['quantity'].replace('_', ' ')}{when}"


@states_calls
def update_surface(
    state: LimitState,
    *,
    size: float | Sequence[float],
    observations: Sequence[Observation],
    seed: int | None = None,
    draws: int | None = None,
) -> SurveyedSurface:
    """The random fields and the member-wide inputs of a surface, given what was seen on it.

    Measured values condition the fields as in kriging, and tempering then makes the draws exact for any
    model, law and observed share. Where many states were seen, as in a half-cell map, they enter by
    expectation propagation and local Markov moves on planes that touch their bounds, which is checked.

    Parameters
    ----------
    state
        The limit state at one point, with a `random_field` for each input that varies.
    size : float or (float, float), in mm
        The length of a line, or the length and the width of a rectangle.
    observations
        Each with its position `x` and `y` in `at`, or with a `share`. `inspection.read_map` and
        `inspection.fit_cores` give them from files.
    seed
        A seed repeats exactly; None draws one from `ot.RandomGenerator`.
    draws
        The number of surfaces to keep, rounded up to a power of two. By default 2,048, or up to 8,192 where
        they cost little.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> cover = oc.random_field(oc.normal(30, std=5), correlation_length=2000)
    >>> state = oc.LimitState(oc.array_function(lambda cover, t: cover - 3 * t**0.5), {"cover": cover})
    >>> thin = oc.Observation("cover", value=20, std=1, at={"x": 4000})
    >>> surveyed = oc.update_surface(state, size=10_000, observations=[thin], seed=1, draws=1024)
    >>> round(surveyed.limit_state(4000).distribution.getMean()[0])
    20
    """
    state = as_limit_state(state)
    observations = checked_observations(observations, may_be_none=False, most=MAX_OBSERVATIONS)
    margin, _, _ = margin_and_times(state, max(max(seen.at.get(TIME, 0) for seen in observations), 0))
    sides = checked_size(size)
    law = Scores([state], len(sides))
    if not law.fields:
        raise InputError("no input varies over the surface; make one a random_field, or use update")
    groups, spots = groups_of(margin, law, observations, sides)
    noise = SurfaceNoise(Sampler(law, choose_cells(sides, law.lengths, most_cells(law, len(sides)))), spots)
    count = _count(draws, noise, len(observations))
    check_affordable(state, count * len(observations))
    seed = resolve_seed(seed)
    report_progress(STAGE, 0)

    rng = np.random.default_rng(seed)
    posterior = find_posterior(noise, groups, count, rng)
    before = observed_values(noise, groups, rng.standard_normal((_COMPARED, noise.dimension)))
    with watching() as watch:
        after = observed_values(noise, groups, posterior.draws[:: max(count // _COMPARED, 1)])
    notes = [*misfit_notes(groups, after), *posterior_notes(posterior), *watch.notes()]
    notes += doubts.of_inputs(law, sides)
    warn(notes)
    return SurveyedSurface(
        size=sides,
        draws=count,
        effective_size=posterior.effective_size,
        is_exact=posterior.is_exact,
        seed=seed,
        warnings=tuple(notes),
        _state=state,
        _noise=noise,
        _posterior=posterior,
        _rows=[compared(*parts, rng) for parts in zip(groups, before, after, strict=True)],
    )


def _count(draws: int | None, noise: SurfaceNoise, observations: int) -> int:
    """The number of surfaces, a power of two. A job that would not fit in memory is refused."""
    if draws is None:
        work = max(noise.dimension, observations, noise.sampler.cells.count)
        draws = int(np.clip(_CHEAP // work, *_USUAL_DRAWS))
    count = 2 ** (whole_number("draws", draws, least=256) - 1).bit_length()
    if noise.dimension * max(count, observations) > MAX_NOISE:
        raise InputError(
            f"these fields take {noise.dimension:,} numbers a surface, which allows up to "
            f"{MAX_NOISE // noise.dimension:,} draws and observations; lower them, or divide the surface"
        )
    return count
