"""The fits of an inspection file, as a section of a report."""

from pathlib import Path
from typing import Any

import pandas as pd

from otcorrosion.core.errors import InputError, check_choice, unwarned
from otcorrosion.core.notes import about
from otcorrosion.inspection.cores import CoreFits, fit_cores
from otcorrosion.inspection.survey_tables import QUANTITIES, contents_of
from otcorrosion.inspection.surveys import SurveyFits, fit_survey
from otcorrosion.report.content import Figure, Report, Section, Table, Verdict, versions
from otcorrosion.report.wording import rounded, years
from otcorrosion.study.appendix.parts import with_fit_appendix
from otcorrosion.study.read_table import as_read_table

_DRAWN_GROUPS, _SHOWN_CORES = 20, 200
_CORES = (
    "Each core is fitted by least squares with the error-function solution of Fick's law. The cores' values "
    "are taken as lognormal. Their scatter, less the fits' own error, is kept apart from the doubt that a "
    "small sample leaves. Intervals are at 90 %."
)
_SURVEY = (
    "Normal (above 0), lognormal and Beta laws are fitted to the readings and compared by the Bayesian "
    "information criterion (BIC; lower is better). The readings are taken as independent."
)


def fit_file(path: Path, quantity: str | None, options: dict[str, Any]) -> Report:
    """The report on one file of cores or readings. `options` are those that were given."""
    quantity = quantity or contents_of(
        path, options.get("columns", {}), options.get("sheet"), options.get("encoding")
    )
    check_choice("quantity", quantity, ("chloride", *QUANTITIES))
    stray = options.keys() - {"by", "where", "unit", "columns", "sheet", "encoding"}
    if quantity == "carbonation_depth":
        stray -= {"age"}
    if quantity != "chloride" and stray:
        raise InputError(
            f"--{min(stray).replace('_', '-')} is for cores, but this is read as a survey of {quantity}"
        )
    with unwarned():  # the section carries them
        if quantity == "chloride":
            section = fit_section(path.name, fit_cores(path, **options))
        else:
            section = fit_section(path.name, fit_survey(path, quantity, **options))
    report = Report(f"Fits of {path.name}", "", [], [section], [], None, versions(), "")
    return with_fit_appendix(report, path, options)


def fit_section(title: str, fits: CoreFits | SurveyFits) -> Section:
    """`title` names the file."""
    is_cores = isinstance(fits, CoreFits)
    headline, details, figures, tables = _cores(fits) if isinstance(fits, CoreFits) else _survey(fits)
    return Section(
        heading=f"{'Cores' if is_cores else 'Survey'}: {title}",
        method=_CORES if is_cores else _SURVEY,
        verdict=Verdict("no-target", headline, details[:_DRAWN_GROUPS]),
        figures=figures,
        tables=[*tables, as_read_table(fits.as_read)],
        warnings=[about(title, note) for note in fits.warnings],
        values={"method": "fit", "file": title, "unit": fits.unit if isinstance(fits, CoreFits) else "mm"},
        result=fits,
    )


