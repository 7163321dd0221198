"""Running a study's analyses into a report."""

import warnings

import pandas as pd

from otcorrosion.core.errors import ConvergenceError, ReliabilityWarning
from otcorrosion.report.content import Report, Section, Table, versions
from otcorrosion.report.wording import listed
from otcorrosion.study.fit_report import fit_section
from otcorrosion.study.margins import varied
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.schema import at_key
from otcorrosion.study.study import MarginStudy, Study
from otcorrosion.study.variables import Input, in_words


def run_study(study: Study, analyses: list[Analysis]) -> Report:
    """Run every analysis, and gather the findings."""
    sections = []
    for number, analysis in enumerate(analyses, 1):
        with at_key(f"analysis[{number}]"), warnings.catch_warnings():
            warnings.simplefilter("ignore", ReliabilityWarning)  # each section carries its own
            try:
                sections += analysis.run_cases(study)
            except ConvergenceError as error:
                raise ConvergenceError(f"analysis[{number}]: {error}") from error
    inputs, tables = (
        list(study.inputs.values()),
        [*study.tables, _input_table("inputs", "Inputs", study.inputs)],
    )
    for number, (name, own) in enumerate(_differing_inputs(study).items(), 1):
        inputs += own.values()
        tables.append(_input_table(f"inputs-case-{number}", f"{name}: the inputs that differ", own))
    sections += _fit_sections(inputs)
    return Report(
        title=study.title,
        model=study.description,
        inputs=tables,
        input_notes=_truncation_notes(inputs),
        sections=sections,
        warnings=[text for item in inputs for text in item.warnings],
        seed=study.seed,
        versions=versions(),
        study_text=study.text,
    )


def _fit_sections(inputs: list[Input]) -> list[Section]:
    """One for each file and choice of rows; in the model's unit, where a variable asks for one."""
    surveyed = [
        item.surveyed for item in sorted(inputs, key=lambda item: item.unit != "mm²/yr") if item.surveyed
    ]
    return [fit_section(title, fits) for title, fits in {x.title: x.fits for x in surveyed}.items()]


def _differing_inputs(study: Study) -> dict[str, dict[str, Input]]:
    if not isinstance(study, MarginStudy):
        return {}
    return {
        name: {key: item for key, item in varied(study, entries).inputs.items() if key in entries}
        for name, entries in study.cases.items()
        if entries
    }


def _input_table(name: str, caption: str, by_name: dict[str, Input]) -> Table:
    inputs = list(by_name.values())
    laws = [_law_in_words(item) for item in inputs]
    columns = ("name", "meaning", "law", "mean", "std", "unit", "source")
    data = pd.DataFrame({column: [getattr(item, column) for item in inputs] for column in columns})
    for moment in ("mean", "std"):
        data[moment] = [x if isinstance(x, float) else in_words(x) for x in data[moment]]
    shown = {
        "Quantity": [item.meaning for item in inputs],
        "Name": [item.name for item in inputs],
        "Law": laws,
        "Mean": [in_words(item.mean) for item in inputs],
        "Std. dev.": [in_words(item.std, 4) if item.std else "" for item in inputs],
        "Unit": [item.unit for item in inputs],
        "Source": [item.source or "not given" for item in inputs],
    }
    return Table(name, f"{caption}, in the units used.", data.assign(law=laws), shown)


def _law_in_words(item: Input) -> str:
    if "bounds" in item.options:
        return "{}, {:.4g} to {:.4g}".format(item.law, *item.options["bounds"])
    if "correlation_length" in item.options:
        return f"Gaussian process, correlation length {item.options['correlation_length']:g} yr"
    return "normal, above 0" if item.options.get("positive") else item.law


def _truncation_notes(inputs: list[Input]) -> list[str]:
    truncated = list(dict.fromkeys(item.name for item in inputs if item.options.get("positive")))
    if not truncated:
        return []
    return [
        f"The normal laws of {listed(truncated)} are truncated above zero, since these quantities cannot "
        "be negative. The table gives their mean and deviation before truncation."
    ]
