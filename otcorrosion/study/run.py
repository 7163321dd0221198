"""Running a study's analyses into a report."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import openturns as ot

from otcorrosion.core.errors import ConvergenceError, prefixed, unwarned, warn
from otcorrosion.core.progress import progress_bar
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.report.content import Report
from otcorrosion.report.files import check_writable, write_report
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.reader import read_study
from otcorrosion.study.schema import at_key
from otcorrosion.study.study import Study
from otcorrosion.study.summary import report_of


def run_study(
    path: str | Path,
    *,
    out: str | Path = "results",
    seed: int | None = None,
    function: ot.Function | None = None,
) -> dict[str, Any]:
    """Run a study file and write its report, as `otcorrosion run` does.

    Parameters
    ----------
    path, out
        The study file, and the folder for report.html, results.json and the CSV tables.
    seed
        Instead of the study's.
    function
        Your own margin, with named inputs, for a study that has no [model] table.

    Returns
    -------
    dict
        The contents of results.json.
    """
    with prefixed(str(path)):
        study, analyses = read_study(Path(path), function)
        seed = study.seed if seed is None else resolve_seed(seed)
        check_writable(Path(out))
        with progress_bar():
            report = report_on(replace(study, out=Path(out), seed=seed), analyses)
    write_report(report, Path(out))
    warn(report.all_warnings())
    return dict(json.loads(Path(out, "results.json").read_bytes()))


def report_on(study: Study, analyses: list[Analysis]) -> Report:
    """Run every analysis, and gather the findings."""
    sections = []
    for number, analysis in enumerate(analyses, 1):
        with at_key(f"analysis[{number}]"), unwarned():  # each section carries its own
            try:
                sections += analysis.run_cases(study)
            except ConvergenceError as error:
                raise ConvergenceError(f"analysis[{number}]: {error}") from error
    return report_of(study, analyses, sections)
