"""A changing climate, as an option of the deterioration models."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, finite, prefixed
from otcorrosion.core.notes import Note, about
from otcorrosion.models.climate_paths import Series, check_range, ssp_name, ssp_series, table_series
from otcorrosion.physics.carbonation import humidity_factor
from otcorrosion.physics.chloride import temperature_factor
from otcorrosion.physics.climate import CARBONATION_ACTIVATION, DIFFUSION_ACTIVATION, Clock, corrosion_factor

if TYPE_CHECKING:
    import pandas as pd

_TEMPERATURE = 15.0  # °C, assumed
_USUAL_LIFE = 100.0  # years that a table should cover, where the ages asked for are not known
_WORDS = {"co2": "CO₂", "warming": "temperature", "humidity": "humidity"}


class Climate:
    """The climate that a member lives through, for the `climate` option of the models.

    A model's inputs hold in the climate of the year of casting. From then on, warming speeds diffusion,
    carbonation and corrosion, and more CO₂ speeds carbonation; each rate is integrated over time. Between
    the years of a table its values are interpolated. Outside them they are held, and results warn of it.

    Parameters
    ----------
    path : str or table, in the units given
        "SSP1-1.9", "SSP1-2.6", "SSP2-4.5", "SSP3-7.0" or "SSP5-8.5", which run from 1850 to 2300 with the
        global mean warming. Or your own table, as a file, a frame or a dict of columns: `year`, and any of
        `co2` (ppm), `humidity`, and `temperature` (°C) or `warming` (K). What it leaves out stays constant.
    cast : float, in calendar years
        Calendar year of casting, which is age 0.
    temperature : float, in °C
        The site's yearly mean in that year; by default the table's, or else 15. It sets how much a degree of
        warming does, and changes nothing without one.
    sheet, encoding
        Of a file, if they are not found rightly.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> climate = oc.models.Climate("SSP2-4.5", cast=2020)
    >>> climate.to_frame([0, 80]).round(1)[["year", "co2", "temperature"]]
         year    co2  temperature
    0  2020.0  414.4         15.0
    1  2100.0  602.8         16.5
    """

    def __init__(
        self,
        path: "str | Path | pd.DataFrame | Mapping[str, Any]",
        *,
        cast: float,
        temperature: float | None = None,
        sheet: str | int | None = None,
        encoding: str | None = None,
    ) -> None:
        with prefixed("cast"):
            check_range("year", finite("the year of casting", cast))
        name = ssp_name(path) if isinstance(path, str) else None
        series, read = (
            (ssp_series(name), None) if name else table_series(path, sheet=sheet, encoding=encoding)
        )
        if temperature is None and "temperature" in series:
            temperature = float(np.interp(cast, *series["temperature"]))
        if "temperature" in series:  # only its changes count
            series["warming"] = series.pop("temperature")
        self._name = name or (Path(path).name if isinstance(path, str | Path) else "own table")
        self._cast = float(cast)
        self._knows_site = temperature is not None
        self._temperature = _TEMPERATURE if temperature is None else finite("temperature", temperature)
        self._series: dict[str, Series] = series
        self._as_read = read
        check_range("temperature", self._temperature)
        last = max(years[-1] for years, _ in series.values())
        if cast >= last:
            raise InputError(
                f"the climate table ends in {last:g}, so it says nothing of one cast in {cast:g}"
            )

    def to_frame(self, times: Any = range(0, 101, 10)) -> "pd.DataFrame":
        """The climate at these `times` (years), and each rate over that in the year of casting."""
        import pandas as pd

        t = np.atleast_1d(np.asarray(times, dtype=float))
        columns = {"t": t, "year": self._cast + t, "temperature": self._temperature_at(t)}
        columns |= {name: self._at(name, t) for name in ("co2", "humidity") if name in self._series}
        for process in ("diffusion", "carbonation", "corrosion"):
            columns[f"{process}_factor"] = self._rate(process, t) / self._rate(process, np.zeros(1))
        return pd.DataFrame(columns)

    def __repr__(self) -> str:
        return f"Climate({self._name}, cast in {self._cast:g} at {self._temperature:.3g} °C)"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Climate) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash((self._name, self._cast, self._temperature))

    def _statement(self) -> str:
        """What is taken to change and over which years, for a report."""
        spans = [f"{_WORDS[key]} {years[0]:g} to {years[-1]:g}" for key, (years, _) in self._series.items()]
        return (
            f"{self._name}, cast in {self._cast:g} at {self._temperature:.3g} °C. "
            "The inputs hold in that year. "
            f"It gives {', '.join(spans)}; all else, and these outside those years, stay constant."
        )

    def _at(self, name: str, t: Array) -> Array:
        return np.interp(self._cast + t, *self._series[name])

    def _temperature_at(self, t: Array) -> Array:
        """The site's yearly mean at these ages, in °C."""
        if "warming" not in self._series:
            return np.full(np.shape(t), self._temperature)
        return self._temperature + self._at("warming", t) - self._at("warming", np.zeros(()))

    def _co2_ratio(self, t: Array) -> Array:
        """The CO₂ at these ages over that in the year of casting."""
        if "co2" not in self._series:
            return np.ones(np.shape(t))
        return self._at("co2", t) / self._at("co2", np.zeros(()))

    def _rate(self, process: str, t: Array) -> Array:
        """What the rate of "diffusion", "carbonation" or "corrosion" is proportional to, at these ages."""
        temperature = self._temperature_at(t)
        if process == "diffusion":
            return temperature_factor(DIFFUSION_ACTIVATION, temperature)
        if process == "corrosion":
            return corrosion_factor(temperature)
        dryness = humidity_factor(self._at("humidity", t)) if "humidity" in self._series else 1.0
        return temperature_factor(CARBONATION_ACTIVATION, temperature) * self._co2_ratio(t) * dryness

    def _doubts(self, typical: Mapping[str, float]) -> list[Note]:
        """Where the table does not reach. `typical` may hold the last age asked for, as `t`."""
        first = max(years[0] for years, _ in self._series.values())
        last = min(years[-1] for years, _ in self._series.values())
        notes = [about(self._name, note) for note in self._as_read.notes] if self._as_read else []
        if self._cast < first:
            finding = (
                f"The climate table starts in {first:g}; its first values are held back to {self._cast:g}."
            )
            advice = "Add the years from casting: any change over them is left out."
            notes.append(Note("climate-held", "caution", finding, advice))
        if self._cast + typical.get("t", _USUAL_LIFE) > last:
            finding = (
                f"The climate table ends in {last:g}, at an age of {last - self._cast:g} years; "
                "its last values are held from then on."
            )
            notes.append(Note("climate-held", "caution", finding, "Add later years, if the change goes on."))
        return notes


