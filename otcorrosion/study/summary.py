"""A study's report: what it says of the inputs, and the verdict on each section."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from otcorrosion.core.notes import Note, in_study, ranked
from otcorrosion.files.as_read import AsRead
from otcorrosion.files.us_units import us_unit_of
from otcorrosion.report.content import Report, Section, Table, versions
from otcorrosion.report.us.numbers import EXACTLY, change_of
from otcorrosion.report.us.text import Translator, own_words
from otcorrosion.report.verdict import judged
from otcorrosion.study.appendix.inputs import input_groups
from otcorrosion.study.appendix.parts import with_study_appendix
from otcorrosion.study.client.dates import date_warnings
from otcorrosion.study.client.page import with_summary
from otcorrosion.study.default_ranking import reliance_on_defaults
from otcorrosion.study.fit_report import fit_section
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.placeholders import placeholder_notes
from otcorrosion.study.read_table import as_read_table
from otcorrosion.study.study import Study, no_effect
from otcorrosion.study.unused_evidence import with_unused_evidence
from otcorrosion.study.variables import Input, in_words


def report_of(study: Study, analyses: list[Analysis], sections: list[Section]) -> Report:
    """The report on the `sections` that the analyses gave."""
    inputs = _every_input(study)
    fits = _fit_sections(inputs)
    # A result is no safer than the inputs that it rests on.
    notes = [note for item in inputs for note in item.warnings] + [x for fit in fits for x in fit.warnings]
    of_inputs = [note for note in notes if note.severity == "unsafe"] + placeholder_notes(study)
    sections = [with_unused_evidence(section, sections) for section in sections]
    sections = [replace(x, verdict=judged(x.verdict, [*x.warnings, *of_inputs])) for x in sections]
    sections = [_with_reliance(section, study) for section in sections]
    read = [replace(as_read_table(x), name=f"as-read-{n}") for n, x in enumerate(study.files, 1)]
    groups = input_groups(study, sections)
    report = Report(
        title=study.title,
        model=study.description,
        inputs=[*study.tables, *(_input_table(x.name, x.caption, x.inputs) for x in groups), *read],
        sections=sections + fits,
        warnings=warnings_before_run(study, analyses),
        seed=study.seed,
        versions=versions(),
        study_text=study.text,
        units=study.typed_in,
    )
    accounts = [*(item.surveyed.fits.as_read for item in inputs if item.surveyed), *study.files]
    decide = partial(_decided, report, study, analyses)
    return with_study_appendix(report, study, analyses, accounts, decide)


def _decided(report: Report, study: Study, analyses: list[Analysis]) -> dict[str, Any]:
    """The numbers of a draft of the client's page. The page itself comes last, since it counts warnings."""
    summary = with_summary(report, study, analyses).summary
    return summary.numbers if summary else {}


def warnings_before_run(study: Study, analyses: list[Analysis]) -> list[Note]:
    """The warnings about the inputs, and about all that the study holds in vain."""
    notes = [*study.warnings, *(note for item in _every_input(study) for note in item.warnings)]
    notes += placeholder_notes(study)
    for case in study.cases:
        for name, entry in case.entries.items():
            if isinstance(entry, dict) and not entry.keys() & {"unit", "cores"}:
                idle = [key for key in ("binder_content", "density") if key in entry]
                notes += [no_effect(f"{name}.{key}", "there is no unit to convert from") for key in idle]
    for number, analysis in enumerate(analyses, 1):
        notes += [no_effect(f"analysis[{number}].{key}", why) for key, why in analysis.idle(study).items()]
    used = {name for analysis in analyses for name in analysis.case_names(study)}
    unused = [case.name for case in study.cases if case.name not in used]
    notes += [no_effect(f"The case '{name}'", "no analysis is run on it") for name in unused]
    notes += date_warnings(study, analyses)
    return ranked(map(in_study, notes))


def inputs_as_read(study: Study) -> list[str]:
    """A line for each input, and for each that differs in a case, in the units that the study is typed in."""
    is_us = study.typed_in == "US"
    words = Translator(own_words(study.text)) if is_us else str
    lines = []
    own = [(f"{case.name}: {key}", case.inputs[key]) for case in study.cases for key in case.differing]
    for key, item in [*study.inputs.items(), *own]:
        mean, std, unit = in_words(item.mean), in_words(item.std), item.unit
        if is_us and us_unit_of(item.name, unit) != unit:
            change = change_of(unit, large=us_unit_of(item.name, unit) == "ft")
            numbers = Translator(rounding=EXACTLY).numbers
            mean, std, unit = numbers(mean, change), numbers(std, change, True), change.unit
        moments = f"mean {mean}, std {std}" if item.std else mean
        lines.append(f"{words(f'{key.strip()}: {item.law}')}, {moments} {unit}")
    return lines


def files_read(study: Study) -> list[AsRead]:
    """What was read from each table that the study names."""
    fits = {item.surveyed.key: item.surveyed.fits for item in _every_input(study) if item.surveyed}
    return [*(own.as_read for own in fits.values()), *study.files]


def _with_reliance(section: Section, study: Study) -> Section:
    words = reliance_on_defaults(
        study.tables, section.values.get("case"), bool(section.values.get("observation"))
    )
    return replace(section, verdict=replace(section.verdict, details=[*section.verdict.details, *words]))


def _every_input(study: Study) -> list[Input]:
    return [*study.inputs.values(), *(case.inputs[name] for case in study.cases for name in case.differing)]


def _fit_sections(inputs: list[Input]) -> list[Section]:
    """One for each file, quantity and choice of rows; in the model's unit, where a variable asks for one."""
    ordered = sorted(inputs, key=lambda item: item.unit != "mm²/yr")
    surveyed = {item.surveyed.key: item.surveyed for item in ordered if item.surveyed}
    return [fit_section(own.title, own.fits) for own in surveyed.values()]


def _input_table(name: str, caption: str, inputs: list[Input]) -> Table:
    """For inputs.csv and results.json, whose columns are fixed. The page shows the appendix's own."""
    keys = ("name", "meaning", "law", "mean", "std", "unit", "source")
    data = pd.DataFrame({key: [getattr(item, key) for item in inputs] for key in keys})
    data["law"] = [_law_in_words(item) for item in inputs]
    for moment in ("mean", "std"):
        data[moment] = [x if isinstance(x, float) else in_words(x) for x in data[moment]]
    return Table(name, f"{caption}, in the units used.", data, {})


def _law_in_words(item: Input) -> str:
    if "bounds" in item.options:
        return "{}, {:.4g} to {:.4g}".format(item.law, *item.options["bounds"])
    if "correlation_length" in item.options:
        return f"Gaussian process, correlation length {item.options['correlation_length']:g} yr"
    return item.law.replace("normal", "normal, above 0") if item.options.get("positive") else item.law
