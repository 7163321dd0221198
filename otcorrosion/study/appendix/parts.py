"""The parts of the checker's appendix, in their order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from otcorrosion.core.executor import raise_if_interruption
from otcorrosion.core.notes import Note
from otcorrosion.files.as_read import AsRead
from otcorrosion.report.content import Part, Report
from otcorrosion.study.appendix.files import files_part
from otcorrosion.study.appendix.inputs import every_group, inputs_part
from otcorrosion.study.appendix.methods import analysis_options, fit_options, methods_part, versions_part
from otcorrosion.study.appendix.sampling import sampling_part
from otcorrosion.study.appendix.subject import model_part
from otcorrosion.study.appendix.unchecked import limits_of, limits_of_equations, limits_of_fit, unchecked_part
from otcorrosion.study.appendix.works import works_part
from otcorrosion.study.study import Study
from otcorrosion.study.worked import worked_parts

Makers = Mapping[str, Callable[[], Part | list[Part]]]  # by what they make, within a sentence


def with_study_appendix(
    report: Report,
    study: Study,
    analyses: Sequence[Any],
    accounts: Sequence[AsRead],
    decide: Callable[[], Mapping[str, Any]],
) -> Report:
    """The report with its appendix.

    `accounts` tell what was read from each of the study's tables. `decide` gives the numbers of the
    client's page, which the worked calculation follows.
    """
    sections = report.sections
    computed = [section for section in sections if section.values.get("method") != "fit"]
    folders = [study.folder] if study.out is None else [study.folder, study.out]

    worked: list[Part] = []

    def equations() -> list[Part]:
        decided = decide()
        worked.extend(worked_parts(study, sections, decided.get("section"), decided.get("limit_age")))
        return worked

    def unchecked() -> Part:
        inputs = [item for group in every_group(study, analyses, computed) for item in group.inputs]
        found = [*limits_of_equations(worked), *limits_of(study, analyses, sections, inputs)]
        return unchecked_part(found, report.all_warnings())

    makers: Makers = {
        "the model": lambda: model_part(study),
        "the inputs": lambda: inputs_part(study, analyses, computed),
        "the works": lambda: works_part(study, analyses, sections),
        "the files": lambda: files_part(study.read, accounts, folders),
        "the equations": equations,
        "the methods": lambda: methods_part(sections, analysis_options(study, analyses, computed)),
        "the sampling errors": lambda: sampling_part(sections),
        "what was not checked": unchecked,
        "the versions": lambda: versions_part(report.versions, report.seed),
    }
    return _with_parts(report, makers)


def with_fit_appendix(report: Report, path: Path, options: Mapping[str, Any]) -> Report:
    """The report on the fits of one file, with its appendix. `options` are those that were given."""
    fits = report.sections[0].result
    makers: Makers = {
        "the file": lambda: files_part([], [fits.as_read], [path.parent]),
        "the method": lambda: methods_part(report.sections, [fit_options(fits, options)]),
        "the sampling errors": lambda: sampling_part(report.sections),
        "what was not checked": lambda: unchecked_part(limits_of_fit(fits), report.all_warnings()),
        "the versions": lambda: versions_part(report.versions, None),
    }
    return _with_parts(report, makers)


def _with_parts(report: Report, makers: Makers) -> Report:
    """The report with these parts, but for the empty ones. One that fails says so, and loses no result."""
    parts: list[Part] = []
    notes = []
    for subject, make in makers.items():
        try:
            made = make()
        except Exception as error:  # noqa: BLE001 - the warning has it, and the results must be written
            raise_if_interruption(error)
            finding = f"The appendix lacks its part on {subject}, which failed with {error!r}."
            advice = "The results stand. Report this fault."
            notes.append(Note("appendix-incomplete", "caution", finding, advice))
            made = Part(f"Missing: {subject}", [finding], [])
        parts += made if isinstance(made, list) else [made]
    parts = [part for part in parts if part.paragraphs or part.tables]
    return replace(report, appendix=parts, warnings=[*report.warnings, *notes])
