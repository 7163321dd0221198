"""The random inputs of a limit state, seen from the space of independent standard normal variables."""

from collections.abc import Mapping

import numpy as np
import openturns as ot
from scipy.special import ndtri

from otcorrosion.core import Array
from otcorrosion.core.marginals import from_standard


class StandardSpace:
    """Maps standard normal points u to physical values, as OpenTURNS' own transformation does.

    Parameters
    ----------
    laws
        The law of each input.
    copula
        Their dependence.
    """

    def __init__(self, laws: Mapping[str, ot.Distribution], copula: ot.Distribution) -> None:
        self.names = tuple(laws)
        self.distribution = ot.JointDistribution(list(laws.values()), copula)
        self.distribution.setDescription(list(laws))
        self._marginals = [from_standard(law) for law in laws.values()]
        self._cholesky: Array | None = None
        self._rosenblatt: ot.Function | None = None
        copula = ot.Distribution(copula)
        if copula.hasIndependentCopula():
            return
        if copula.getImplementation().getClassName() == "NormalCopula":
            self._cholesky = np.linalg.cholesky(np.asarray(copula.getShapeMatrix()))
        else:
            self._rosenblatt = ot.Function(ot.InverseRosenblattEvaluation(copula))

    @property
    def is_openturns_space(self) -> bool:
        """Whether u is also OpenTURNS' standard point; for a Student copula its space is not normal."""
        return self._rosenblatt is None or not self.distribution.hasEllipticalCopula()

    @property
    def has_normal_copula(self) -> bool:
        return self._rosenblatt is None

    @property
    def mixing(self) -> Array:
        """The matrix that turns u into normal scores; the identity if no matrix does."""
        return np.eye(len(self.names)) if self._cholesky is None else self._cholesky

    def scores(self, u: Array) -> Array:
        """The normal score Φ⁻¹(F(x)) of each input; the last axis runs over the inputs."""
        if self._cholesky is not None:
            return u @ self._cholesky.T
        if self._rosenblatt is not None:
            ranks = self._rosenblatt(ot.Sample(np.ascontiguousarray(u.reshape(-1, len(self.names)))))
            return ndtri(np.clip(ranks, 1e-300, 1 - 1e-16)).reshape(u.shape)
        return u

    def physical(self, u: Array) -> list[Array]:
        """One array of physical values per input."""
        return self.from_scores(self.scores(u))

    def from_scores(self, z: Array) -> list[Array]:
        """The values that have these normal scores."""
        with np.errstate(over="ignore", divide="ignore"):
            return [marginal(z[..., i]) for i, marginal in enumerate(self._marginals)]

    def physical_with(self, u: Array, loads: Mapping[int, Array]) -> list[Array]:
        """`physical`, with the axes of the load processes replaced by arrays of their own shape."""
        columns = self.physical(u)
        for axis, own in loads.items():
            # Loads are correlated with loads only, so their scores depend on no other axis.
            row = None if self._cholesky is None else self._cholesky[axis]
            score = own if row is None else sum(row[other] * values for other, values in loads.items())
            columns[axis] = self._marginals[axis](np.asarray(score))
        return columns

    def around(self, u: Array, step: float) -> list[Array]:
        """`physical` at each row of u (column 0) and one `step` further along each axis (columns 1…)."""
        size = len(self.names)
        if self._cholesky is not None or self._rosenblatt is not None:
            return self.physical(u[:, None, :] + step * np.eye(size + 1, size, -1))
        # Independent inputs take only two values each, which saves most of the transformation.
        pairs = self.physical(np.stack([u, u + step]))
        columns = [np.repeat(pair[0][:, None], size + 1, axis=1) for pair in pairs]
        for i, pair in enumerate(pairs):
            columns[i][:, i + 1] = pair[1]
        return columns
