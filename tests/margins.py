"""Short ways to write a limit state in a test."""

import numpy as np
import openturns as ot
from scipy.special import ndtri

import otcorrosion as oc


def state_of(formula, correlation=None, **variables):
    return oc.LimitState(oc.array_function(formula), variables, correlation)


def standard_state(formula, size):
    """A margin of `size` standard normal inputs, given as the columns of one array."""
    names = [f"x{i}" for i in range(size)]
    function = oc.array_function(lambda **x: formula(np.column_stack([x[name] for name in names])), names)
    return oc.LimitState(function, {name: oc.normal(0, std=1) for name in names})


def load(mean, std, length):
    return oc.gaussian_process(mean, std=std, correlation_length=length)


def index(pf):
    return -ndtri(pf)


def depassivation(**changes):
    variables = {
        "cover": oc.normal(50, std=8),
        "diffusivity": oc.lognormal(30, cov=0.2),
        "surface": 3.0,
        "critical": 0.6,
    }
    return oc.LimitState(oc.models.chloride_depassivation(), variables | changes)


def through_openturns(error):
    """What `error` has become after a call from OpenTURNS: older releases make it a RuntimeError."""
    return error if tuple(map(int, ot.__version__.split(".")[:2])) >= (1, 28) else (error, RuntimeError)
