"""The transport solver's scheme in NumPy and SciPy: the same cells, steps, iterations and tolerances."""

import numpy as np
from scipy.linalg import solve_banded

from otcorrosion.physics.transport import carbonation, chloride, moisture
from otcorrosion.physics.transport.case import WATER_VOLUME, YEAR, faces
from otcorrosion.physics.transport.march import weather_of

TAKEN, RELEASED, GAINED, RATES = map(
    np.array,
    (carbonation.CO2_TAKEN, carbonation.WATER_RELEASED, carbonation.VOLUME_GAINED, carbonation.RATES),
)
MOST = chloride.SOLUBILITY


def peak_chloride(case, last):
    """The greatest free chloride of each cell, up to the end of the step that holds the age `last`."""
    width, weather, table = np.diff(faces(1)), weather_of(case, last, 1), moisture.tables(case)
    gaps, cells = np.append(width[0], width[1:] + width[:-1]) / 2, len(width)
    initial = np.array(case.hydrates)[:, None]
    hydrates, porosity = initial * width, np.full(cells, case.porosity)
    s = np.full(cells, moisture.saturation(np.array(case.humidity), case))
    water = porosity * width * s
    gas, held, level, total, peak, water_change, total_change, last_s, last_level = np.zeros((9, cells))
    steps = np.diff(weather.ends, prepend=0) * YEAR
    for k, seconds in enumerate(steps):
        permeability = case.permeability * (porosity / case.porosity) ** 3
        permeability *= ((1 - case.porosity) / (1 - porosity)) ** 2
        tortuosity = porosity**2.74
        air = tortuosity * looked_up(table.open_pores, np.minimum(s, 1))[0]
        empty = porosity * width * np.maximum(1 - s, 1e-6)
        path = in_series(air, width, carbonation.CO2_DIFFUSIVITY * weather.gas[k] * seconds)
        gas, reacted = carbonated(gas, held, hydrates, empty, s * seconds, path, weather.co2[k])
        held, hydrates, water = empty * gas, hydrates - reacted, water + WATER_VOLUME * RELEASED @ reacted
        porosity = np.clip(case.porosity - GAINED @ (initial - hydrates / width), 0.3 * case.porosity, 0.9)

        goes_on = k > 0 and weather.salted[k] == weather.salted[k - 1]
        repeat = goes_on / 3
        if (emptied := total + repeat * total_change < 0).any():
            repeat = 0.999 * (total[emptied] / -total_change[emptied]).min()
        seconds -= repeat * steps[k - 1]
        s, last_s = guess(s, last_s, goes_on, 1), s
        level, last_level = guess(level, last_level, goes_on, MOST), level

        liquid = in_series(permeability, width, weather.liquid[k] * seconds)
        vapour = in_series(tortuosity, width, weather.vapour[k] * seconds)
        pores, surface = porosity * width, weather.saturation[k]
        s, flow = wetted(s, water + repeat * water_change, pores, liquid, vapour, surface, table)
        water, water_change = pores * s, pores * s - water

        wetness = np.minimum(s + np.append(surface, s[:-1]), 2) / 2
        openness = (porosity + np.append(porosity[0], porosity[:-1])) / 2
        path = case.diffusivity * weather.diffusion[k] * seconds * openness * wetness**4.5 / gaps
        inward, outward = face_factors(flow, path, np.minimum(level, MOST))
        if not (weather.salted[k] or case.rinsed):
            inward[0] = outward[0] = 0
        carried, salt = total + repeat * total_change, case.salt * weather.salted[k]
        level, new = salted(level, carried, water, hydrates, case.afm_binding, inward, outward, salt)
        total, total_change = new, new - total
        peak = np.maximum(peak, np.minimum(level, MOST))
    return peak


def balance(storage, inward, outward, b):
    bands = np.zeros((3, len(b)))
    bands[0, 1:], bands[1], bands[2, :-1] = -outward[1:], storage + outward, -inward[1:]
    bands[1, :-1] += inward[1:]
    return solve_banded((1, 1), bands, b, overwrite_ab=True, overwrite_b=True, check_finite=False)


