"""The [variables] table: each entry becomes a number, a law, a field or a load process, in our units."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from otcorrosion.core.errors import InputError, finite
from otcorrosion.core.estimates import Estimate
from otcorrosion.core.intervals import Fuzzy, Interval
from otcorrosion.core.marginals import is_distribution, kind_of
from otcorrosion.core.notes import Note
from otcorrosion.core.pboxes import PBox
from otcorrosion.core.quantities import Quantity
from otcorrosion.core.variables import Variable, marginal_law, typical_value
from otcorrosion.files.units import Conversion, are_alike, conversion, house_unit
from otcorrosion.files.us_units import system_of, unmarked
from otcorrosion.models.inputs import QUANTITIES
from otcorrosion.physics.section_loss import FARADAY_RATE
from otcorrosion.study.entries import (
    LAWS,
    BetaEntry,
    BetweenEntry,
    Entry,
    FieldKeys,
    FuzzyEntry,
    GammaEntry,
    LawEntry,
    NormalEntry,
    ProcessEntry,
    RangeEntry,
    Renewable,
    SampleEntry,
    millimetres,
    read_entry,
)
from otcorrosion.study.schema import KeyedError, at_key, parse
from otcorrosion.study.surveyed import Surveyed, names_file
from otcorrosion.study.us_entries import is_taken_as_typed, with_us_unit

_MUCH_TRUNCATED = 2.33  # deviations between the mean and zero: 1 % of the law is cut off
_FIELD = " (field, d = "
_OTHER_US_UNITS = {"ksi": "psi", "in": "ft", "ft": "in", "in²/yr": "in²/s", "pcf": "kcf", "kip/ft": "lb/ft"}


Moment = float | Interval | Fuzzy


@dataclass(frozen=True)
class Input:
    """One variable, and what the report says of it. All numbers are in `unit`.

    `entry` is what the study says of it, with the unit of its bare numbers. A default has none.
    """

    name: str
    meaning: str
    variable: Variable
    law: str
    mean: Moment
    std: Moment
    unit: str
    source: str
    options: dict[str, Any]
    warnings: list[Note]
    surveyed: Surveyed | None = None
    entry: Any = None

    @property
    def label(self) -> str:
        """Its name within a sentence."""
        keeps_case = self.meaning == self.name or not self.meaning[1:2].islower()  # such as CO₂
        return self.meaning if keeps_case else self.meaning[0].lower() + self.meaning[1:]


def read_variable(name: str, given: Any, quantity: Quantity | None, folder: Path) -> Input:
    """The input that an entry describes; `quantity` is what the model expects, if it says."""
    if system_of(given) == "US" and not names_file(given):
        given = with_us_unit(name, given, quantity)
    return replace(_read(name, given, quantity, folder), entry=given)


def _read(name: str, given: Any, quantity: Quantity | None, folder: Path) -> Input:
    of_field = _field_keys(given)
    if of_field:
        rest = {key: value for key, value in given.items() if key not in of_field}
        if not rest:
            raise KeyedError('law: is missing; a field needs one, such as law = "normal" with mean and cov')
        return as_field(_read(name, rest, quantity, folder), of_field)
    if names_file(given):
        return _from_file(name, Surveyed(name, given, quantity.unit if quantity else None, folder), quantity)
    entry = read_entry(unmarked(given))
    unit = quantity.unit if quantity else ""
    to_ours = Conversion()
    warnings = []
    if entry.unit is not None and system_of(given) == "US" and not quantity and is_taken_as_typed(entry.unit):
        unit = entry.unit.strip()
    elif entry.unit is not None:
        with at_key("unit"):
            unit = quantity.unit if quantity else house_unit(entry.unit)
            to_ours = _conversion(entry.unit, unit, entry)
        if not quantity and not math.isclose(to_ours.factor, 1):
            finding = f"'{name}' was converted from {entry.unit} to {unit}."
            warnings.append(Note("unit-converted", "caution", finding, f"The formula must expect {unit}."))
    if isinstance(entry, LawEntry):
        try:
            variable, law, mean, std, options = _law(name, entry, to_ours, quantity)
        except InputError:
            if to_ours.factor != 1 and not to_ours.offset:
                _law("", entry, Conversion(), None)  # an impossible law is refused in its typed numbers
            raise
        if options.get("positive") and _ends(mean)[0] < _MUCH_TRUNCATED * _ends(std)[-1]:
            finding = f"Truncating '{name}' at zero raises its mean."
            warnings.append(Note("truncated-law", "caution", finding, "A lognormal law would keep it."))
    else:
        variable, law = _without_law(name, entry, to_ours, quantity)
        options = {}
        std = 0.0
        mean = variable.quantile(0.5) if isinstance(variable, PBox) else variable
        _check_plausible(name, typical_value(variable), entry.unit, quantity)
    if isinstance(entry, Renewable):
        variable, words = entry.renewed(variable)
        law += words
    meaning = quantity.meaning if quantity else name
    return Input(name, meaning, variable, law, mean, std, unit, entry.source, options, warnings)


def _conversion(given: str, ours: str, entry: Entry) -> Conversion:
    """A corrosion current may also be given as the steel that it takes, as in mpy."""
    if ours == "µA/cm²" and are_alike(given, "mm/yr"):
        return Conversion(conversion(given, "mm/yr").factor / FARADAY_RATE)
    return conversion(given, ours, entry.binder_content, entry.density)


def _field_keys(given: Any) -> dict[str, Any]:
    """The part of an entry that says how it varies over a surface. A process's own length is in years."""
    if not isinstance(given, dict) or given.get("law") == "gaussian-process":
        return {}
    return {key: value for key, value in given.items() if key in FieldKeys.model_fields}


