"""Running a study's analyses into a report."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import openturns as ot

from otcorrosion.core.errors import ConvergenceError, InputError, check_choice, prefixed, unwarned, warn
from otcorrosion.core.executor import raise_if_interruption
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import part_of, progress_bar, report_progress
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.files.checksums import recording
from otcorrosion.files.us_units import System
from otcorrosion.report.content import Report, Section, Verdict
from otcorrosion.report.files import write_report
from otcorrosion.report.folder import check_folder
from otcorrosion.report.us.convert import as_shown
from otcorrosion.report.us.errors import errors_in
from otcorrosion.study.client.page import with_summary
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.reader import named_files, read_study
from otcorrosion.study.schema import at_key
from otcorrosion.study.study import Study
from otcorrosion.study.summary import files_read, report_of


def run_study(
    path: str | Path,
    *,
    out: str | Path = "results",
    seed: int | None = None,
    function: ot.Function | None = None,
    units: System | None = None,
) -> dict[str, Any]:
    """Run a study file and write its report, as `otcorrosion run` does.

    If an analysis fails, the others are still run and written; then its error is raised.

    Parameters
    ----------
    path, out
        The study file, and the folder for report.html, results.json and the CSV tables.
    seed
        Instead of the study's.
    function
        Your own margin, with named inputs, for a study that has no [model] table. If `compose` made it, the
        report prints its steps and works them out.
    units
        "SI" or "US", for the report, its workbook and its CSV tables; by default the study's.

    Returns
    -------
    dict
        The contents of results.json, which are always in SI units.
    """
    if units is not None:
        check_choice("units", units, ("SI", "US"))
    with prefixed(str(path)):
        study, analyses = read_study(Path(path), function)
        seed = study.seed if seed is None else resolve_seed(seed)
        check_out(Path(out), Path(path), study, analyses)
        report, failure = report_on(replace(study, out=Path(out), seed=seed), analyses)
        report = replace(report, units=units or report.units)
        results = write_report(report, Path(out))
        if failure:
            raise failure
    warn(as_shown(report).all_warnings())
    return results


def check_out(out: Path, path: Path, study: Study, analyses: list[Analysis]) -> None:
    """Refuse a folder in which the results of the study at `path` would harm a file."""
    read = [path, *named_files(study)]
    # An analysis has a section for each case, and perhaps one more; so has each fit.
    fits = max(len(read) - 1, len(files_read(study)))
    sections = sum(len(analysis.case_names(study)) + 1 for analysis in analyses) + fits
    variants = [f"inputs-{kind}-{n}" for kind in ("case", "design") for n in range(1, sections + 1)]
    check_folder(out, read, ["inputs", *variants, *(table.name for table in study.tables)], sections)


def report_on(study: Study, analyses: list[Analysis]) -> tuple[Report, Exception | None]:
    """Run every analysis: the findings, and the first failure. If all fail, that is raised."""
    sections = []
    failures = []
    study = replace(study, read=list(study.read))  # an analysis may read more, such as its earlier runs
    with progress_bar(), recording(study.read), unwarned():  # each section carries its own warnings
        for number, analysis in enumerate(analyses, 1):
            try:
                with part_of("Analysis", number, len(analyses)):
                    own = _sections(f"analysis[{number}]", analysis, study)
            except Exception as error:  # noqa: BLE001 - raised once the others' work is safe
                raise_if_interruption(error)
                failures.append(error)
                own = [_failed_section(number, analysis, error)]
            sections += [replace(section, analysis=number) for section in own]
        if len(failures) == len(analyses):
            raise failures[0]
        report_progress("Preparing the report", 0)
        report = report_of(study, analyses, sections)
        try:
            report = with_summary(report, study, analyses)
        except Exception as error:  # noqa: BLE001 - raised once the results are safe
            raise_if_interruption(error)
            failures.append(error)
        return report, failures[0] if failures else None


def _sections(key: str, analysis: Analysis, study: Study) -> list[Section]:
    try:
        with errors_in(study.typed_in, study.text, {}), at_key(key):
            return analysis.run_cases(study)
    except ConvergenceError as error:
        raise ConvergenceError(f"{key}: {error}") from error


def _failed_section(number: int, analysis: Analysis, error: Exception) -> Section:
    reason = str(error) if isinstance(error, InputError | ConvergenceError) else repr(error)
    finding = f"Analysis {number} ({analysis.method}) failed, so this report is incomplete."
    return Section(
        heading=f"Analysis {number} ({analysis.method})",
        method="",
        verdict=Verdict("doubtful", "This analysis failed, and has no result.", [reason]),
        figures=[],
        tables=[],
        warnings=[Note("analysis-failed", "caution", finding, "Remove the cause, and run the study again.")],
        values={"method": analysis.method, "error": reason},
    )