def looked_up(table, s):
    node = np.minimum((s * moisture.NODES).astype(int), moisture.NODES - 1)
    rise = table[node + 1] - table[node]
    return table[node] + rise * (s * moisture.NODES - node), rise * moisture.NODES


def in_series(conductivity, width, factor):
    resistance = width / (conductivity + 1e-200)
    return 2 * factor / (resistance + np.append(0, resistance[:-1]))


def guess(now, last, goes_on, most):
    return now + goes_on * np.clip(now - last, -now / 2, np.maximum(most - now, 0) / 2)


def carbonated(gas, held, hydrates, empty, exposure, path, surface):
    rates = RATES[:, None] * exposure
    while True:
        left = 1 / (1 + rates * gas)
        offset, slope = hydrates * (rates * gas * left) ** 2, hydrates * rates * left**2
        b = held - TAKEN @ offset
        b[0] += path[0] * surface
        new = balance(empty + TAKEN @ slope, path, path, b)
        if ((new >= 0) & (rates[0] * np.abs(new - gas) * left[0] < carbonation.TOLERANCE)).all():
            return new, offset + slope * new
        gas = np.maximum(new, 0)


def wetted(s, water, pores, liquid_path, vapour_path, surface, table):
    while True:
        nodes = np.append(surface, s)
        (liquid, liquid_slope), (vapour, vapour_slope) = (looked_up(x, nodes) for x in table[:2])
        flow = -liquid_path * np.diff(liquid)
        flux = np.append(flow - vapour_path * np.diff(vapour), 0)
        flow_in, flow_out = liquid_path * liquid_slope[:-1], liquid_path * liquid_slope[1:]
        inward, outward = flow_in + vapour_path * vapour_slope[:-1], flow_out + vapour_path * vapour_slope[1:]
        change = balance(pores, inward, outward, water - pores * s - np.diff(flux))
        s = np.clip(s + change, s / 2, np.maximum(s + 0.01, 0.7 * s + 0.3))
        if np.abs(change).max() < moisture.TOLERANCE:
            return s, flow + flow_in * np.append(0, change[:-1]) - flow_out * change


def face_factors(flow, path, free):
    series = np.polyval([1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2, 1], np.abs(flow) / path)
    inward, outward = path / series + np.maximum(flow, 0), path / series + np.maximum(-flow, 0)
    inner, rises = slice(2, -1), np.diff(free)
    smearing, deeper = ((inward + outward) / 2 - path)[inner], flow[inner] > 0
    behind, ahead = np.where(deeper, rises[:-2], -rises[2:]), np.where(deeper, rises[1:-1], -rises[1:-1])
    slope = np.minimum(2 * np.minimum(np.abs(behind), np.abs(ahead)), np.abs(behind + 2 * ahead) / 3)
    here = np.where(deeper, free[1:-2], free[2:-1])
    back = smearing * np.copysign(slope, ahead) / (here + 1e-9) * (behind * ahead > 0)
    inward[inner] += back * deeper
    outward[inner] += back * ~deeper
    return inward, outward


def salted(level, total, water, hydrates, binding, inward, outward, surface):
    """Without crystals, which the members timed here never form."""
    while True:
        vacant, floor = 1 / (1 + 2.65e-3 * level), np.maximum(level, 1)
        secant = binding * (floor / 1000) ** 0.58 / floor
        afm = np.minimum(secant * level, 2)
        slope = hydrates[1] * 0.117 * 2.65e-3 * vacant**2
        slope += hydrates[2] * secant * np.where(level > 1, 0.58, 1) * (afm < 2)
        offset = hydrates[1] * 0.117 * 2.65e-3 * level * vacant + hydrates[2] * afm - slope * level
        b = total - offset
        b[0] += inward[0] * surface
        new = balance(water + slope, inward, outward, b)
        if ((new >= 0) & (np.abs(new - level) < chloride.TOLERANCE * (level + 1))).all():
            return new, offset + (water + slope) * new
        level = np.maximum(new, level / 100)