def checked_climate(climate: object) -> Climate | None:
    """The `climate` option of a model."""
    if climate is None or isinstance(climate, Climate):
        return climate
    raise InputError(f'climate is given as models.Climate("SSP2-4.5", cast=2020), not {climate!r:.40}')


def diffusion_age(
    climate: Climate | None,
    t: Array,
    ageing: Array | float = 0.0,
    activation: Array | float = DIFFUSION_ACTIVATION,
    temperature: Array | None = None,
) -> Array:
    """The age at which chlorides would be as far in the climate of the year of casting.

    The warmth acts on the instantaneous diffusivity, d(D t)/dt of an apparent one that falls as t^−ageing.
    `activation` (K) and `temperature` (°C) are for a model that has its own.
    """
    if climate is None:
        return t
    weight = _weight(climate, activation, temperature)
    return _clock(climate, "diffusion").equivalent_age(t, 1 - ageing, weight)


def age_of_diffusion(
    climate: Climate | None,
    equivalent: Array,
    ageing: Array | float = 0.0,
    activation: Array | float = DIFFUSION_ACTIVATION,
    temperature: Array | None = None,
) -> Array:
    """The true age at which `diffusion_age` is `equivalent`."""
    if climate is None:
        return equivalent
    weight = _weight(climate, activation, temperature)
    return _clock(climate, "diffusion").true_age(equivalent, 1 - ageing, weight)


def warmth_of(
    climate: Climate | None,
    activation: Array | float = DIFFUSION_ACTIVATION,
    temperature: Array | None = None,
) -> Callable[[Array], Array] | None:
    """The factor on the instantaneous diffusivity as a function of age, if there is a climate."""
    if climate is None:
        return None
    weight = _weight(climate, activation, temperature)
    return lambda t: (climate._rate("diffusion", t) / climate._rate("diffusion", np.zeros(()))) ** weight


def _weight(climate: Climate, activation: Array | float, temperature: Array | None) -> Array | float:
    """The slope b/T² of a model's Arrhenius exponent, over that which the climate's clock is for."""
    cooler = 1.0 if temperature is None else (climate._temperature + 273.15) / (temperature + 273.15)
    return activation / DIFFUSION_ACTIVATION * cooler**2


def carbonation_age(climate: Climate | None, t: Array) -> Array:
    """∫ kT ke CO₂ dτ over their product in the year of casting, in years."""
    return t if climate is None else _clock(climate, "carbonation").equivalent_age(t)


def corrosion_age(climate: Climate | None, t: Array) -> Array:
    """∫ i dτ from casting over the current in that year. A difference of two is a time of corroding."""
    return t if climate is None else _clock(climate, "corrosion").equivalent_age(t)


def age_of_corrosion(climate: Climate | None, equivalent: Array) -> Array:
    """The true age at which `corrosion_age` is `equivalent`."""
    return equivalent if climate is None else _clock(climate, "corrosion").true_age(equivalent)


@lru_cache(maxsize=16)  # kept apart from the climate, so that a pickled model stays small
def _clock(climate: Climate, process: str) -> Clock:
    return Clock(partial(climate._rate, process))
