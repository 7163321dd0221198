"""The warning for a choice of works that leaves out what another analysis of the study observed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from otcorrosion.core.notes import Note, about
from otcorrosion.repair.result import Comparison
from otcorrosion.report.content import Section
from otcorrosion.report.wording import listed
from otcorrosion.updating.update import UpdateResult

_SAME_BETA = 0.1  # a smaller fall may be the error of two samples
_ADVICE = "Put the updated laws into a [[case]] of their own, and compare the options on that case."


def with_unused_evidence(section: Section, sections: Sequence[Section]) -> Section:
    """The section, with a warning if it weighs works on laws that one of the others has updated."""
    if not isinstance(section.result, Comparison):
        return section
    updates = [x for x in sections if x.values.get("observation") and x.case.name == section.case.name]
    if not updates:
        return section
    numbers = listed(list(dict.fromkeys(str(x.analysis) for x in updates)))
    finding = f"The options were weighed without the observations of analysis {numbers}"
    if all(_does_no_harm(x, section.result._problem.horizon) for x in updates):
        finding += ". Those do not lower β, so cheaper works may do."
        note = Note("observations-left-out", "caution", finding, _ADVICE)
    else:
        finding += ", which may lower β before the horizon. The best option may then not be enough."
        note = Note("adverse-observations-left-out", "unsafe", finding, _ADVICE)
    return replace(
        section, warnings=[*section.warnings, about(section.subject, note) if section.subject else note]
    )


def _does_no_harm(section: Section, horizon: float) -> bool:
    """Whether the observations are known not to lower β, as far as the horizon."""
    result = section.result
    if not isinstance(result, UpdateResult) or result.times[-1] < horizon:
        return False
    # A proof load raises the cumulative β for good, which can hide a faster decay.
    curves = [result, cast(UpdateResult, result.annual)] if result.kind == "cumulative" else [result]
    return not any((curve.beta < curve.prior.beta - _SAME_BETA).any() for curve in curves)
