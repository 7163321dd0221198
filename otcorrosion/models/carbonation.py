"""Depassivation by carbonation, in a changing climate and after repairs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.notes import Note
from otcorrosion.models import equations
from otcorrosion.models.climate import Climate, carbonation_age
from otcorrosion.models.depassivation import failure_age
from otcorrosion.models.doubts import Doubts, always, together, unused_note
from otcorrosion.models.fronts import Dose, Fronts, fronts_at
from otcorrosion.models.ingress import KINDS
from otcorrosion.models.measures import Measure, check_layers_last, checked_repairs, named_inputs, states_of
from otcorrosion.models.members import last_age, per_member
from otcorrosion.models.repaired import repairable, repaired_model, with_spells
from otcorrosion.models.schedule import Schedule, dates_of, schedule, with_dates
from otcorrosion.models.spells import Spells, falling_spells, first_initiation, settled
from otcorrosion.physics import carbonation
from otcorrosion.physics.equations import found, solver, step

Values = Mapping[str, Array]
DoseOf = Callable[[Climate | None, Values], Dose]


def fib_dose(climate: Climate | None, x: Values) -> Dose:
    """The squared depth 2 ke kc (kt R + ε) Cs t W(t)² of fib Bulletin 34."""
    natural = x["test_factor"] * x["inverse_resistance"] + x["resistance_error"]
    factors = carbonation.humidity_factor(x["humidity"]) * (x["curing_days"] / 7) ** x["curing_exponent"]
    rate = carbonation.carbonation_depth(factors * natural, x["co2_content"], np.ones(()))
    sheltered = _plain_dose(
        climate, {"carbonation_rate": step("carbonation_rate", rate, equations.FIB_CARBONATION)}
    )
    weather = partial(carbonation.weather_factor, x["wet_share"], x["driving_rain"], x["rain_exponent"])
    return lambda cast, t: sheltered(cast, t) * weather(t - cast) ** 2


def _plain_dose(climate: Climate | None, x: Values) -> Dose:
    square = np.where(x["carbonation_rate"] >= 0, x["carbonation_rate"] ** 2, np.nan)
    return lambda cast, t: square * (carbonation_age(climate, t) - carbonation_age(climate, cast))


@repairable
def plain_carbonation(*, repairs: Sequence[Measure] = (), climate: Climate | None = None) -> ot.Function:
    """Cover less the depth K √t, in mm, with K the `carbonation_rate` (JCSS Probabilistic Model Code)."""
    return carbonation_model(_plain_dose, ["carbonation_rate"], repairs, climate)


@dataclass(frozen=True)
class CarbonationSpells:
    """When the bar lies in carbonated concrete."""

    dose_of: Callable[[Values], Dose]

    def __call__(self, x: Values, works: Schedule, until: float) -> Spells:
        dose = self.dose_of(x)
        starts, ends = falling_spells(lambda t: fronts_at(dose, works, t).margin(x["cover"]), works, until)
        return Spells(np.where(works.is_undefined(), np.nan, starts), ends)


def carbonation_model(
    dose_of: DoseOf,
    inputs: Sequence[str],
    repairs: Sequence[Measure],
    climate: Climate | None,
    doubts: Doubts | None = None,
) -> ot.Function:
    """The margin of the `cover` over the front, in mm, for a dose of these other inputs."""
    repairs = checked_repairs(repairs, "a model of carbonation", KINDS, ["initiation"])
    check_layers_last(repairs, "a model of carbonation")
    doubts = partial(together, (doubts, partial(always, layer_notes(repairs))))
    spells = CarbonationSpells(partial(dose_of, climate))
    start = partial(first_initiation, spells, repairs) if repairs else partial(_initiation, spells)
    bar = ["cover"] if any(map(states_of, repairs)) or "cover" in named_inputs(repairs) else []
    make = partial(_function, spells, repairs, climate, doubts)
    margin = partial(make, partial(_margin, spells, repairs), ["cover", *inputs, "t"], "margin")
    observables = {
        "carbonation_depth": partial(
            make, partial(_depth, spells, repairs), [*bar, *inputs, "t"], "carbonation_depth"
        ),
        "initiation": partial(make, start, ["cover", *inputs], "initiation"),
        "depassivated": margin,
    }
    return margin(observables)


def layer_notes(repairs: Sequence[Measure]) -> tuple[Note, ...]:
    """That a new layer's own diffusivity means nothing to carbonation."""
    if all(getattr(measure, "diffusivity", None) is None for measure in repairs):
        return ()
    return (unused_note("A repair's diffusivity", "it is for chlorides; new concrete carbonates as the old"),)


def _function(
    spells: CarbonationSpells,
    repairs: Sequence[Measure],
    climate: Climate | None,
    doubts: Doubts | None,
    formula: Callable[..., Array],
    inputs: Sequence[str],
    output: str,
    observables: Mapping[str, Callable[[], ot.Function]] | None = None,
) -> ot.Function:
    function = repaired_model(formula, inputs, output, repairs, observables, climate=climate, doubts=doubts)
    return with_spells(function, spells)


def _initiation(spells: CarbonationSpells, /, cover: Array, **x: Array) -> Array:
    dose = spells.dose_of(x)
    return failure_age(lambda t: cover - np.sqrt(dose(np.zeros(()), t)))


def _depth(spells: CarbonationSpells, repairs: Sequence[Measure], /, t: Array, **x: Array) -> Array:
    if not repairs:
        return step("carbonation_depth", np.sqrt(spells.dose_of(x)(np.zeros(()), t)), equations.CARBONATION)
    return _repaired(spells, repairs, t, x, lambda fronts: fronts.depth)


def _margin(spells: CarbonationSpells, repairs: Sequence[Measure], /, t: Array, **x: Array) -> Array:
    if not repairs:
        return x["cover"] - _depth(spells, repairs, t=t, **x)
    return _repaired(spells, repairs, t, x, lambda fronts: fronts.margin(x["cover"]))


def _beside_unrepaired(
    margin: Array, spells: CarbonationSpells, repairs: object, t: Array, x: Values, read: object
) -> Array:
    return found(
        "carbonation_margin", margin, unless=_margin(spells, (), t=t, **x), words="without the works"
    )


@solver(equations.FRONTS, _beside_unrepaired)
def _repaired(
    spells: CarbonationSpells,
    repairs: Sequence[Measure],
    t: Array,
    x: Values,
    read: Callable[[Fronts], Array],
) -> Array:
    """What `read` finds of the fronts at the age `t`, after the works that these measures lead to."""
    works = works_done(repairs, partial(settled, repairs, spells=spells), x, t)
    return np.where(works.is_undefined(), np.nan, read(fronts_at(spells.dose_of(x), works, t)))


def works_done(repairs: Sequence[Measure], settle: Callable[..., Schedule], x: Values, t: Array) -> Schedule:
    """The works up to the age `t`, in the inputs' own shape; `settle`(x, until=) gives them for flat ones."""
    if not any(map(states_of, repairs)):
        return schedule(repairs, x)
    dates = per_member(lambda some: dates_of(repairs, settle(some, until=last_age(t)), some), x)
    return with_dates(repairs, x, dates)
