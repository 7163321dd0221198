"""The two parts of the appendix that this folder makes."""

from collections.abc import Sequence

from otcorrosion.core.errors import unwarned
from otcorrosion.core.progress import muted
from otcorrosion.report.content import Part, Section
from otcorrosion.study.study import Study
from otcorrosion.study.worked.calculation import calculation_part, work
from otcorrosion.study.worked.equation_list import equations_part
from otcorrosion.study.worked.governing import subjects_of
from otcorrosion.study.worked.usage import each_once, used_equations


def worked_parts(
    study: Study, sections: Sequence[Section], deciding: int | None = None, limit_age: float | None = None
) -> list[Part]:
    """The equations of all these results, and the calculation at the design point of the one that governs.

    `deciding` is the number of the result that the client's page rests on, and `limit_age` its limit there.
    """
    with unwarned(), muted():  # the results carry the models' doubts
        subjects = subjects_of(sections, deciding, limit_age)
        worked = work(study, subjects[0]) if subjects else None
        first = worked.used if worked else []
        last = [line.equation for line in worked.lines if line.equation] if worked else []
        equations = each_once([*first, *used_equations(study, subjects, sections), *last])
    parts = [equations_part(equations)] if equations else []
    return [*parts, calculation_part(worked, equations)] if worked else parts