def is_field_alone(given: Any) -> bool:
    """Whether an entry only says how a variable varies over a surface, and leaves its law as it is."""
    return bool(_field_keys(given)) and _field_keys(given) == given


def as_field(item: Input, given: dict[str, Any]) -> Input:
    """The input as a random field, by the keys of `FieldKeys`."""
    keys = parse(FieldKeys, given)
    if not (isinstance(item.variable, Estimate) or is_distribution(item.variable)):
        raise KeyedError(f"correlation_length: a field needs one law that is drawn once, not a {item.law}")
    field = keys.applied_to(item.variable)
    words = [f"{item.law.partition(_FIELD)[0]}{_FIELD}{millimetres(keys.correlation_length) / 1000:g} m"]
    if "covariance" in given:
        words.append(keys.covariance)
    if keys.common:
        words.append(f"{100 * keys.common:g} % common")
    return replace(item, variable=field, law=", ".join(words) + ")")


def _from_file(name: str, surveyed: Surveyed, quantity: Quantity | None) -> Input:
    value, quantity = surveyed.value, quantity or Quantity(name, surveyed.unit, (0, math.inf))
    if not isinstance(value, Estimate):
        return replace(described(name, value, surveyed.source, quantity), surveyed=surveyed)
    quantity.check_age(value.age)
    item = described(name, value.law, f"{value.count} {value.sample}: {surveyed.source}", quantity)
    if surveyed.pbox:
        law = f"p-box at {surveyed.pbox:.0%} around a {item.law} law"
        return replace(item, variable=value.pbox(surveyed.pbox), law=law, surveyed=surveyed)
    return replace(item, variable=value, surveyed=surveyed)


def in_words(moment: Moment, digits: int = 6) -> str:
    """A number, a range or a fuzzy number, as printed."""
    return (" / " if isinstance(moment, Fuzzy) else " to ").join(
        f"{x:.{digits}g}" for x in dict.fromkeys(_ends(moment))
    )


def _ends(moment: Moment) -> tuple[float, ...]:
    if isinstance(moment, Fuzzy):
        return moment.corners
    return (moment.low, moment.high) if isinstance(moment, Interval) else (moment,)


def _moment(given: Any, to_ours: Conversion) -> Moment:
    if isinstance(given, dict):
        return Fuzzy(*map(to_ours.value, parse(FuzzyEntry, given).fuzzy))
    if isinstance(given, list) and len(given) == 2:
        return to_ours.value(Interval(*given))
    if isinstance(given, str | list):
        raise InputError(
            f"{given!r:.60} cannot be used; write a number without quotes, or a range as [low, high]"
        )
    return float(to_ours.value(finite("it", given)))


