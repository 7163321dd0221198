"""What the worked calculation says of itself."""

from collections.abc import Sequence

import numpy as np

from otcorrosion.bridge.rating import CodeCheck
from otcorrosion.core.times import nearest_row
from otcorrosion.report import wording
from otcorrosion.study.worked import bridges
from otcorrosion.study.worked.governing import Subject
from otcorrosion.study.worked.notation import figure
from otcorrosion.study.worked.points import Point
from otcorrosion.study.worked.steps import Calculation, Line

_LIKELIEST = "the design point, the likeliest inputs at which the margin is zero"
_ORIGINS = {
    "result": f"The point is {_LIKELIEST}, as the analysis found it.",
    "search": f"The point is {_LIKELIEST}. FORM was run for this calculation, to find it.",
    "surrogate": "The point is the surrogate's design point. The margin of the model itself is zero there "
    "only within the surrogate's error.",
    "ray": "The point is where the true margin is zero, on the line to a design point that FORM found.",
    "jump": "The point lies on the line to a design point that FORM found. The true margin jumps over "
    "zero there, so the point is just past the jump, and the margin does not end at zero.",
    "median": "The point is not a design point: none was found at that age, or a search would take too many "
    "runs. Every input is at its median, so the margin does not end at zero, and gives no β.",
}
_FUNCTIONS = {
    "erfc(": "erfc(x) = 2 Φ(−x √2), or ERFC(x) in a spreadsheet",
    "erfc⁻¹(": "erfc⁻¹(y) = −Φ⁻¹(y / 2) / √2",
    "Φ(": "Φ is the standard normal distribution, NORM.S.DIST(x, TRUE) in a spreadsheet",
    "asinh(": "asinh(x) = ln(x + √(x^2 + 1))",
    "asin(": "angles within functions are in radians",
    "tan(": "angles within functions are in radians",
}


def subject_words(subject: Subject, point: Point) -> str:
    """The result, the age and the part."""
    words = [f"This calculation is for result {subject.number} ({subject.section.heading})"]
    if subject.state._has_time:
        words.append(f", at {wording.years(point.age)}, {subject.age[1]}".removesuffix(", "))
    words.append(".")
    if subject.deciding == subject.number:
        words.append(" The client's page rests on that result.")
    elif subject.deciding:
        words.append(f" The client's page rests on result {subject.deciding}, which has no one limit state.")
    is_between = 0 < subject.life < point.age and not isinstance(subject.section.result, CodeCheck)
    if is_between:
        words.append(f" The limit itself is reached after {wording.life(subject.life)}.")
    if point.component:
        which = "most used" if point.origin == "code" else "weakest"
        words.append(f" It follows the {which} section then: {bridges.place_of(point.component)}.")
    if subject.state._imprecise:
        words.append(" Each range is taken at its middle, and each p-box by its middle law or value.")
        words.append(" The result goes by their least favourable ends instead.")
    if subject.remark:
        words.append(f" {subject.remark}")
    return "".join(words) + " It stays in SI units."


def point_words(subject: Subject, point: Point) -> str:
    """Which point it is, and how its β compares with the result's."""
    if isinstance(subject.section.result, CodeCheck):
        return _code_words(subject.section.result, point.age)
    words = [_ORIGINS[point.origin]]
    if point.origin == "median":
        return words[0]
    if point.count > 1:
        words.append(f"It is the nearest of {point.count}; the others add to Pf.")
    if point.sign < 0:
        words.append("The medians fail at that age, so β is below zero.")
    if point.margin is not None and not point.margin.space.distribution.hasIndependentCopula():
        words.append("Some inputs are correlated: u are independent axes, so a fractile need not be Φ(u).")
    if subject.state._loads:
        words.append(
            "A load that varies in time has its value of that instant, or its greatest of that year."
        )
    of_section = bridges.sampled_beta(subject.section.result, point.age)
    if of_section is not None:
        words.append(f"Sampling gave this section a β of {wording.index(of_section)}.")
    if point.component and point.component.bridge.system == "mixed":
        words.append("The bridge fails only with two adjacent girders, so its β may be above a section's.")
    # A surrogate's section keeps only FORM's curve, which is not its result.
    if subject.beta is not None and subject.section.values.get("method") != "surrogate":
        beta = subject.beta[nearest_row(subject.times, point.age)]
        period = f" ({subject.period})" if subject.period else ""
        own = "lower bound of" if subject.state._imprecise else "own"
        words.append(f"The result's {own} β there is {wording.index(beta)}{period}.")
        words.append("That one counts: one point leaves out the curvature, other failures and earlier loads.")
    return " ".join(words)


def _code_words(check: CodeCheck, age: float) -> str:
    used = check.utilisation[nearest_row(check.times, age)]
    return (
        "A code check has no design point. The strengths are characteristic, the factors are the code's, and "
        f"the other inputs are those of the draw at the {100 * check.quantile:g} % quantile of the section's "
        f"corrosion. The check is met while the margin is not below zero. Its own utilisation is {used:.4g}."
    )


def agreement_words(calculation: Calculation | None, true_margin: float | None) -> str:
    """Whether the steps end where the model's own function does."""
    if calculation is None or true_margin is None:
        return "The function was not called there, since the study limits its calls."
    own = f"At the printed inputs, the model's own function gives a margin of {figure(true_margin, 3)}."
    if np.isnan(true_margin):
        return "The model's own function is undefined at the printed inputs."
    if len(calculation.lines) == 1:
        return own
    ends = f"The steps end at {figure(calculation.margin, 3)}"
    if calculation.agrees:
        return f"{own} {ends}; any difference is their rounding."
    return f"{own} {ends}, which is NOT the same. Do not rely on them; the results come from the function."


def notation_words(lines: Sequence[Line]) -> str:
    """How to follow the steps."""
    formulas = " ".join(line.formula for line in lines)
    if not formulas:
        return ""
    words = [
        "Each step is worked out from the numbers that it prints, so a calculator gives the same digits."
    ]
    if any(line.reasons for line in lines):
        words.append("Where a formula has branches, only the one that applies is shown, with the reason.")
    if not all(line.formula for line in lines):
        words.append(
            "A step that is found numerically cannot be followed by hand; its equation says how it was."
        )
    functions = dict.fromkeys(meaning for name, meaning in _FUNCTIONS.items() if name in formulas)
    words.append(f"Notation: {'; '.join(['^ is a power', '2e-5 is 0.00002', *functions])}.")
    return " ".join(words)
