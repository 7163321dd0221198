"""What the three balances share: compilation, and the tridiagonal system of an implicit step."""

import numba

from otcorrosion.physics import Array

MAX_ITERATIONS = 200
# Sums may be reordered, but NaN and infinity keep their meaning.
compiled = numba.njit(
    cache=True,
    nogil=True,
    forceinline=True,
    error_model="numpy",
    fastmath={"reassoc", "contract", "arcp", "nsz"},
)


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
