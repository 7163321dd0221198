"""Draws of correlated normal variables that all exceed their limits, however unlikely that is."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from otcorrosion.core import Array

NUGGET = 1e-10  # keeps a correlation matrix definite when its members outnumber the inputs


class Orthant:
    """The event Z_i ≥ β_i for all i, by separation of variables (Genz 1992), tilted (Botev 2017)."""

    def __init__(self, beta: Array, correlation: Array, *, tilted: bool = True) -> None:
        self.order = np.argsort(-beta)
        matrix = correlation[np.ix_(self.order, self.order)]
        self.lower = np.linalg.cholesky(matrix + NUGGET * np.eye(len(beta)))
        scale = np.diag(self.lower)
        self.limits = beta[self.order] / scale
        self.coupling = np.tril(self.lower, -1) / scale[:, None]
        self.tilt = self._tilt() if tilted and len(beta) > 1 else np.zeros(len(beta))

    def draw(self, uniform: Array) -> tuple[Array, Array]:
        """From uniforms (members, draws): Z inside the event, and weights whose mean is its probability."""
        normal = np.zeros(uniform.shape)
        log_weight = np.zeros(uniform.shape[1])
        for i, tilt in enumerate(self.tilt):
            log_room = log_ndtr(self.coupling[i, :i] @ normal[:i] + tilt - self.limits[i])
            # Once a draw is impossible its values no longer matter, but they must stay finite.
            normal[i] = tilt - ndtri_exp(np.maximum(log_room, -1e4) + np.log(uniform[i]))
            log_weight += log_room + tilt**2 / 2 - tilt * normal[i]
        return (self.lower @ normal)[np.argsort(self.order)], np.exp(log_weight)

    def _tilt(self) -> Array:
        """The shifts that make the weights nearly constant. Any shift is unbiased, so failure means none."""
        size = len(self.limits)
        identity = np.eye(size)
        state = np.zeros(2 * size)  # Botev's saddle point, by Newton's method with step halving

        def equations(state: Array) -> tuple[Array, Array]:
            x, tilt = state[:size], state[size:]
            edge = self.limits - self.coupling @ x - tilt
            mean = np.exp(-(edge**2) / 2 - log_ndtr(-edge)) / np.sqrt(2 * np.pi)
            return np.append(self.coupling.T @ mean - tilt, tilt - x + mean), mean * (edge - mean)

        with np.errstate(all="ignore"):
            for _ in range(50):
                residual, slope = equations(state)
                if np.abs(residual).max() < 1e-3:
                    return state[size:]
                mixed = slope[:, None] * self.coupling - identity
                jacobian = np.block(
                    [[self.coupling.T @ (mixed + identity), mixed.T], [mixed, np.diag(1 + slope)]]
                )
                if not np.isfinite(jacobian).all():
                    break
                try:
                    step = np.linalg.solve(jacobian, -residual)
                except np.linalg.LinAlgError:
                    break
                trials = (state + step / 2**halvings for halvings in range(12))
                norm = np.linalg.norm(residual)
                better = next((x for x in trials if np.linalg.norm(equations(x)[0]) < norm), None)
                if better is None:
                    break
                state = better
        return np.zeros(size)
