"""Carbonation: CO₂ diffuses through the empty pores and consumes the hydrates."""

from otcorrosion.physics import Array
from otcorrosion.physics.transport.numerics import MAX_ITERATIONS, compiled, solve_balance

# Per mole of CH, C-S-H (counted by its silicon), AFm and AFt.
CO2_TAKEN = (1.0, 1.65, 3.0, 3.0)  # mol
WATER_RELEASED = (1.0, 0.0, 7.0, 23.0)  # mol
VOLUME_GAINED = (4e-6, 20e-6, -60e-6, -307e-6)  # m³
RATES = (1e-4, 1e-5, 1e-4, 1e-4)  # m³/(mol s); diffusion, not these, controls the front
CO2_DIFFUSIVITY = 1.6e-5  # m²/s, in air
TOLERANCE = 0.02  # on Newton's last change of the reacted share; the error left is about its square


@compiled
def advance_carbonation(
    gas: Array,
    held: Array,
    hydrates: Array,
    reacted: Array,
    empty: Array,
    exposure: Array,
    path: Array,
    surface: float,
    work: Array,
) -> bool:
    """One implicit step of d(φ (1 − S) g)/dt = (Dg g′)′ − Σ ν k S g N; False if it does not converge.

    `gas` goes from a guess to the new CO₂ content of the pore gas, and `reacted` gets the moles of each
    hydrate that react. `held` (CO₂), `hydrates` and `empty` (pore volume) are per cell, `exposure` is S
    times the step, and `path` is a face's conductance times the step.
    """
    cells = len(gas)
    storage, new, scratch = work[0], work[1], work[2]
    for _ in range(MAX_ITERATIONS):
        for i in range(cells):
            storage[i], new[i] = empty[i], held[i]
        for j in range(len(RATES)):
            for i in range(cells):
                offset, slope = _uptake(RATES[j] * exposure[i], gas[i])
                storage[i] += CO2_TAKEN[j] * hydrates[j, i] * slope
                new[i] -= CO2_TAKEN[j] * hydrates[j, i] * offset
        new[0] += path[0] * surface
        solve_balance(storage, path, path, new, scratch, cells)
        unsettled = 0
        for i in range(cells):
            rate = RATES[0] * exposure[i]
            # A bound on the gap to the tangent that also keeps the reacted share below 1.
            unsettled += new[i] < 0 or not rate * abs(new[i] - gas[i]) < TOLERANCE * (1 + rate * gas[i])
        if not unsettled:
            # The tangent, which the system above balanced, keeps the carbon exactly.
            for j in range(len(RATES)):
                for i in range(cells):
                    offset, slope = _uptake(RATES[j] * exposure[i], gas[i])
                    reacted[j, i] = hydrates[j, i] * (offset + slope * new[i])
        for i in range(cells):
            gas[i] = max(new[i], 0.0)
        if not unsettled:
            return True
    return False


@compiled
def _uptake(rate: float, gas: float) -> tuple[float, float]:
    """Offset and slope of the tangent to r g / (1 + r g), the share of a hydrate that reacts in a step."""
    left = 1 / (1 + rate * gas)
    return (rate * gas * left) ** 2, rate * left**2
