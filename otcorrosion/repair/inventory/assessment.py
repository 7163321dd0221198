"""The reliability of every bridge of an inventory, from today on."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from otcorrosion.bridge.description import Bridge
from otcorrosion.bridge.doubts import description_notes
from otcorrosion.bridge.parts import cut_into_parts
from otcorrosion.core.errors import InputError, warn, whole_number
from otcorrosion.core.notes import Note, about, ranked
from otcorrosion.core.progress import shows_progress
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.files.as_read import first_few
from otcorrosion.repair.inventory import screening
from otcorrosion.repair.inventory.jobs import Job, Outcome, Store, Subject, Template, run
from otcorrosion.repair.inventory.result import Entry, InventoryResult
from otcorrosion.repair.inventory.rows import Row, read_rows
from otcorrosion.repair.inventory.templates import checked_templates, template_of

MOST_YEARS = 200
_NOT_PHYSICS = ("failure_cost", "template")


@shows_progress
def assess_inventory(
    table: Any,
    templates: Bridge | Sequence[Bridge] | Mapping[str, Bridge],
    *,
    year: int | None = None,
    years: int = 100,
    store: str | Path | None = None,
    workers: int | None = None,
    client: Any = None,
    sheet: str | int | Sequence[str | int] | None = None,
    encoding: str | None = None,
    seed: int | None = None,
) -> InventoryResult:
    """The β of every bridge in a table, for each year from today, under one year's greatest traffic.

    Each row's bridge is its template, stretched to the row's deck and moved to the row's means. What the
    row leaves blank is the template's, with a wider law. A row that cannot be used is listed as not
    assessed, with the reason, and the others go on.

    Parameters
    ----------
    table : path or table, in the units of its headings
        A CSV file, a workbook or a data frame, with one row a bridge. It needs a `name`, and may have
        `template`, `built` or `age`, `span`, `spans`, `width`, `height`, `girders`, `skew`, `prestress`,
        `bar area`, `stirrup spacing`, `exposure`, `cover`, `concrete strength`, `yield strength`,
        `diffusivity`, `surface chloride`, `target beta` and `failure cost`. Units stand in the headings.
    templates
        Bridges, which rows call by their `name`, or by their key in a dict.
    year, years : int, in years
        The calendar year that is today, by default the clock's; and how many years to look ahead.
    store
        A file that keeps each row's result as it ends. A later run computes only what it lacks.
    workers, client : int and Client
        Local processes, by default one per core; or a Dask client. The numbers do not depend on them.
    sheet, encoding
        Of the table, where the reader cannot tell.
    seed
        A seed repeats exactly. None takes the store's, or else draws one from `ot.RandomGenerator`.
    """
    year = datetime.date.today().year if year is None else whole_number("year", year, least=1850)
    if whole_number("years", years, least=1) > MOST_YEARS:
        raise InputError(f"years counts from today, and is at most {MOST_YEARS}, not {years}")
    check_workers(workers, client)
    by_name = checked_templates(templates)
    rows, as_read = read_rows(table, sheet, encoding)
    kept = Store(None if store is None else Path(store))
    seed = resolve_seed(kept.seed if seed is None else seed)

    packed = {name: Template.of(template) for name, template in by_name.items()}
    entries = [_entry(row, by_name, packed, year, seed) for row in rows]
    jobs = [[Job(entry.subject, _screened, (years,))] if entry.subject else [] for entry in entries]
    outcomes = run(jobs, kept, workers, client, "Assessing the bridges")
    entries = [x._replace(outcome=own[0]) if own else x for x, own in zip(entries, outcomes, strict=True)]

    notes = [*(about(as_read.file, note) for note in as_read.notes), *_notes(entries, by_name)]
    result = InventoryResult(
        years=year + np.arange(years + 1),
        computed=kept.computed,
        as_read=as_read,
        seed=seed,
        warnings=tuple(ranked(notes)),
        _entries=entries,
        _store=kept,
    )
    warn(note for note in result.warnings if note.severity != "info")
    return result


def check_workers(workers: int | None, client: Any) -> None:
    """Refuse a choice of workers that cannot be meant."""
    if workers is not None:
        whole_number("workers", workers, least=1)
    if client is not None and not hasattr(client, "get_executor"):
        raise InputError(f"client must be a Dask Client, not {type(client).__name__}")


def _entry(
    row: Row, templates: Mapping[str, Bridge], packed: Mapping[str, Template], year: int, seed: int
) -> Entry:
    if row.fault:
        return Entry(row, row.values.get("template", ""), None, {"fault": row.fault})
    try:
        name = template_of(row.values, templates).name
    except InputError as error:
        return Entry(row, row.values.get("template", ""), None, {"fault": str(error)})
    values = {key: value for key, value in row.values.items() if key not in _NOT_PHYSICS}
    return Entry(row, name, Subject(packed[name], values, year, seed), {})


def _screened(subject: Subject, years: int) -> Callable[[None], Outcome]:
    """The job of one row."""
    made = subject.built()
    bridge = made.bridge
    parts = cut_into_parts(bridge)
    ages = bridge.age + np.arange(years + 1.0)
    likely = screening.search(bridge, parts, screening.few_ages(ages[0], ages[-1]))
    target = screening.of_one_span(bridge.target_beta, made.copies)
    beta, error = screening.sampled(likely, ages, target, np.random.default_rng(subject.seed))
    is_near = np.abs(beta - target) < screening.NEAR
    notes = description_notes(bridge, parts)
    outcome = {
        "beta": screening.in_series(beta, made.copies).round(4).tolist(),
        "error": round(float(error[is_near].max(initial=0)), 4),
        "age": bridge.age,
        "target": float(bridge.target_beta),
        "area": made.area,
        "filled": made.filled,
        "words": made.words,
        "notes": [[note.code, note.severity, note.finding, note.advice] for note in notes],
    }
    return lambda _: outcome


def _notes(entries: Sequence[Entry], templates: Mapping[str, Bridge]) -> list[Note]:
    """Each warning once, with the bridges that it is about."""
    names = defaultdict(list)
    for entry in entries:
        for parts in entry.outcome.get("notes", ()):
            names[tuple(parts)].append(entry.row.name)
    notes = [about(first_few(own), Note(*parts)) for parts, own in names.items()]

    refused = [entry.row.name for entry in entries if entry.fault]
    if refused:
        finding = (
            f"{len(refused)} of {len(entries)} bridges could not be assessed, and are in no total: "
            f"{first_few(refused)}."
        )
        advice = "The table of bridges gives each reason; mend the row, or assess the bridge in another way."
        notes.append(Note("bridges-not-assessed", "unsafe", finding, advice))
    vague = [entry.row.name for entry in entries if entry.clearance > screening.CLEARANCE]
    if vague:
        finding = f"The β of {first_few(vague)} is rough near the target, so a pass must clear it by more."
        notes.append(Note("sampling-error", "caution", finding, "Assess these bridges in full."))
    used = {entry.template for entry in entries}
    correlated = [name for name, x in templates.items() if x.correlation is not None and name in used]
    if correlated:
        finding = (
            f"The girders' correlation of {first_few(correlated)} is not used: their dependence follows "
            "from the variables that they share."
        )
        notes.append(Note("correlation-not-used", "caution", finding, "Leave it out of a template."))
    return notes
