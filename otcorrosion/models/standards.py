"""Target reliability indices and model uncertainties, from the standards."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import openturns as ot
from scipy.special import log_ndtr, ndtri_exp

from otcorrosion.core.errors import InputError, above_zero, check_choice
from otcorrosion.core.laws import lognormal
from otcorrosion.core.targets import Target

_S6 = {
    "S1": {"E1": (4.00, 3.75, 3.75), "E2": (3.75, 3.50, 3.25), "E3": (3.50, 3.25, 3.00)},
    "S2": {"E1": (3.75, 3.50, 3.50), "E2": (3.50, 3.25, 3.00), "E3": (3.25, 3.00, 2.75)},
    "S3": {"E1": (3.50, 3.25, 3.25), "E2": (3.25, 3.00, 2.75), "E3": (3.00, 2.75, 2.50)},
}
_JCSS = {
    "large": (3.1, 3.3, 3.7, 1.3),
    "normal": (3.7, 4.2, 4.4, 1.7),
    "small": (4.2, 4.4, 4.7, 2.3),
}
_EN_1990 = {"RC1": (4.2, 3.3), "RC2": (4.7, 3.8), "RC3": (5.2, 4.3), "serviceability": (2.9, 1.5)}
_ISO_2394 = {"high": (0.0, 1.5, 2.3, 3.1), "moderate": (1.3, 2.3, 3.1, 3.8), "low": (2.3, 3.1, 3.8, 4.3)}
_FIB_80 = {"assessment": (1.8, 2.3, 2.8), "upgrade": (2.8, 3.3, 3.8)}
_NEN_8700 = {"rejection": (1.8, 2.5, 3.3), "renovation": (2.8, 3.3, 3.8)}
_UNCHECKED = "; not checked against it"


class _Table(NamedTuple):
    """A standard's targets by their classes, for a period in years; None is the working life."""

    title: str
    years: float | None
    betas: dict[tuple[str, ...], float]
    remark: str = _UNCHECKED


def _cells(rows: Mapping[str, Sequence[float]], *columns: str) -> dict[tuple[str, ...], float]:
    return {(row, x): beta for row, betas in rows.items() for x, beta in zip(columns, betas, strict=True)}


_TABLES = {
    "s6-06": _Table(
        "CAN/CSA-S6-06",
        1,
        {
            (system, *classes): beta
            for system, rows in _S6.items()
            for classes, beta in _cells(rows, "INSP1", "INSP2", "INSP3").items()
        },
    ),
    "en-1990": _Table("EN 1990", 1, {(name,): betas[0] for name, betas in _EN_1990.items()}),
    "jcss": _Table(
        "JCSS Probabilistic Model Code", 1, _cells(_JCSS, "minor", "moderate", "large", "serviceability"), ""
    ),
    "iso-2394": _Table("ISO 2394:1998", None, _cells(_ISO_2394, "small", "some", "moderate", "great")),
    "iso-2394-life-safety": _Table("ISO 2394:2015", 1, {("large",): 3.1, ("medium",): 3.7, ("small",): 4.2}),
    "fib-80": _Table("fib Bulletin 80", None, _cells(_FIB_80, "CC1", "CC2", "CC3")),
    "fib-80-individual-risk": _Table("fib Bulletin 80", 1, {("CC1",): 3.09, ("CC2",): 3.54, ("CC3",): 3.89}),
    "nen-8700": _Table("NEN 8700", 15, _cells(_NEN_8700, "CC1b", "CC2", "CC3")),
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


def target_beta(standard: str, *classes: str, years: float = 1) -> Target:
    """A standard's target reliability index: a number that knows its reference period and its source.

    A result holds it against the curve of that period. `float(target)` is the bare number.

    Parameters
    ----------
    standard, classes
        Annual: "s6-06" (evaluation, normal traffic) with system "S1"–"S3", element "E1"–"E3" and inspection
        "INSP1"–"INSP3"; "en-1990" with "RC1"–"RC3" or "serviceability"; "jcss" with the cost of safety
        "large" (as for most existing structures), "normal" or "small", and the consequence "minor",
        "moderate", "large" or "serviceability"; "iso-2394-life-safety" with the cost "large", "medium" or
        "small"; "fib-80-individual-risk" (buildings) with "CC1"–"CC3".

        Over the working life that is left: "iso-2394" with the cost "high", "moderate" or "low" and the
        consequence "small", "some", "moderate" or "great"; "fib-80" with "assessment" or "upgrade" and
        "CC1"–"CC3". Over 15 years or more: "nen-8700" with "rejection" or "renovation" and "CC1b"–"CC3".
    years : float, in years
        For an annual table, other periods take the years as independent: Φ(βn) = Φ(β1)ⁿ. EN 1990 also has a
        table for 50 years, so there n is raised to the power that meets it (0.92 to 1.14). The other tables
        have no annual value: more than 1 says how long their period is, and leaves β as it is.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> target = oc.models.target_beta("s6-06", "S2", "E3", "INSP2")
    >>> target, target.reference_period
    (3.0, 'annual')
    """
    check_choice("standard", standard, _TABLES)
    table = _TABLES[standard]
    columns = [list(dict.fromkeys(column)) for column in zip(*table.betas, strict=True)]
    if len(classes) != len(columns):
        raise InputError(f"{standard} needs {len(columns)} classes: " + "; ".join(map("/".join, columns)))
    for name, choices in zip(classes, columns, strict=True):
        check_choice(f"{standard} class", name, choices)
    beta = table.betas[classes]
    source = f"{table.title}, {', '.join(classes)}{table.remark}"
    if above_zero("years", years) == 1:
        return Target(beta, table.years, source)
    if table.years != 1:
        if years < (table.years or 1):
            raise InputError(f"{standard} is for {table.years or 1:g} years or more, not {years:g}")
        return Target(beta, years, source)
    power = years
    if standard == "en-1990":
        over_fifty = _EN_1990[classes[0]][1]
        if years == 50:
            return Target(over_fifty, years, source)
        power **= math.log(log_ndtr(over_fifty) / log_ndtr(beta), 50)
    return Target(float(ndtri_exp(power * log_ndtr(beta))), years, f"{source}; converted from one year")


def model_uncertainty(kind: str) -> ot.Distribution:
    """The lognormal factor on a computed resistance or load effect (JCSS Probabilistic Model Code, part 3).

    Parameters
    ----------
    kind
        Concrete resistance: "bending", "shear", "connection". Load effects: "frame-moment",
        "frame-shear", "frame-axial", "plate-moment", "plate-force".

    Examples
    --------
    >>> import otcorrosion as oc
    >>> round(oc.models.model_uncertainty("bending").getMean()[0], 2)
    1.2
    """
    check_choice("model uncertainty", kind, MODEL_UNCERTAINTY)
    mean, cov = MODEL_UNCERTAINTY[kind]
    return lognormal(mean, cov=cov)
