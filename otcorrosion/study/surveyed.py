"""Variables that a study takes from its inspection files."""

import json
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from otcorrosion.core.errors import InputError, check_choice, unwarned
from otcorrosion.core.estimates import Estimate
from otcorrosion.core.progress import muted
from otcorrosion.files.us_units import System, reading_in, system_of, unmarked
from otcorrosion.inspection.cores import CoreFits, fit_cores
from otcorrosion.inspection.profiles import PARAMETERS
from otcorrosion.inspection.surveys import SurveyFits, fit_survey
from otcorrosion.models.ingress import KINDS
from otcorrosion.models.measures import Measure
from otcorrosion.models.wording import in_words
from otcorrosion.study.repairs import read_repairs
from otcorrosion.study.schema import Options, at_key, parse

Fits = CoreFits | SurveyFits
_RATE_UNIT = "mm/√yr"  # of K, for a carbonation front at K √t


class FileOptions(Options):
    """The keys of every entry that names an inspection file."""

    where: dict[str, Any] | None = None
    unit: str | None = None
    columns: dict[str, str | int | list[str | int]] | None = None
    sheet: str | int | list[str | int] | None = None
    encoding: str | None = None
    age: float | None = None


class CoreOptions(FileOptions):
    cores: str
    depths: dict[str, Any] | None = None
    skin: float | None = None
    initial: float | Literal["shared"] | None = None
    depth_unit: str | None = None
    binder_content: float | None = None
    density: float | None = None
    repairs: list[Any] = Field(default_factory=list)


class _FromFile(FileOptions):
    source: str = ""
    origin: Literal["measured", "given", "default", "assumed"] | None = None
    pbox: float | None = Field(None, gt=0, lt=1)


class _Cores(CoreOptions, _FromFile):
    quantity: str | None = None


class _Survey(_FromFile):
    survey: str
    quantity: Literal["cover", "carbonation_depth"] = "cover"
    law: str | None = None
    bounds: list[float] | None = Field(None, min_length=2, max_length=2)


class Surveyed:
    """An entry that names a file: its `fits`, and the `value` that they give the variable."""

    def __init__(self, name: str, given: dict[str, Any], unit: str | None, folder: Path) -> None:
        """`unit` is the variable's in the model, if that has a say."""
        entry = parse(_Cores, unmarked(given)) if "cores" in given else parse(_Survey, unmarked(given))
        self._entry = entry
        system = system_of(given)
        self.value: Estimate | float
        if isinstance(entry, _Cores):
            with at_key("quantity"):
                check_choice("quantity", parameter := entry.quantity or name, PARAMETERS)
            options = core_options(entry, None if parameter == "diffusivity" else unit)
            self.file, self.fits = entry.cores, remembered(fit_cores, folder / entry.cores, options, system)
            self.value = self.fits.variables()[parameter]
            self.unit = "mm²/yr" if parameter == "diffusivity" else self.fits.unit
        else:
            is_rate = unit == _RATE_UNIT
            if is_rate:
                entry = _of_depths(entry)
            self.file, self.fits = (
                entry.survey,
                remembered(fit_survey, folder / entry.survey, entry.given_to(fit_survey), system),
            )
            self.value = (
                self.fits._rate(entry.law, entry.bounds) if is_rate else self.fits.variable(law=entry.law)
            )
            self.unit = _RATE_UNIT if is_rate else "mm"
        if unit is not None and unit != self.unit:
            raise InputError(
                f"the file gives it in {self.unit}, but the model needs {unit or 'a pure number'}"
            )
        choices = ({"sheet": entry.sheet} if entry.sheet else {}) | (entry.where or {})
        chosen = ", ".join(f"{key} = {value}" for key, value in choices.items())
        self.title = f"{Path(self.file).name} ({chosen})".removesuffix(" ()")
        self.source, self.pbox = "; ".join(filter(None, [entry.source, self.title])), entry.pbox

    @property
    def key(self) -> str:
        """What tells its fits from others. One workbook may hold cores and several surveys."""
        quantity = self.fits.quantity if isinstance(self.fits, SurveyFits) else "chloride"
        return repr((self.file, self.title, quantity, self._entry.columns, self._entry.age))

    def check_history(self, repairs: Iterable[Measure]) -> None:
        """Refuse cores that are fitted without the model's earlier `repairs`, unless they say so."""
        if isinstance(self._entry, _Cores) and isinstance(self.fits, CoreFits):
            check_history(self._entry, self.fits, [x for x in repairs if isinstance(x, KINDS)])


def _of_depths(entry: _Survey) -> _Survey:
    """The entry for a rate of carbonation, which comes from depths."""
    if "quantity" in entry.model_fields_set and entry.quantity != "carbonation_depth":
        raise InputError("a rate of carbonation comes from carbonation depths; leave quantity out")
    return entry.model_copy(update={"quantity": "carbonation_depth"})


def check_history(entry: CoreOptions, fits: CoreFits, repairs: Iterable[Measure]) -> None:
    """Refuse cores that do not say whether they went through these repairs, if one was made before them.

    They cannot simply take the model's: they may be from a part that was left, or the repair a what-if.
    """
    age = max(fit.age for fit in fits.fits.values())
    past = [x for x in repairs if isinstance(x.age, float | int) and x.age < age]
    if past and "repairs" not in entry.model_fields_set:
        raise InputError(
            f"the model has a repair before these cores: {in_words(past[0])}; give them the repairs that "
            "they went through, or repairs = [] if they are of unrepaired concrete"
        )


def names_file(given: Any) -> bool:
    return isinstance(given, dict) and ("cores" in given or "survey" in given)


def with_background(entries: Mapping[str, Any]) -> dict[str, Any]:
    """The entries, with `initial` from the cores that give `surface`, unless it has an entry of its own."""
    surface = entries.get("surface")
    if "initial" in entries or not isinstance(surface, dict) or "cores" not in surface:
        return dict(entries)
    return {**entries, "initial": surface | {"quantity": "initial"}}


def measured_age(diffusivity: Any, folder: Path) -> float | None:
    """The age of the cores that this entry names, if it names any."""
    if not names_file(diffusivity):
        return None
    return getattr(Surveyed("diffusivity", diffusivity, None, folder).value, "age", None)


def core_options(entry: CoreOptions, unit: str | None) -> dict[str, Any]:
    """The arguments of `fit_cores`, for contents in this unit, or else in the file's."""
    options = entry.given_to(fit_cores) | {"to_unit": unit}
    if unit is None:  # the entry may share them with that of the surface value
        options |= {"binder_content": None, "density": None}
    return options


def remembered(fit: Callable[..., Any], path: Path, options: dict[str, Any], system: System) -> Any:
    """What `fit` makes of a file, which it reads only once while the file is unchanged."""
    changed = path.stat().st_mtime_ns if path.is_file() else None
    return _remembered(fit, path.absolute(), changed, json.dumps(options, default=str), system)


@lru_cache(maxsize=32)
def _remembered(
    fit: Callable[..., Any], path: Path, changed: int | None, options: str, system: System
) -> Any:
    """Each case of a study reads its variables again."""
    arguments = json.loads(options)
    if "repairs" in arguments:
        arguments["repairs"] = read_repairs(arguments["repairs"])
    # The fits' own section carries their warnings. Their progress would end the rehearsal of an analysis.
    with reading_in(system), unwarned(), muted():
        return fit(path, **arguments)