def _cores(fits: CoreFits) -> tuple[str, list[str], list[Figure], list[Table]]:
    cores, groups, unit = fits.to_frame(), fits.groups, f" {fits.unit}".rstrip()
    counts = cores["quality"].value_counts()
    headline = f"{counts.get('good', 0)} of {len(cores)} cores fit well."
    details = [
        f"{_lead(row['group'], len(groups))}median surface chloride is {_ranged(row, 'surface')}{unit}, and "
        f"diffusivity {_ranged(row, 'diffusivity')} mm²/yr at {row['age']:.3g} years."
        for _, row in groups[groups["cores"] > 0].iterrows()
    ]
    figures = [
        Figure(f"{_lead(name, len(groups))}readings and fitted profiles.", fits.draw(name))
        for name in groups["group"][:_DRAWN_GROUPS]
    ]
    surface, diffusivity = f"Surface ({fits.unit})".removesuffix(" ()"), "Diffusivity (mm²/yr)"
    by_group = {
        "Group": list(groups["group"]),
        "Cores": list(map(str, groups["cores"])),
        surface: [_ranged(row, "surface") for _, row in groups.iterrows()],
        "Its CoV": list(map(rounded, groups["surface_cov"])),
        diffusivity: [_ranged(row, "diffusivity") for _, row in groups.iterrows()],
        "Its CoV ": list(map(rounded, groups["diffusivity_cov"])),
    }
    if groups["ageing"].notna().any():
        by_group["Ageing exponent"] = [_ranged(row, "ageing") for _, row in groups.iterrows()]
    contents = {"surface": surface, "initial": surface.replace("Surface", "Background")}
    shown = cores.head(_SHOWN_CORES)
    by_core = {
        "Core": list(shown["core"]),
        **({"Group": list(shown["group"])} if len(groups) > 1 else {}),
        surface: [_ranged(row, "surface") for _, row in shown.iterrows()],
        contents["initial"]: list(map(rounded, shown["initial"])),
        diffusivity: [_ranged(row, "diffusivity") for _, row in shown.iterrows()],
        "Skin (mm)": list(map(rounded, shown["skin"])),
        "Fit": list(shown["quality"]),
    }
    tables = [
        Table(
            "groups",
            "Medians with their 90 % interval; the CoV is the scatter between cores.",
            groups,
            by_group,
            headings=contents,
        ),
        Table(
            "cores",
            "Each core, with 90 % intervals; the CSV file has all, with the reason for each flag.",
            cores,
            by_core,
            headings=contents,
        ),
    ]
    return headline, details, figures, tables


def _survey(fits: SurveyFits) -> tuple[str, list[str], list[Figure], list[Table]]:
    laws, count = fits.to_frame(), len(fits.readings)
    tail, side = ("quantile_05", "below") if fits.quantity == "cover" else ("quantile_95", "above")
    details = [
        f"{_lead(row['group'], count)}{row['law']} law fits best, with mean {row['mean']:.1f} mm and "
        f"deviation {row['std']:.1f} mm{_when(fits, row['group'])}; 5 % is {side} {row[tail]:.0f} mm."
        f"{_rate(fits, row)}"
        for _, row in laws[laws["best"].astype(bool)].iterrows()
    ]
    figures = [
        Figure(f"{_lead(name, count)}readings and the fitted laws.", fits.draw(name))
        for name in list(fits.readings)[:_DRAWN_GROUPS]
    ]
    shown = {
        "Group": list(laws["group"]),
        "Law": [x.law + " (best)" * bool(x.best) for x in laws.itertuples()],
    }
    numbers = {"Mean (mm)": "mean", "Std. dev. (mm)": "std", f"5 % {side} (mm)": tail, "BIC": "bic"}
    shown |= {title: [f"{x:.1f}" for x in laws[key]] for title, key in numbers.items()}
    every = pd.concat(map(pd.Series, fits.readings.values()))
    headline = f"{len(every)} readings of {fits._words}, from {every.min():g} to {every.max():g} mm."
    return headline, details, figures, [Table("laws", "The laws compared.", laws, shown)]


def _when(fits: SurveyFits, group: str) -> str:
    return f" at {years(fits.ages[group])}" if group in fits.ages else ""


def _rate(fits: SurveyFits, row: Any) -> str:
    age = fits.ages.get(row["group"])
    return f" The mean rate of carbonation is {rounded(row['mean'] / age**0.5)} mm/√yr." if age else ""


def _lead(group: str, groups: int) -> str:
    return f"{group}: the " if groups > 1 else "The "


def _ranged(row: Any, name: str) -> str:
    value, low, high = (rounded(row[name + end]) for end in ("", "_low", "_high"))
    return value if low == "–" else f"{value} ({low} to {high})"
