"""The appendix's part on the inputs: each with its law, its unit, its origin and its source."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from otcorrosion.repair.inventory.result import InventoryResult
from otcorrosion.report.content import Part, Section, Table
from otcorrosion.report.wording import listed
from otcorrosion.study.appendix.bridge_inputs import SCOPES, of_rows, with_unlisted
from otcorrosion.study.appendix.laws import as_typed, law_in_words
from otcorrosion.study.appendix.observations import observation_tables
from otcorrosion.study.appendix.origins import DESIGNED, ORIGINS, origin_of, rule, source_of
from otcorrosion.study.study import Case, Study
from otcorrosion.study.variables import Input, in_words

_INDEPENDENT = "No correlation is given, so the inputs are independent of each other."
_TRUNCATED = "Of a normal law that is truncated at 0, the mean and the deviation are those before truncation."


class Group(NamedTuple):
    """Some inputs, the name and the caption of their table, and the case that they are of, if any."""

    name: str
    caption: str
    inputs: list[Input]
    case: Case | None = None


def input_groups(study: Study, sections: Sequence[Section]) -> list[Group]:
    """The study's inputs, then those that differ in each case and in each design."""
    inputs = list(study.inputs.values())
    cases = [case for case in study.cases if case.differing]
    groups = [
        Group(f"inputs-case-{n}", f"{x.name}: the inputs that differ", [x.inputs[y] for y in x.differing], x)
        for n, x in enumerate(cases, 1)
    ]
    optima = [optimum for section in sections for optimum in section.values.get("optima", ())]
    is_only_design = len(optima) == len(sections) == len(study.cases) == 1 and not cases
    for number, optimum in enumerate(optima, 1):
        case = next(case for case in study.cases if case.name == optimum["case"]).at(optimum["design"])
        designed = {x: replace(case.inputs[x], source=DESIGNED, entry=None) for x in optimum["design"]}
        if is_only_design:  # no result rests on the values that it started from
            inputs = [*designed.values(), *(item for item in inputs if item.name not in designed)]
        else:
            caption = f"{optimum['label']}: the inputs as designed"
            groups.append(Group(f"inputs-design-{number}", caption, list(designed.values())))
    caption = "Inputs before the design" if optima and not is_only_design else "Inputs"
    return [Group("inputs", caption, inputs), *groups]


def _with_followers(group: Group, study: Study) -> Group:
    """A case's inputs, with those that came along unnamed, as the cores' background does."""
    if group.case is None:
        return group
    followers = [
        item
        for name, item in group.case.inputs.items()
        if name not in group.case.differing
        and (name not in study.inputs or _row(item, study.origin) != _row(study.inputs[name], study.origin))
    ]
    return group._replace(inputs=[*group.inputs, *followers])


def every_group(study: Study, analyses: Sequence[Any], sections: Sequence[Section]) -> list[Group]:
    """`input_groups`, with what a bridge derives and what the analyses bring along."""
    first, *others = input_groups(study, sections)
    if study.bridges:
        first = first._replace(inputs=with_unlisted(first.inputs, study.bridges))
    groups = [first, *(_with_followers(group, study) for group in others)]
    for number, analysis in enumerate(analyses, 1):
        own = _of_analysis(analysis, study)
        for section in sections:
            if section.analysis == number and isinstance(section.result, InventoryResult):
                own += of_rows(section.result, first.inputs)
        if own:
            groups.append(
                Group(
                    f"inputs-analysis-{number}",
                    f"Further inputs of analysis {number} ({analysis.method})",
                    own,
                )
            )
    return groups


def _of_analysis(analysis: Any, study: Study) -> list[Input]:
    """The inputs that its measures name, or the values that its comparisons go through."""
    if analysis.method in ("options", "plan"):
        return list(analysis._named_inputs(study.cases[0]).values())
    if analysis.method != "surrogate":
        return []
    varied = {}
    for comparison, variants in analysis._comparisons(study):
        for name in comparison.vary:
            for item in (variant.case.inputs[name] for variant in variants):
                titled = replace(item, meaning=f"{item.meaning} ({comparison.title})")
                varied[_row(titled, study.origin)] = titled
    return list(varied.values())


def inputs_part(study: Study, analyses: Sequence[Any], sections: Sequence[Section]) -> Part:
    """The rule of the origins, the inputs, how they depend on each other, and what was observed."""
    groups = every_group(study, analyses, sections)
    inputs = [item for group in groups for item in group.inputs]
    counts = Counter(origin_of(item, study.origin) for item in inputs)
    tally = listed([f"{counts[origin]} {origin}" for origin in ORIGINS if counts[origin]])
    paragraphs = [f"The inputs below, by origin: {tally}. {rule(study.origin)}"]
    notes = [_TRUNCATED] if any(item.options.get("positive") for item in inputs) else []
    others = [table for table in study.tables if table.name in ("correlations", "defaults")]
    if study.bridges:
        notes.append(SCOPES)
    elif any(table.name == "correlations" for table in others):
        notes.append(f"The correlations are {study.origin}, and a normal copula joins the laws.")
    else:
        notes.append(_INDEPENDENT)
    for case in study.cases:
        lacking = [name for name in study.inputs if name not in case.inputs]
        if lacking and not study.bridges:
            notes.append(f"The model of the case '{case.name}' does not take {listed(lacking)}.")
    tables = [_table(group, study.origin) for group in groups]
    return Part(
        "Inputs", [*paragraphs, " ".join(notes)], [*tables, *others, *observation_tables(study, analyses)]
    )


class _Row(NamedTuple):
    name: str
    meaning: str
    law: str
    mean: float | str
    std: float | str
    unit: str
    origin: str
    source: str
    typed: str


def _row(item: Input, typed: str) -> _Row:
    mean, std = (x if isinstance(x, float) else in_words(x) for x in (item.mean, item.std))
    provenance = origin_of(item, typed), source_of(item), as_typed(item)
    return _Row(
        item.name,
        item.meaning.removesuffix(" (default)"),
        law_in_words(item),
        mean,
        std,
        item.unit,
        *provenance,
    )


def _table(group: Group, typed: str) -> Table:
    rows = [_row(item, typed) for item in group.inputs]
    shown = {
        "Quantity": [row.name if row.meaning == row.name else f"{row.meaning}\n[{row.name}]" for row in rows],
        "Law": [row.law for row in rows],
        "Mean": [in_words(item.mean) for item in group.inputs],
        "Std. dev.": [in_words(item.std, 4) if item.std else "" for item in group.inputs],
        "Unit": [row.unit for row in rows],
        "Origin": [row.origin for row in rows],
        "Source": [(row.source or "not given") + (row.typed and f"\nTyped as: {row.typed}") for row in rows],
    }
    shown = {heading: cells for heading, cells in shown.items() if any(cells)}
    data = pd.DataFrame(rows, columns=_Row._fields)
    return Table(group.name, f"{group.caption}, in the units used.", data, shown)
