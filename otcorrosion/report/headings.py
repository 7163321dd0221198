"""The columns of the tables' data, in words and with their units. The CSV files keep the short names."""

import re

from otcorrosion.report.content import Table

EFFECT = "kN·m in bending, kN in shear"
_SHARE = "0 to 1"
_IN_ANY_TABLE = {
    "t": "Age (years)",
    "age": "Age (years)",
    "beta": "β",
    "pf": "Pf",
    "cov": "CoV",
    "std": "Std. dev.",
    "target_beta": "Target β",
    "beta_form": "β, FORM",
    "beta_prior": "β, without the observations",
    "pf_prior": "Pf, without the observations",
    "prior_std": "Prior std. dev.",
    "rate": "Rate of crossings (1/yr)",
    "start": "Start (mm)",
    "end": "End (mm)",
    "governing_start": "Governing section’s start (mm)",
    "governing_end": "Governing section’s end (mm)",
    "governing_beta": "Governing section’s β",
    "service_life": "Service life (years)",
    "remaining_life": "Remaining life (years)",
    "diffusivity": "Diffusivity (mm²/yr)",
    "ageing": "Ageing exponent",
    "extent": f"Failed share of the surface ({_SHARE})",
    "carbon": "Carbon (kg CO₂e)",
    "q2": "Q²",
    "r2": "R²",
}
_BY_TABLE = {
    "sections": {
        x: f"{x.capitalize()} ({EFFECT})" for x in ("dead", "surfacing", "truck", "dynamic", "lane")
    },
    "code-check": {x: f"{x.capitalize()} ({EFFECT})" for x in ("resistance", "permanent", "traffic")},
    "cycles": {"median": "Median (years)", "low": "Earliest (years)", "high": "Latest (years)"},
    "ranking": {"steepest_fall": "Steepest fall of β", "fall_starts": "That fall starts at (years)"},
    "vehicle": {"share": "Share of the full load", "weight": "Weight (kN)"},
    "stage-ages": {"early": "At 10 % (years)", "median": "At 50 % (years)", "late": "At 90 % (years)"},
    "measurements": {"narrowing": f"Narrowing ({_SHARE})", "expected_width": "Expected width (years)"},
    "pinching": {"reduction": f"Narrowing of the bounds ({_SHARE})"},
    "extent": {
        "mean": f"Mean share ({_SHARE})",
        "q05": "5 % quantile",
        "q50": "Median",
        "q95": "95 % quantile",
        "exceedance": "Chance of exceeding the limit",
    },
    "maps": {"x": "x (mm)", "y": "y (mm)"},
    "half-cell": {"mean": "Mean (mV)", "std": "Std. dev. (mV)"},
    "cores": {"skin": "Skin (mm)"},
    "laws": {
        "mean": "Mean (mm)",
        "std": "Std. dev. (mm)",
        "quantile_05": "5 % quantile (mm)",
        "quantile_95": "95 % quantile (mm)",
        "bic": "BIC",
    },
}
_OUR_COLUMNS = {"defaults": 1, "cash-flow": 2}  # in these tables, the user names all further columns
_PATTERNS = {
    r"beta_at_(.+)": "β at {} years",
    r"importance_(.+)": "Importance of {}",
    r"count_(.+)": "Bars for {}",
}
_QUALIFIED = re.compile(r"(.+)_(low|high|lower|upper|error|cov)")
_OF_A_KIND = re.compile(r"(beta|pf)_(.+)")
_SHORT_NAME = re.compile(r"[a-z][a-z0-9_]*")
# Of the tables that the page does not show.
_CAPTIONS = {
    "cash-flow": "Expected payments by year, at today's prices and not discounted.",
    "options-by-age": "The reliability of each option, by age.",
    "design-beta": "The reliability of each design, by age.",
    "design-history": "The steps of each optimisation.",
    "maps": "The probability of each stage, by place and age.",
    "q2": "Share of the variance that the surrogate predicts on test runs, by degree.",
    "held-out": "The surrogate against the model, on runs that no fit saw.",
}


def caption_of(table: Table) -> str:
    """What the table holds."""
    return table.caption or _CAPTIONS.get(table.name, "")


def heading_of(table: Table, column: str) -> str:
    """A column of the table's data, as a reader sees it: 'Start (mm)' for `start`."""
    if table.name in _OUR_COLUMNS and column not in table.data.columns[: _OUR_COLUMNS[table.name]]:
        return table.headings.get(column, column)
    return _heading(column, {**_IN_ANY_TABLE, **_BY_TABLE.get(table.name, {}), **table.headings})


def _heading(column: str, known: dict[str, str]) -> str:
    if column in known:
        return known[column]
    for pattern, words in _PATTERNS.items():
        if match := re.fullmatch(pattern, column):
            return words.format(match[1])
    if match := _QUALIFIED.fullmatch(column):
        name, bracket, unit = _heading(match[1], known).partition(" (")
        return f"{name}, CoV" if match[2] == "cov" else f"{name}, {match[2]}{bracket}{unit}"
    if match := _OF_A_KIND.fullmatch(column):
        return f"{known[match[1]]}, {match[2].replace('_', ' ')}"
    return column.replace("_", " ").capitalize() if _SHORT_NAME.fullmatch(column) else column
