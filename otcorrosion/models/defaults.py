"""A model with sourced defaults for its inputs, and how much each of them matters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import openturns as ot
from scipy.special import ndtri

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, above_zero, finite
from otcorrosion.core.evaluation import evaluate, require_defined
from otcorrosion.core.marginals import from_standard, is_distribution
from otcorrosion.core.seeds import even_normal
from otcorrosion.core.variables import TIME, Variable, bind, typical_value
from otcorrosion.models.repaired import repairs_of

if TYPE_CHECKING:
    import pandas as pd

Defaults = dict[str, tuple[Any, str]]  # a number or a law, and its source
DENSITY = 2400.0  # kg/m³, assumed
PER_SECOND = 31.5576e12  # mm²/yr in 1 m²/s
AS_GIVEN, SHELTERED = "As given", "Sheltered"  # sources of what is a fact, and no default
RANKING_AGE = 50.0  # years
_DRAWS, _REPAIRED_DRAWS = 8192, 1024
_TAIL = 0.05
# How far off a constant that is only assumed may be, as one standard deviation. These are assumed too.
_DOUBT = {
    "temperature": 5.0,
    "temperature_amplitude": 5.0,
    "humidity": 0.08,
    "curing_days": 3.0,
    "initial": 0.05,
    "wet_share": 0.04,
    "driving_rain": 0.2,
}
_USUAL_DOUBT = 0.2  # of its value, for any other


@dataclass(frozen=True)
class StandardModel:
    """What `standard` and `exposure_class` give.

    Attributes
    ----------
    function : ot.Function
        The margin against depassivation, or against the stage that was asked for.
    variables : dict, in each input's unit
        The default of each input that has one.
    sources : dict
        Where each default comes from.
    """

    function: ot.Function
    variables: Mapping[str, Variable]
    sources: Mapping[str, str]

    @property
    def missing(self) -> list[str]:
        """The inputs that have no default, such as `cover`."""
        return [name for name in self.function.getInputDescription() if name not in (*self.variables, TIME)]

    def ranking(
        self, variables: Mapping[str, Variable] | None = None, t: float = RANKING_AGE
    ) -> "pd.DataFrame":
        """The defaults in use, from the one that matters most: the first are worth measuring.

        Each has its `effect`: by how much β changes as it goes from one standard deviation below its median
        to one above. A constant is moved by what it may be off by, such as 5 K for a temperature. Where the
        probability is outside 5 to 95 %, the effect is that on the weakest or the strongest 5 % of members.
        Correlations are left out.

        Parameters
        ----------
        variables : dict, in each input's unit
            Your own variables: those that are `missing`, and any that replace a default.
        t : float, in years
            The age, in years, at which the margin is taken.
        """
        import pandas as pd

        given = dict(variables or {})
        bound = bind(tuple(self.function.getInputDescription()), {**self.variables, **given})
        names = [name for name in self.variables if name not in given and not is_fact(self.sources[name])]
        effects = _effects(self.function, bound, names, above_zero("t", t))
        frame = pd.DataFrame({"name": names, "effect": effects, "source": [self.sources[x] for x in names]})
        return frame.sort_values("effect", ascending=False, kind="stable", ignore_index=True)


def with_defaults(function: ot.Function, defaults: Defaults) -> StandardModel:
    """The function, with those of these defaults that it has an input for."""
    inputs = list(function.getInputDescription())
    used = {name: default for name, default in defaults.items() if name in inputs}
    variables = {name: value for name, (value, _) in used.items()}
    return StandardModel(function, variables, {name: source for name, (_, source) in used.items()})


def is_fact(source: str) -> bool:
    """Whether a value with this source follows from the user's options alone."""
    return source in (AS_GIVEN, SHELTERED)


def addition_share(name: str, share: float, most: float) -> float:
    """The share of an addition, or an error if it is not in % of binder."""
    if not (finite(name, share) == 0 or 1 <= share <= most):
        raise InputError(f"{name} is in % of binder, from 1 to {most}, not {share:g}")
    return share


def field_threshold(per_volume: float) -> tuple[Variable, str]:
    """The critical content found in real structures, in % of `per_volume` kg/m³ of binder or of concrete.

    The 74 values have a mean of 4.0 kg/m³, a CoV of 0.77 and a 5 % quantile of 0.45. Weibull's law of these
    moments has that quantile too, where a lognormal one would have 1.0.
    """
    mean = 100 * 4.0 / per_volume
    law = ot.WeibullMinMuSigma(mean, 0.77 * mean).getDistribution()
    return law, f"74 field values (Boschmann Käthler et al. 2019) at {per_volume:g} kg/m³; law chosen here"


def _effects(function: ot.Function, variables: Mapping[str, Any], names: list[str], t: float) -> list[float]:
    count = _REPAIRED_DRAWS if repairs_of(function) else _DRAWS
    scores = even_normal(count, len(variables))
    drawn = {name: _at_score(x, z) for (name, x), z in zip(variables.items(), scores.T, strict=True)}

    def margins(**moved: Array) -> Array:
        known = {**drawn, TIME: np.array(t), **moved}
        columns = [known[name] for name in function.getInputDescription()]
        return np.broadcast_to(require_defined(function, columns, evaluate(function, columns)), count)

    level = np.clip(0, *np.quantile(margins(), [_TAIL, 1 - _TAIL], method="inverted_cdf"))
    effects = []
    for name in names:
        ends = _ends(name, variables[name], function.formula.quantities[name].plausible)
        failures = np.array([np.sum(margins(**{name: end}) <= level) for end in ends])
        effects.append(float(np.ptp(ndtri((failures + 0.5) / (count + 1)))))
    return effects


def _at_score(variable: Variable, z: Array) -> Array:
    return from_standard(variable)(z) if is_distribution(variable) else np.array(typical_value(variable))


def _ends(name: str, variable: Variable, plausible: tuple[float, float]) -> Array:
    """The values one standard deviation below and above the median."""
    sides = np.array([-1.0, 1.0])
    if not isinstance(variable, float):
        return _at_score(variable, sides)
    return np.clip(variable + sides * _DOUBT.get(name, _USUAL_DOUBT * variable), *plausible)
