"""What the three balances share: compilation, and the tridiagonal system of an implicit step."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba

from otcorrosion.physics import Array

MAX_ITERATIONS = 200
# Sums may be reordered, but NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
_jit = partial(numba.njit, nogil=True, forceinline=True, error_model="numpy", fastmath=_FAST_MATH)


def compiled(function: Callable[..., Any]) -> Any:
    """The function compiled on first use, and cached on disk where that is possible."""
    try:
        return _jit(cache=True)(function)
    except RuntimeError:  # neither the package's folder nor the home can be written
        return _jit()(function)


@compiled
def solve_balance(storage: Array, inward: Array, outward: Array, x: Array, work: Array, cells: int) -> None:
    """Solve storage[i] x[i] + F[i+1] − F[i] = b[i], with F[i] = inward[i] x[i−1] − outward[i] x[i].

    `x` holds b on entry. No flux passes face `cells`, and b holds what comes in at face 0.
    This is Thomas' algorithm, written so that it only adds positive terms.
    """
    kept, passed = storage[0] + outward[0], x[0]
    for i in range(cells - 1):
        inverse = 1 / (kept + inward[i + 1])
        x[i], work[i] = passed * inverse, outward[i + 1] * inverse
        passed, kept = x[i + 1] + inward[i + 1] * x[i], storage[i + 1] + kept * outward[i + 1] * inverse
    x[cells - 1] = passed = passed / kept
    for i in range(cells - 2, -1, -1):
        x[i] = passed = x[i] + work[i] * passed
