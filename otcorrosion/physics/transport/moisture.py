"""Moisture: liquid and vapour flow down the gradient of capillary pressure."""

from typing import NamedTuple

import numpy as np

from otcorrosion.physics import Array
from otcorrosion.physics.transport.case import GAS_CONSTANT, ROOM, WATER_VOLUME, Case
from otcorrosion.physics.transport.numerics import MAX_ITERATIONS, compiled, solve_balance

NODES = 1000  # of the tables, evenly spaced in saturation
TOLERANCE = 2e-3  # on Newton's last change of saturation; the error left is about its square
_VISCOSITY, _VAPOUR_PRESSURE, _VAPOUR_DIFFUSIVITY = 1.002e-3, 2339.0, 2.5e-5  # at 20 °C


class Tables(NamedTuple):
    """Functions of saturation: the Kirchhoff potentials of liquid and vapour, and (1 − S)^4.2."""

    liquid: Array
    vapour: Array
    open_pores: Array


def saturation(humidity: Array, case: Case) -> Array:
    """Saturation in equilibrium with a relative humidity (Kelvin; Van Genuchten 1980)."""
    pressure = GAS_CONSTANT * case.temperature / WATER_VOLUME * np.log(1 / humidity)
    m = case.sorption_exponent
    return (1 + (pressure / case.sorption_pressure) ** (1 / (1 - m))) ** -m


def relative_permeability(s: Array, m: float) -> Array:
    """Mualem (1976)."""
    return np.sqrt(s) * (1 - (1 - s ** (1 / m)) ** m) ** 2


def tables(case: Case) -> Tables:
    """The potentials are integrals over capillary pressure, so that a flux is a plain difference."""
    s, m = np.linspace(0, 1, NODES + 1), case.sorption_exponent
    pressure = case.sorption_pressure * (np.maximum(s, 0.5 / NODES) ** (-1 / m) - 1) ** (1 - m)
    kelvin = WATER_VOLUME / (GAS_CONSTANT * case.temperature)
    middle = (s[1:] + s[:-1]) / 2
    liquid = relative_permeability(middle, m) / _VISCOSITY * -np.diff(pressure)
    vapour = (1 - middle) ** 4.2 * np.diff(np.exp(-kelvin * pressure))
    vapour *= _VAPOUR_DIFFUSIVITY * kelvin * _VAPOUR_PRESSURE
    return Tables(np.append(0, np.cumsum(liquid)), np.append(0, np.cumsum(vapour)), (1 - s) ** 4.2)


def temperature_factors(temperature: Array) -> tuple[Array, Array, Array]:
    """What multiplies liquid flow (Vogel's viscosity), vapour flow (Magnus' pressure) and gas diffusion."""
    fluidity = 10 ** (247.8 / (ROOM - 140) - 247.8 / (temperature - 140))
    vapour = np.exp(4283.6 / (ROOM - 30.03) - 4283.6 / (temperature - 30.03))
    gas = (temperature / ROOM) ** 1.75
    return fluidity, vapour * gas, gas


@compiled
def looked_up(table: Array, s: float) -> tuple[float, float]:
    """A table's value and slope.

    Past saturation it goes straight on, which stands for water under pressure.
    """
    node = min(int(s * NODES), NODES - 1)
    rise = table[node + 1] - table[node]
    return table[node] + rise * (s * NODES - node), rise * NODES


@compiled
def advance_moisture(
    s: Array,
    flow: Array,
    water: Array,
    pores: Array,
    liquid_path: Array,
    vapour_path: Array,
    surface: float,
    table: Tables,
    work: Array,
) -> bool:
    """One implicit step of d(φ S)/dt = −(q + qv)′, by Newton's method; False if it does not converge.

    `s` goes from a guess to the new saturation, and `flow` gets the liquid that crossed each face.
    `water` and `pores` are volumes per cell; a `path` is a face's conductance times the step.
    """
    cells = len(s)
    inward, outward, change, scratch = work[0], work[1], work[2], work[3]
    flow_in, flow_out = work[4], work[5]
    for _ in range(MAX_ITERATIONS):
        liquid, vapour = looked_up(table.liquid, surface)[0], looked_up(table.vapour, surface)[0]
        liquid_slope = vapour_slope = 0.0
        for i in range(cells):
            flow_in[i] = liquid_path[i] * liquid_slope
            inward[i] = flow_in[i] + vapour_path[i] * vapour_slope
            outer_liquid, outer_vapour = liquid, vapour
            liquid, liquid_slope = looked_up(table.liquid, s[i])
            vapour, vapour_slope = looked_up(table.vapour, s[i])
            flow_out[i] = liquid_path[i] * liquid_slope
            outward[i] = flow_out[i] + vapour_path[i] * vapour_slope
            flow[i] = liquid_path[i] * (outer_liquid - liquid)
            scratch[i] = flow[i] + vapour_path[i] * (outer_vapour - vapour)
        scratch[cells] = 0.0
        for i in range(cells):
            change[i] = water[i] - pores[i] * s[i] + scratch[i] - scratch[i + 1]
        solve_balance(pores, inward, outward, change, scratch, cells)
        unsettled = 0
        for i in range(cells):
            unsettled += not abs(change[i]) < TOLERANCE
            # The potential steepens fast, so a full step overshoots at a wetting front.
            s[i] = min(max(s[i] + change[i], s[i] / 2), max(s[i] + 0.01, 0.7 * s[i] + 0.3))
        if not unsettled:
            flow[0] -= flow_out[0] * change[0]
            for i in range(1, cells):
                flow[i] += flow_in[i] * change[i - 1] - flow_out[i] * change[i]
            return True
    return False
