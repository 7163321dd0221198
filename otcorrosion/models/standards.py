"""Target reliability indices and model uncertainties, from the standards."""

import math

import openturns as ot
from scipy.special import log_ndtr, ndtri_exp

from otcorrosion.core.errors import InputError, above_zero, check_choice
from otcorrosion.core.laws import lognormal

_S6 = {
    "S1": {"E1": (4.00, 3.75, 3.75), "E2": (3.75, 3.50, 3.25), "E3": (3.50, 3.25, 3.00)},
    "S2": {"E1": (3.75, 3.50, 3.50), "E2": (3.50, 3.25, 3.00), "E3": (3.25, 3.00, 2.75)},
    "S3": {"E1": (3.50, 3.25, 3.25), "E2": (3.25, 3.00, 2.75), "E3": (3.00, 2.75, 2.50)},
}
_JCSS = {"large": (3.1, 3.3, 3.7), "normal": (3.7, 4.2, 4.4), "small": (4.2, 4.4, 4.7)}
_EN_1990 = {"RC1": (4.2, 3.3), "RC2": (4.7, 3.8), "RC3": (5.2, 4.3), "serviceability": (2.9, 1.5)}
_ANNUAL: dict[str, dict[tuple[str, ...], float]] = {
    "s6-06": {
        (system, element, f"INSP{level}"): beta
        for system, row in _S6.items()
        for element, cell in row.items()
        for level, beta in enumerate(cell, 1)
    },
    "en-1990": {(name,): betas[0] for name, betas in _EN_1990.items()},
    "jcss": {
        (cost, consequence): beta
        for cost, row in _JCSS.items()
        for consequence, beta in zip(("minor", "moderate", "large"), row, strict=True)
    }
    | {("large", "serviceability"): 1.3, ("normal", "serviceability"): 1.7, ("small", "serviceability"): 2.3},
}
MODEL_UNCERTAINTY = {
    "bending": (1.2, 0.15),
    "shear": (1.4, 0.25),
    "connection": (1.0, 0.10),
    "frame-moment": (1.0, 0.10),
    "frame-shear": (1.0, 0.10),
    "frame-axial": (1.0, 0.05),
    "plate-moment": (1.0, 0.20),
    "plate-force": (1.0, 0.10),
}


def target_beta(standard: str, *classes: str, years: float = 1) -> float:
    """A standard's target reliability index, over a reference period.

    Parameters
    ----------
    standard, classes
        "s6-06" (evaluation, normal traffic) with system "S1"–"S3", element "E1"–"E3" and inspection
        "INSP1"–"INSP3"; "en-1990" with "RC1"–"RC3" or "serviceability"; "jcss" with the cost of safety
        "large", "normal" or "small" and the consequence "minor", "moderate", "large" or "serviceability".
    years
        The tables are annual, and other periods take the years as independent: Φ(βn) = Φ(β1)ⁿ. EN 1990
        also has a table for 50 years, so there n is raised to the power that meets it (0.92 to 1.14).

    Examples
    --------
    >>> target_beta("s6-06", "S2", "E3", "INSP2")
    3.0
    """
    check_choice("standard", standard, _ANNUAL)
    table = _ANNUAL[standard]
    columns = [list(dict.fromkeys(column)) for column in zip(*table, strict=True)]
    if len(classes) != len(columns):
        raise InputError(f"{standard} needs {len(columns)} classes: " + "; ".join(map("/".join, columns)))
    for name, choices in zip(classes, columns, strict=True):
        check_choice(f"{standard} class", name, choices)
    if standard == "en-1990" and years == 50:
        return _EN_1990[classes[0]][1]
    annual = table[classes]
    if above_zero("years", years) == 1:
        return annual
    if standard == "en-1990":
        years **= math.log(log_ndtr(_EN_1990[classes[0]][1]) / log_ndtr(annual), 50)
    return float(ndtri_exp(years * log_ndtr(annual)))


def model_uncertainty(kind: str) -> ot.Distribution:
    """The lognormal factor on a computed resistance or load effect (JCSS Probabilistic Model Code, part 3).

    Parameters
    ----------
    kind
        Concrete resistance: "bending", "shear", "connection". Load effects: "frame-moment",
        "frame-shear", "frame-axial", "plate-moment", "plate-force".
    """
    check_choice("model uncertainty", kind, MODEL_UNCERTAINTY)
    mean, cov = MODEL_UNCERTAINTY[kind]
    return lognormal(mean, cov=cov)
