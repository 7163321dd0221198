"""What half-cell potentials say of the steel: one normal law for each state (Gulikers & Elsener 2008)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import openturns as ot
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.special import expit, log_expit

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import InputError
from otcorrosion.core.graphs import add_histogram, outline_graph
from otcorrosion.core.marginals import is_distribution, kind_of
from otcorrosion.core.notes import Note
from otcorrosion.core.results import Shown
from otcorrosion.updating.fitted_states import GREATEST_ODDS, FittedStates
from otcorrosion.updating.observation import Observation

if TYPE_CHECKING:
    import pandas as pd

# Rows: active, passive. Columns: mean and deviation, in mV against CSE. After Lentz (2002); unconfirmed.
PUBLISHED = np.array([[-354.0, 80.0], [-207.0, 80.4]])
_NEIGHBOURS = 8  # that hint at a reading's state
_FARTHEST_NEIGHBOUR = 100  # that may share its error
_LEAST_READINGS = 20
_LEAST_GAP = 100.0  # mV between the states' means; moisture alone moves a passive potential by less
_LEAST_STD = 10.0  # mV, about what a repeated reading differs by
_LOWEST_PASSIVE = -350.0  # mV; ASTM C876 takes lower potentials as active,
_HIGHEST_ACTIVE = -200.0  # and higher ones as passive
_CLEAR_GAP = 2.5  # deviations between the states' means
_START_SHARES = (0.03, 0.2, 0.5, 0.85)
_ADDED_PARAMETERS = 4  # of two states, over one
_SLIGHT_CORRELATION = 0.15


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SteelStates(Shown):
    """The laws of the potential over corroding and over passive steel, and what each reading says.

    Attributes
    ----------
    active, passive : ot.Distribution, in mV
        Against Cu/CuSO₄.
    source
        "fitted", "given", or "published" where the readings show only one state.
    share
        Of the readings that are over corroding steel, by these laws alone.
    odds : array, no unit
        For each reading: how many times likelier it is over corroding steel, to the power `weight`. They
        allow for the doubt in fitted laws.
    weight : float, no unit
        What one reading counts for: less than 1 where neighbours share their errors.
    """

    active: ot.Distribution
    passive: ot.Distribution
    source: str
    share: float
    odds: Array
    weight: float
    _potentials: Array = field(repr=False)
    _fitted: FittedStates | None = field(default=None, repr=False)

    def draw(self) -> ot.Graph:
        """The histogram of the potentials, with each state's part of it."""
        heights, edges = np.histogram(self._potentials, "sqrt", density=True)
        x = np.linspace(edges[0] - 50, edges[-1] + 50, 200)
        lines = {name: (x, share * np.ravel(law.computePDF(x[:, None]))) for name, law, share in self._states}
        graph = outline_graph(lines, ("Potential (mV against CSE)", "Density (1/mV)"))
        add_histogram(graph, edges, heights, f"{len(self._potentials)} readings")
        return graph

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per state."""
        import pandas as pd

        rows = [(name, *law.getParameter(), share) for name, law, share in self._states]
        return pd.DataFrame(rows, columns=["state", "mean", "std", "share"])

    def _observations(
        self, quantity: str | ot.Function, places: Sequence[Mapping[str, float]]
    ) -> list[Observation]:
        """The readings, as odds on a margin that is 0 or less over corroding steel."""
        return [
            Observation(
                quantity,
                odds=odds,
                at=at,
                _weight=self.weight,
                _fitted=(self._fitted, row) if self._fitted else None,
            )
            for row, (odds, at) in enumerate(zip(self.odds.tolist(), places, strict=True))
        ]

    @property
    def _states(self) -> list[tuple[str, ot.Distribution, float]]:
        return [("active", self.active, self.share), ("passive", self.passive, 1 - self.share)]

    def _heading(self) -> str:
        return f"SteelStates, {self.source} laws: {100 * self.share:.0f} % of the readings are active"


def steel_states(positions: Array, potentials: Array, active: Any, passive: Any) -> SteelStates:
    """The laws of the two states, fitted unless both are given, and the odds of each reading."""
    neighbours = _neighbours(positions)
    mixture = _Mixture(potentials, potentials[neighbours[:, :_NEIGHBOURS]].mean(axis=1))
    notes: list[Note] = []
    if active is not None or passive is not None:
        source = "given"
        laws = _checked_laws(active, passive)
    else:
        fitted = mixture.fitted_laws()
        source = "published" if fitted is None else "fitted"
        laws = PUBLISHED if fitted is None else fitted
        notes = (
            [_one_state_note(potentials)]
            if fitted is None
            else [*_level_notes(fitted), *_overlap_notes(fitted)]
        )
    chances = mixture.chances(laws)
    errors = potentials - (chances * laws[0, 0] + (1 - chances) * laws[1, 0])
    weight = _weight(errors, neighbours)
    doubt = FittedStates(potentials, laws, chances, weight) if source == "fitted" else None
    if doubt:
        log_odds = _falling(doubt.log_odds, potentials, laws[:, 0].mean())
    else:
        log_odds = weight * _log_odds(potentials, laws)
    limit = weight * np.log(GREATEST_ODDS)
    return SteelStates(
        active=ot.Distribution(ot.Normal(*laws[0])),
        passive=ot.Distribution(ot.Normal(*laws[1])),
        source=source,
        share=float(chances.mean()),
        odds=np.exp(np.clip(log_odds, -limit, limit)),
        weight=weight,
        warnings=tuple(notes),
        _potentials=potentials,
        _fitted=doubt,
    )


@dataclass(frozen=True)
class _Mixture:
    """Two normal laws, mixed at each reading by a logistic function of the mean potential `around` it.

    Corrosion comes in patches, so the neighbours tell the states apart even where the laws overlap and a
    histogram would not. The likelihood is Besag's (1975) pseudo-likelihood.
    """

    potentials: Array
    around: Array

    def fitted_laws(self) -> Array | None:
        """The likeliest laws; None if one state explains the readings as well, by the BIC."""
        count = len(self.potentials)
        if count < _LEAST_READINGS or self.potentials.std() < _LEAST_STD:
            return None
        centre = self.potentials.mean()
        spread = self.potentials.std()

        def laws_of(p: Array) -> Array:
            return np.column_stack([centre + spread * p[:2], _LEAST_STD + spread * np.exp(p[2:4])])

        def misfit(p: Array) -> float:
            # A weak pull towards equal deviations keeps a state of few readings from closing in on them.
            return self._misfit(p[4:], laws_of(p)) + (p[2] - p[3]) ** 2

        fits = []
        for share in _START_SHARES:
            low, high = np.array_split(np.sort(self.potentials - centre), [max(round(share * count), 1)])
            start = [low.mean() / spread, high.mean() / spread, -1, -1, np.log(share / (1 - share)), 0]
            fits.append(minimize(misfit, start, bounds=[(-30, 30)] * len(start)))
        best = min(fits, key=lambda fit: fit.fun)
        laws = laws_of(best.x)[np.argsort(best.x[:2])]
        gain = count * (np.log(spread) + 0.5) - best.fun
        is_two = 2 * gain > _ADDED_PARAMETERS * np.log(count) and laws[1, 0] - laws[0, 0] > _LEAST_GAP
        return laws if is_two else None

    def chances(self, laws: Array) -> Array:
        """The probability that each reading is over active steel, given it and its neighbours."""
        mixing = minimize(self._misfit, [0, 0], args=(laws,), bounds=[(-30, 30)] * 2).x
        return expit(self._logits(mixing) + _log_odds(self.potentials, laws))

    def _logits(self, mixing: Array) -> Array:
        return mixing[0] + mixing[1] * (self.around - self.around.mean()) / (self.around.std() or 1)

    def _misfit(self, mixing: Array, laws: Array) -> float:
        """Minus the log likelihood, with a weak pull on the mixing, which sharp patches would let run off."""
        logits = self._logits(mixing)
        active, passive = _log_densities(self.potentials, laws)
        likelihood = np.logaddexp(log_expit(logits) + active, log_expit(-logits) + passive).sum()
        return float(0.01 * np.sum(np.square(mixing)) - likelihood)


def _log_densities(potentials: Array, laws: Array) -> Array:
    means = laws[:, :1]
    stds = laws[:, 1:]
    return -(((potentials - means) / stds) ** 2) / 2 - np.log(stds)


def _log_odds(potentials: Array, laws: Array) -> Array:
    """The log likelihood ratio, held level past its turn: a higher potential never speaks for corrosion."""
    precisions = laws[:, 1] ** -2.0
    curvature = precisions[0] - precisions[1]
    if curvature:
        turn = (precisions[0] * laws[0, 0] - precisions[1] * laws[1, 0]) / curvature
        potentials = np.maximum(potentials, turn) if curvature > 0 else np.minimum(potentials, turn)
    active, passive = _log_densities(potentials, laws)
    return active - passive


def _falling(log_odds: Array, potentials: Array, middle: float) -> Array:
    """The log odds, held level wherever they turn on either side of the `middle` potential."""
    order = np.argsort(potentials)
    lower, higher = np.split(order, [np.searchsorted(potentials[order], middle)])
    held = np.empty(len(log_odds))
    held[lower[::-1]] = np.maximum.accumulate(log_odds[lower[::-1]])
    held[higher] = np.minimum.accumulate(log_odds[higher])
    return held


def _neighbours(positions: Array) -> Index:
    """For each reading (rows), the other ones from the nearest on; a lone one is its own."""
    count = min(_FARTHEST_NEIGHBOUR, len(positions) - 1)
    return KDTree(positions).query(positions, range(2, count + 2) if count else [1])[1]


def _weight(errors: Array, neighbours: Index) -> float:
    """The effective share of independent readings, 1 / Σρ, summed outwards until the correlation ρ ends.

    The errors are not centred, so that laws which miss all the readings to one side also count for less.
    """
    correlations = errors @ errors[neighbours] / max(errors @ errors, np.finfo(float).tiny)
    if correlations[0] < max(_SLIGHT_CORRELATION, 3 / np.sqrt(len(errors))):
        return 1.0
    is_near = np.minimum.accumulate(correlations) > 0
    return float(1 / (1 + correlations[is_near].sum()))


def _checked_laws(active: Any, passive: Any) -> Array:
    if not all(is_distribution(law) and kind_of(law) == "Normal" for law in (active, passive)):
        raise InputError("give both active and passive, as normal laws in mV: normal(-350, std=80)")
    laws = np.array([active.getParameter(), passive.getParameter()])
    if laws[:, 1].min() < 1:
        raise InputError("the laws of active and passive seem to be in volts; give them in mV")
    if laws[0, 0] >= laws[1, 0]:
        raise InputError("active steel has the more negative potential; check the signs, or swap the laws")
    return laws


def _one_state_note(potentials: Array) -> Note:
    finding = (
        f"The {len(potentials)} potentials, with a median of {np.median(potentials):.0f} mV, show only one "
        "state of the steel. Published laws are used, which may not suit this concrete and its moisture."
    )
    advice = "Open the concrete at the lowest potentials, and give active and passive."
    return Note("one-steel-state", "caution", finding, advice)


def _level_notes(laws: Array) -> list[Note]:
    if laws[0, 0] < _HIGHEST_ACTIVE and laws[1, 0] > _LOWEST_PASSIVE:
        return []
    finding = (
        f"The two groups of potentials, at {laws[0, 0]:.0f} and {laws[1, 0]:.0f} mV, are taken as active and "
        "passive. At these levels both may be of one state, in wetter and in drier concrete."
    )
    advice = "Check the electrode, open the concrete in each group, and give active and passive."
    return [Note("unusual-steel-states", "unsafe", finding, advice)]


def _overlap_notes(laws: Array) -> list[Note]:
    if laws[1, 0] - laws[0, 0] > _CLEAR_GAP * laws[:, 1].mean():
        return []
    finding = (
        "The potentials of active and passive steel overlap, so their fitted laws are rough. An update "
        "allows for that, but the share at the survey then rests on both laws being normal."
    )
    advice = "Open the concrete at a few spots, and add what is seen there as observations."
    return [Note("steel-states-overlap", "caution", finding, advice)]