def _law(
    name: str, entry: LawEntry, to_ours: Conversion, quantity: Quantity | None
) -> tuple[Any, str, Moment, Moment, dict[str, Any]]:
    """The variable, its law's name, its mean and deviation, and the law's other options."""
    if to_ours.offset and (entry.cov is not None or getattr(entry, "positive", None)):
        raise InputError(
            f"cov and positive count from a zero that {entry.unit} and °C do not share; give std, or use °C"
        )
    conversions = {"mean": to_ours, "std": Conversion(to_ours.factor), "cov": Conversion()}
    moments = {}
    for key, given in entry.model_dump(include={"mean", "std", "cov"}, exclude_none=True).items():
        with at_key(key):
            moments[key] = _moment(given, conversions[key])
    cov = _ends(moments.get("cov", 0.0))[-1]
    if cov >= 3:
        raise KeyedError(f"cov: is a fraction, so write {cov / 100:g} for {cov:g} %, or give std")
    mean, make = moments["mean"], LAWS[entry.law][1]
    for end in _ends(mean):
        _check_plausible(name, end, entry.unit, quantity)
    options = entry.model_dump(exclude=set(LawEntry.model_fields), exclude_none=True)
    if isinstance(entry, BetaEntry):
        options["bounds"] = [to_ours.value(bound) for bound in entry.bounds]
    if "shift" in options or (entry.law == "lognormal" and to_ours.offset):
        options["shift"] = to_ours.value(options.get("shift", 0.0))
    if isinstance(entry, NormalEntry) and quantity and quantity.positive and _ends(mean)[0] > 0:
        options.setdefault("positive", True)
    if isinstance(entry, GammaEntry) or all(isinstance(moment, float) for moment in moments.values()):
        variable = make(**moments, **options)
    elif isinstance(entry, ProcessEntry):
        raise InputError("a load process cannot have ranges; give its mean and deviation as numbers")
    else:
        variable = PBox(make, **moments, **options)
    stds = [abs(m * c) for m in _ends(mean) for c in _ends(moments.get("cov", 0.0))]
    std = moments.get("std", Interval(min(stds), max(stds)) if min(stds) < max(stds) else stds[0])
    return variable, entry.law, mean, std, options


def _without_law(name: str, entry: Entry, to_ours: Conversion, quantity: Quantity | None) -> tuple[Any, str]:
    """The variable, and the name of its kind."""
    if isinstance(entry, RangeEntry):
        return to_ours.value(Interval(*entry.interval)), "interval"
    if isinstance(entry, FuzzyEntry):
        return Fuzzy(*map(to_ours.value, entry.fuzzy)), "fuzzy number"
    if isinstance(entry, SampleEntry):
        bounds: Any = entry.bounds and [to_ours.value(bound) for bound in entry.bounds]
        box = PBox.from_sample(
            [to_ours.value(x) for x in entry.sample],
            entry.confidence,
            bounds=bounds,
            positive=bool(quantity and quantity.positive),
        )
        return box, f"p-box from {len(entry.sample)} values at {entry.confidence:.0%}; its median"
    if isinstance(entry, BetweenEntry):
        with at_key("between"):
            inner = [read_entry(law) for law in entry.between]
            made = [
                _law(name, x, to_ours, quantity)[0]
                for x in inner
                if isinstance(x, LawEntry) and (x.unit, x.annual_maximum, x.pulse_rate) == (None, False, None)
            ]
            if len(made) < 2 or not all(map(is_distribution, made)):
                raise InputError(
                    "takes two laws with plain numbers; put any other key beside it, not in them"
                )
        return PBox.from_bounds(*made), "p-box between two laws; its median"
    return to_ours.value(entry.model_dump()["value"]), "constant"


def described(name: str, variable: Variable, source: str, quantity: Quantity) -> Input:
    """The input for a variable that the package supplies: a number or a law."""
    if isinstance(variable, float):
        return Input(
            name, quantity.meaning, variable, "constant", variable, 0.0, quantity.unit, source, {}, []
        )
    law, kind = marginal_law(variable), kind_of(marginal_law(variable)).lower()
    mean, std, options = law.getMean()[0], law.getStandardDeviation()[0], dict[str, Any]()
    if kind == "truncatednormal":
        kind, (mean, std, *_), options = "normal", law.getParameter(), {"positive": True}
    if kind == "beta":
        options = {"bounds": list(law.getParameter())[2:]}
    return Input(name, quantity.meaning, variable, kind, mean, std, quantity.unit, source, options, [])


def _check_plausible(name: str, value: float, unit: str | None, quantity: Quantity | None) -> None:
    # Even a formula's diffusivity is checked: in m²/s it would never let anything corrode.
    is_diffusivity = "diffusivity" in name.lower()
    if quantity is None and is_diffusivity and value < 1e-6:
        quantity = QUANTITIES["diffusivity"]
    if quantity is None:
        return
    if value < 0:
        fix = "check its sign"
    elif unit in _OTHER_US_UNITS:
        fix = f"it was read in {unit}; if it is in {_OTHER_US_UNITS[unit]}, add that as its unit"
    elif unit is not None or not quantity.unit:
        fix = "check the value and its unit"
    elif is_diffusivity:
        fix = 'if it is in m²/s, add unit = "m2/s"'
    else:
        fix = f'if it is not in {quantity.unit}, add its unit, as in {{ value = 14, unit = "m" }}'
    quantity.check(value, fix)
