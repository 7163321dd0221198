"""A fitted chaos surrogate: its function, its quality and its Sobol indices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import openturns as ot
from scipy.special import stdtrit

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.domains import record
from otcorrosion.core.function import ArrayFunction, Formula
from otcorrosion.core.graphs import add_points, outline_graph
from otcorrosion.core.marginals import from_standard
from otcorrosion.core.results import Shown
from otcorrosion.files.writing import write_whole
from otcorrosion.surrogates.coordinates import Coordinates
from otcorrosion.surrogates.dependence import membership
from otcorrosion.surrogates.designs import latin_hypercube
from otcorrosion.surrogates.expansion import Expansion, Transform
from otcorrosion.surrogates.germs import FAR, Germ
from otcorrosion.surrogates.indices import HasIndices, index_columns, index_graph, with_ends
from otcorrosion.surrogates.pick_freeze import sample_indices
from otcorrosion.surrogates.selection import fit_by_degree, forward_selection
from otcorrosion.surrogates.storage import surrogate_text
from otcorrosion.surrogates.tails import Response

if TYPE_CHECKING:
    import pandas as pd

_SAMPLED = (8192, 65_536)  # pairs of draws, at least and at most
_TRANSFORM_WORDS = {"log": "logarithm", "sqrt": "square root", "asinh": "inverse hyperbolic sine"}
_AGREED = 0.005  # between indices from the coefficients and from draws
_DRAWN_POINTS = 1000
_PROJECTED = 10_000  # points


@dataclass(frozen=True)
class Predictor:
    """An expansion as a formula of its named, physical inputs. It is one of their `coordinates`, if given."""

    expansion: Expansion
    transform: Transform
    low: Array
    high: Array
    coordinates: Coordinates | None = None

    @property
    def germs(self) -> Sequence[Germ]:
        """Those of the inputs."""
        return (self.coordinates or self.expansion).germs

    def __call__(self, /, **x: Array) -> Array:
        record(list(x), list(x.values()), self.low, self.high)
        return self.at(list(x.values()))

    def at(self, columns: Sequence[Array]) -> Array:
        standard = [
            germ.standard(np.ravel(x)).reshape(np.shape(x))
            for germ, x in zip(self.germs, columns, strict=True)
        ]
        z = np.array(np.broadcast_arrays(*standard))
        return self.transform.inverse(self.expanded(z.reshape(len(z), -1))).reshape(z.shape[1:])

    def expanded(self, z: Array) -> Array:
        """The transformed output at standard points, given as one row per input."""
        return self.expansion(self.coordinates(z) if self.coordinates else z)

    def projected(self) -> Expansion:
        """The expansion in the inputs' own polynomials; for one in other coordinates, the nearest such."""
        if not self.coordinates:
            return self.expansion
        u = latin_hypercube(_PROJECTED, len(self.germs), np.random.default_rng(0))
        z = np.array([x.standard(from_standard(x.law)(row)) for x, row in zip(self.germs, u.T, strict=True)])
        target = self.expanded(z)
        tested = [(np.arange(_PROJECTED) % 5 == 0).astype(float)]
        found = fit_by_degree(self.germs, z, target, tested, None, 0.75, forward_selection)
        return min(found, key=lambda fit: fit.error).splits[0]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Surrogate(HasIndices, Shown):
    """What `fit_chaos` and `load_chaos` give.

    Attributes
    ----------
    function : ot.Function
        The surrogate, with the inputs' names. It warns when it is used outside `domain`.
    names, output
        The names of the inputs, and of the output.
    q2 : float, no unit
        Share of the output's variance that it predicts on runs that no fit or selection saw.
    observed, predicted : array, in the output's unit
        The outputs of those runs, and the surrogate's.
    first_order, total_order : array, no unit
        Sobol indices of the output, by input. NaN where they are undefined: for a
        constant output, and for an input that depends on another.
    first_order_interval, total_order_interval : array, no unit
        Their ends, which allow for the scatter between splits and for all the unexplained variance.
    degree : int
        The degree kept.
    q2_by_degree : array, no unit
        The splits' Q² from degree 1 on; with a named transform, on its scale.
    domain : dict, in each input's unit
        The lowest and highest value of each input that the runs cover.
    """

    names: tuple[str, ...]
    output: str
    q2: float
    degree: int
    q2_by_degree: Array
    observed: Array
    predicted: Array
    _predictor: Predictor = field(repr=False)
    _splits: Sequence[Expansion] = field(repr=False)
    _blocks: Index = field(repr=False)
    _training: tuple[Array, Array, ot.Distribution] | None = field(default=None, repr=False)

    @cached_property
    def function(self) -> ot.Function:
        return ArrayFunction(Formula(self._predictor, self.names, self.output, {}, broadcasts=True))

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        ranges = zip(self._predictor.low.tolist(), self._predictor.high.tolist(), strict=True)
        return dict(zip(self.names, ranges, strict=True))

    def _named_indices(self) -> tuple[Sequence[str], Array]:
        return self.names, self._own_indices

    def group_indices(self, names: Sequence[str]) -> tuple[float, float]:
        """The first-order and the total Sobol index of the inputs with these `names` together."""
        first, total = self._indices(membership(self.names, {"names": names}, {}))[0, :, 0]
        return float(first), float(total)

    def chaos_result(self) -> ot.FunctionalChaosResult:
        """OpenTURNS' own result. With a transform, it expands the transformed output.

        Beyond the outermost runs `function` goes straight on, and this result does not. It has no
        plateaus either, and where `transform="auto"` chose coordinates it is the nearest plain expansion.

        A surrogate that was loaded from a file gives it without the training sample.
        """
        expansion = self._predictor.projected()
        laws = ot.JointDistribution([germ.law for germ in expansion.germs])
        x, y, distribution = self._training or (np.zeros((0, len(self.names))), np.zeros(0), laws)
        inputs, outputs = ot.Sample(*x.shape), ot.Sample(len(y), 1)
        if len(y):
            inputs, outputs = ot.Sample(np.ascontiguousarray(x)), ot.Sample(y[:, None].copy())
        inputs.setDescription(list(self.names))
        outputs.setDescription([self.output])
        return expansion.native(inputs, outputs, distribution)

    def save(self, path: str | Path) -> None:
        """Write it to a JSON file at `path`, which `load_chaos` opens."""
        write_whole(Path(path), surrogate_text(self).encode())

    def draw(self) -> ot.Graph:
        """A graph of the Sobol indices with their intervals, greatest first."""
        return index_graph(self.names, self._own_indices)

    def draw_validation(self) -> ot.Graph:
        """A graph of predicted against observed values, on the runs held out."""
        ends = np.array([self.observed.min(), self.observed.max()])
        graph = outline_graph({"perfect prediction": (ends, ends)}, (f"Observed {self.output}", "Predicted"))
        shown = slice(None, None, -(-len(self.observed) // _DRAWN_POINTS))
        add_points(graph, self.observed[shown], self.predicted[shown], f"held out, Q² = {self.q2:.3f}", "dot")
        return graph

    def draw_q2(self) -> ot.Graph:
        """A graph of Q² against the degree."""
        degrees = np.arange(1, len(self.q2_by_degree) + 1)
        graph = outline_graph({"mean of the splits": (degrees, self.q2_by_degree)}, ("Degree", "Q²"))
        add_points(graph, degrees[[self.degree - 1]], self.q2_by_degree[[self.degree - 1]], "degree kept")
        graph.setIntegerXTick(True)
        return graph

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per input."""
        import pandas as pd

        return pd.DataFrame({"input": self.names, **index_columns(self._own_indices)})

    def _heading(self) -> str:
        terms = len(self._predictor.expansion.terms)
        heading = f"Surrogate: {terms} terms of degree {self.degree} or less, held-out Q² = {self.q2:.4f}"
        return f"{heading}\n{self._choices()}".rstrip()

    def _disagreement(self, x: Array) -> Array:
        """The variance between the splits' predictions at each row of `x`."""
        predictor = self._predictor
        z = np.array([germ.standard(column) for germ, column in zip(predictor.germs, x.T, strict=True)])
        values = predictor.coordinates(z) if predictor.coordinates else z
        return np.var([predictor.transform.inverse(fit(values)) for fit in self._splits], axis=0)

    def _choices(self, label: Callable[[str], str] = str) -> str:
        """What `transform="auto"` chose, as a sentence; empty for a plain expansion."""
        link, coordinates = self._predictor.transform, self._predictor.coordinates
        if not coordinates:
            return ""
        choices = [f"the {_TRANSFORM_WORDS[link.name]} of the output"] if link.name else []
        choices += [f"a plateau at {round(x, 9):.4g}" for x in (link.floor, link.ceiling) if np.isfinite(x)]
        bent = [label(name) for name, bend in zip(self.names, coordinates.bends, strict=True) if bend]
        if bent:
            choices.append(f"stretched scales for {', '.join(bent)}")
        if len(coordinates.directions):
            choices.append(f"weighted sums of the inputs ({len(coordinates.directions)})")
        if coordinates.networks:
            choices.append("a coordinate learned by a small neural network")
        return f"Cross-validation chose {'; '.join(choices)}." if choices else ""

    @cached_property
    def _own_indices(self) -> Array:
        return self._indices(np.eye(len(self.names), dtype=bool))

    def _indices(self, members: Mask) -> Array:
        """The estimate, the low end and the high end, by kind and set."""
        expansion = self._predictor.expansion
        if len(set(self._blocks)) < len(self.names):
            return np.full((3, 2, len(members)), np.nan)
        if self._predictor.coordinates:  # whose coefficients say nothing of the inputs' shares
            return self._with_unexplained(*self._drawn(members))
        indices = expansion.shares(members)
        # The jackknife, since each split leaves out a fifth of the runs.
        by_split = [split.shares(members) for split in self._splits]
        error = stdtrit(len(by_split) - 1, 0.975) * 2 * np.std(by_split, axis=0)
        # The coefficients tell of the transformed output, and count tails that no run has reached.
        is_transformed = self._predictor.transform.name is not None
        is_cut = any(germ.has_tails and abs(germ.reach[0]) not in (1, FAR) for germ in expansion.germs)
        if is_transformed or is_cut:
            drawn, noise = self._drawn(members)
            if is_transformed:
                indices, error = drawn, error + noise
            elif np.abs(drawn - indices).max() > _AGREED:
                indices, error = drawn, noise
            else:
                error = np.minimum(error, noise) + np.abs(drawn - indices)
        return self._with_unexplained(indices, error)

    def _with_unexplained(self, indices: Array, error: Array) -> Array:
        """What the surrogate leaves unexplained may belong to any input."""
        explained = max(self.q2, 0.0)
        return with_ends(indices, indices * explained - error, indices * explained + 1 - explained + error)

    def _drawn(self, members: Mask) -> tuple[Array, Array]:
        """The indices of the surrogate's physical output by sampling, and their error."""
        laws = [from_standard(germ.law) for germ in self._predictor.germs]

        def physical(u: Array) -> list[Array]:
            return [law(z) for law, z in zip(laws, u.T, strict=True)]

        def output(columns: list[Array], weights: Array) -> Array:
            return self._predictor.at(columns)[:, None]

        with np.errstate(over="ignore", invalid="ignore"):
            response = Response(len(laws), physical, output)
            sampled = sample_indices(response, members, *_SAMPLED, np.random.default_rng(0))
        return sampled.indices[..., 0], np.where(sampled.is_heavy, 1.0, sampled.error)[..., 0]
