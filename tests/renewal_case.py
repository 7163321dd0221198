"""A weakening member under a Gumbel load, and its survival by quadrature, written without the package."""

import numpy as np
from scipy import stats
from scipy.special import ndtri

import otcorrosion as oc

LOAD = oc.gumbel(1, std=0.2)
_SCALE = 0.2 * np.sqrt(6) / np.pi
GUMBEL = stats.gumbel_r(1 - np.euler_gamma * _SCALE, _SCALE)
Z = np.linspace(-9, 9, 1801)
WEIGHTS = stats.norm.pdf(Z) / stats.norm.pdf(Z).sum()


def left(t):
    return 1 - 0.005 * np.maximum(t - 20, 0)


def member(load, strength=3.5):
    margin = oc.array_function(lambda R, S, t: R * left(t) - 0.5 - S)
    return oc.LimitState(margin, {"R": oc.lognormal(strength, cov=0.15), "S": load})


def strengths(mean=3.5):
    spread = np.sqrt(np.log1p(0.15**2))
    return mean * np.exp(spread * Z - spread**2 / 2)


def yearly_chance(years, strength=3.5):
    """That one load fails the member, by year (rows) and strength."""
    return GUMBEL.sf(strengths(strength) * left(np.asarray(years, dtype=float))[:, None] - 0.5)


def annual_hazards(strength=3.5):
    """−ln of survival to each of the years 0 to 100 (rows), given each strength."""
    each = -np.log1p(-yearly_chance(range(1, 101), strength).clip(max=1 - 1e-16))
    return np.vstack([0 * Z, np.cumsum(each, axis=0)])


def pulse_hazards(rate, strength=3.5):
    each = yearly_chance((np.arange(1000) + 0.5) / 10, strength).reshape(100, 10, -1).mean(axis=1)
    return np.vstack([0 * Z, rate * np.cumsum(each, axis=0)])


def beta_between(hazards, since, until, weights=WEIGHTS):
    """Of the first failure in (since, until], given survival to `since`."""
    standing = np.exp(-hazards[since])
    return -ndtri((standing * -np.expm1(hazards[since] - hazards[until])) @ weights / (standing @ weights))
