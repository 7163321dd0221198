"""Chloride: carried by the liquid, diffusing in it, and bound by the hydrates that are left."""

import math

from otcorrosion.physics import Array
from otcorrosion.physics.transport.numerics import MAX_ITERATIONS, compiled, solve_balance

SOLUBILITY = 5400.0  # mol/m³ of NaCl; the excess is stored as crystals
ACTIVATION = 4800.0  # K
TOLERANCE = 0.03  # on Newton's last relative change; the error left is a tenth of its square
_TRACE = 1.0  # mol/m³


@compiled
def bound_by_csh(free: float) -> tuple[float, float]:
    """Moles of chloride per mole of C-S-H, and the slope: Langmuir's isotherm (Hirao et al. 2005)."""
    vacant = 1 / (1 + 2.65e-3 * free)
    return 0.117 * 2.65e-3 * free * vacant, 0.117 * 2.65e-3 * vacant**2


@compiled
def bound_by_afm(free: float, factor: float) -> tuple[float, float]:
    """The same for AFm: Freundlich's isotherm (Hirao et al. 2005), up to the 2 moles of Friedel's salt."""
    if free <= _TRACE:  # a straight line, since the isotherm's slope is infinite at 0
        slope = factor * (_TRACE / 1000) ** 0.58 / _TRACE
        return slope * free, slope
    bound = factor * math.exp(0.58 * math.log(free / 1000))
    return (bound, 0.58 * bound / free) if bound < 2 else (2.0, 0.0)


@compiled
def face_factors(inward: Array, outward: Array, flow: Array, path: Array, level: Array) -> None:
    """Fill in the factors on the outer and the inner concentration in each face's flux; none is negative.

    The exponentially fitted flux (Scharfetter & Gummel 1969) smears a front as the water moves to and fro.
    Koren's (1993) limiter takes that smearing back, in proportion to the upstream concentration.
    """
    cells = len(level)
    for i in range(cells):
        peclet = abs(flow[i]) / path[i]
        # (eˣ − 1) / x by its series, which is within 0.2 % of the flux
        series = 1 + peclet * (
            1 / 2 + peclet * (1 / 6 + peclet * (1 / 24 + peclet * (1 / 120 + peclet / 720)))
        )
        inward[i], outward[i] = path[i] / series + max(flow[i], 0.0), path[i] / series + max(-flow[i], 0.0)
    for i in range(2, cells - 1):
        smearing = (inward[i] + outward[i]) / 2 - path[i]
        a, b = min(level[i - 2], SOLUBILITY), min(level[i - 1], SOLUBILITY)
        c, d = min(level[i], SOLUBILITY), min(level[i + 1], SOLUBILITY)
        inward[i] += smearing * _relative_slope(a, b, c) * (flow[i] > 0)
        outward[i] += smearing * _relative_slope(d, c, b) * (flow[i] < 0)


@compiled
def _relative_slope(upstream: float, here: float, downstream: float) -> float:
    behind, ahead = here - upstream, downstream - here
    slope = min(2 * abs(behind), 2 * abs(ahead), abs(behind + 2 * ahead) / 3)
    return math.copysign(slope, ahead) / (here + 1e-9) * (behind * ahead > 0)


@compiled
def advance_chloride(
    level: Array,
    total: Array,
    water: Array,
    hydrates: Array,
    afm_binding: float,
    inward: Array,
    outward: Array,
    surface: float,
    work: Array,
) -> bool:
    """One implicit step of dCt/dt = −(q c − De c′)′, by Newton's method; False if it does not converge.

    `level` goes from a guess to the new free chloride, which is `level` up to the solubility; above it,
    the excess measures the crystals. `total` goes from the old chloride of each cell to the new one.
    Carbonation needs no term of its own: fewer hydrates hold less of the same total.
    """
    cells = len(level)
    offset, storage, new, scratch, ins, outs = work[0], work[1], work[2], work[3], work[4], work[5]
    for _ in range(MAX_ITERATIONS):
        crystals = False
        for i in range(cells):
            crystals |= level[i] > SOLUBILITY
            free = min(level[i], SOLUBILITY)
            csh, csh_slope = bound_by_csh(free)
            afm, afm_slope = bound_by_afm(free, afm_binding)
            slope = hydrates[1, i] * csh_slope + hydrates[2, i] * afm_slope
            storage[i] = water[i] + slope
            offset[i] = hydrates[1, i] * csh + hydrates[2, i] * afm - slope * free
            new[i] = total[i] - offset[i]
        new[0] += inward[0] * surface
        if crystals:
            _without_crystals(level, inward, outward, ins, outs, new)
            solve_balance(storage, ins, outs, new, scratch, cells)
        else:
            solve_balance(storage, inward, outward, new, scratch, cells)
        unsettled = 0
        for i in range(cells):
            crosses = (new[i] > SOLUBILITY) != (level[i] > SOLUBILITY)
            unsettled += crosses or new[i] < 0 or not abs(new[i] - level[i]) < TOLERANCE * (level[i] + _TRACE)
            # Stopping at the corner keeps the iterations from going round it.
            level[i] = (
                SOLUBILITY + math.copysign(1e-6, new[i] - level[i])
                if crosses
                else max(new[i], level[i] / 100)
            )
        if not unsettled:
            for i in range(cells):
                level[i] = new[i]
                total[i] = offset[i] + storage[i] * new[i]  # the tangent keeps the chloride exactly
            return True
    return False


@compiled
def _without_crystals(level: Array, inward: Array, outward: Array, ins: Array, outs: Array, b: Array) -> None:
    """Crystals do not move: what leaves a saturated cell is known, and goes to the right-hand side."""
    ins[:], outs[:] = inward, outward
    for i in range(len(level)):
        if level[i] > SOLUBILITY:
            ins[i + 1] = outs[i] = 0.0
            b[i] -= (outward[i] + inward[i + 1]) * SOLUBILITY
            b[i + 1] += inward[i + 1] * SOLUBILITY
            if i:
                b[i - 1] += outward[i] * SOLUBILITY
