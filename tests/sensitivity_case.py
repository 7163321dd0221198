"""Functions whose Sobol indices are known exactly."""

import numpy as np
import openturns as ot

import otcorrosion as oc

ISHIGAMI = oc.array_function(lambda a, b, c: np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a))
ISHIGAMI_LAWS = {name: ot.Uniform(-np.pi, np.pi) for name in "abc"}
_parts = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225])
_a, _b, _ac = _parts / _parts.sum()

_WEIGHTS = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])
G_LAWS = {f"x{i}": ot.Uniform(0, 1) for i in range(8)}
G_FUNCTION = oc.array_function(
    lambda **x: np.prod(
        (np.abs(4 * np.column_stack(list(x.values())) - 2) + _WEIGHTS) / (1 + _WEIGHTS), axis=1
    ),
    list(G_LAWS),
)
_own = 1 / (3 * (1 + _WEIGHTS) ** 2)
_all = np.prod(1 + _own) - 1

# The function, its laws, and its first-order and total indices.
EXACT = {
    "ishigami": (ISHIGAMI, ISHIGAMI_LAWS, [_a, _b, 0], [_a + _ac, _b, _ac]),
    "g-function": (G_FUNCTION, G_LAWS, _own / _all, _own * (_all + 1) / (1 + _own) / _all),
}


def fitted(function, laws, size, **options):
    runs = oc.run_experiment(function, laws, size, seed=0, workers=1)
    return oc.fit_chaos(runs.inputs, runs.outputs, laws, seed=0, **options)
