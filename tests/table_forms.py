"""One known set of cores, covers and moments, in random combinations of the ways people write tables."""

import csv
import io
import random
import re
import zipfile
from collections import Counter
from xml.sax.saxutils import escape

import numpy as np
import openpyxl

import otcorrosion as oc
from otcorrosion.files.columns import Column
from otcorrosion.files.tables import read_columns, read_records
from otcorrosion.inspection.core_tables import core_schema, read_cores
from otcorrosion.inspection.survey_tables import contents_of, survey_schema

SLICES = [(0, 10), (10, 20), (20, 30), (30, 45), (45, 70)]  # mm
CORES = {
    "K1": ("Süd", [2.15, 1.2, 0.55, 0.2, 0.05]),  # zone, and % of binder
    "K2": ("Süd", [3.05, 1.9, 1.1, 0.45, 0.15]),
    "K3": ("Côté", [1.5, 1.15, 0.6, 0.35, 0.1]),
}
COVERS = [[41, 45.5, 52], [48, 39, 56], [38, 47, 44.5], [60, 42, 51], [35, 49, 46]]
MOMENTS = [(0, -1.5), (1250, 640.25), (2500, 1234.5), (3750, 820), (5000, 12.5)]
LENGTHS = {"mm": 1, "cm": 10, "m": 1000, "in": 25.4}
BINDER, DENSITY = 350, 2400
CONTENTS = {  # our unit, and what takes % of binder to the written one and to ours
    "% of binder": ("% of binder", 1, 1),
    "% by mass of cement": ("% of binder", 1, 1),
    "% concrete": ("% of concrete", BINDER / DENSITY, BINDER / DENSITY),
    "ppm": ("% of concrete", 1e4 * BINDER / DENSITY, BINDER / DENSITY),
    "kg/m³": ("kg/m³", BINDER / 100, BINDER / 100),
    "lb/yd3": ("kg/m³", BINDER / 100 / 0.593276, BINDER / 100),
}
TITLES = [
    ["Testing laboratory (synthetic data)"],
    ["Client:", "The owner", "", "Report no:", "24/1187"],
    ["Inspection of 12/03/2024, bridge 7"],
    ["Date", "2024-03-12"],
    ["Condition survey: chloride, cover and carbonation"],
    [],
]
FOOTERS = [
    ["¹ measured near a lap"],
    ["Signed:", "A. Tester"],
    ["Results relate only to the samples"],
    ["* 2nd test"],
]


class Form:
    """The choices that one seed makes, and the file that they give."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.layout = rng.choice(LAYOUTS)
        workbooks = ["xlsx", "ods"]
        self.kind = rng.choice(workbooks if self.layout is sheet_per_core else [*",,;;\t|", *workbooks])
        self.mark = rng.choice(".,")
        self.encoding = rng.choice(["utf-8", "utf-8-sig", "cp1252", "utf-16"])
        self.case = rng.choice([str, str, str.upper, str.lower])
        self.length = rng.choice(list(LENGTHS))
        self.content = rng.choice(list(CONTENTS))
        self.brackets = rng.choice(["{} ({})", "{} [{}]", "{}({})"])
        self.has_ranges = rng.random() < 0.5
        self.footnotes = rng.choice([0, 0, 0.1])
        self.gaps = rng.choice([0, 0, 0.2])
        self.indent = rng.choice([0, 0, 0, 2])

    def __repr__(self):
        return f"{self.layout.__name__}, {self.kind!r}, {self.mark!r}, {self.encoding}, {self.length}"

    def heading(self, name, unit=None):
        return self.case(self.brackets.format(name, unit) if unit else name)

    def text(self, number):
        return f"{number:.6g}".replace(".", self.mark)

    def reading(self, number):
        return self.text(number) + self.rng.choice("¹²*") if self.rng.random() < self.footnotes else number

    def depth(self, ends):
        low, high = (end / LENGTHS[self.length] for end in ends)
        return f"{self.text(low)}-{self.text(high)}" if self.has_ranges else (low + high) / 2

    def contents(self, core):
        return [self.reading(x * CONTENTS[self.content][1]) for x in CORES[core][1]]

    def covers(self):
        return [[self.reading(x / LENGTHS[self.length]) for x in row] for row in COVERS]

    def pair(self):
        return [self.heading("Depth", self.length), self.heading("Chloride", self.content)]

    def profile(self, core):
        return [[self.depth(ends), x] for ends, x in zip(SLICES, self.contents(core), strict=True)]

    def write(self, folder):
        made = self.layout(self)
        sheets = {
            name: self._framed(rows)
            for name, rows in (made if isinstance(made, dict) else {"Data": made}).items()
        }
        path = folder / f"table.{self.kind if len(self.kind) > 1 else 'csv'}"
        if len(self.kind) > 1:
            return (write_xlsx if self.kind == "xlsx" else write_ods)(path, sheets)
        rows = [[x if isinstance(x, str) else self.text(x) for x in row] for row in sheets["Data"]]
        width = max(map(len, rows)) if self.rng.random() < 0.6 else 0  # as a spreadsheet pads them
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.kind, lineterminator=self.rng.choice(["\n", "\r\n"]))
        writer.writerows(row + [""] * (width - len(row)) for row in rows)
        path.write_bytes(text.getvalue().encode(self.encoding))
        return path

    def _framed(self, rows):
        framed = self.rng.sample(TITLES, self.rng.randrange(4))
        for i, row in enumerate(rows):
            framed += [[], row] if i > 1 and self.rng.random() < self.gaps else [row]
        footers = self.rng.sample([[], *FOOTERS], self.rng.randrange(3))
        return [[""] * self.indent + row for row in framed + footers]


def long(form):
    rows = [[zone, core, *row] for core, (zone, _) in CORES.items() for row in form.profile(core)]
    return [[form.heading("Zone"), form.heading("Core"), *form.pair()], *rows]


def labels_once(form):
    headings, *rows = long(form)
    befores = [["", ""], *rows[:-1]]
    once = [
        [x if i > 1 or x != before[i] else "" for i, x in enumerate(row)]
        for row, before in zip(rows, befores, strict=True)
    ]
    return [headings, *once]


def interleaved(form):
    headings, *rows = long(form)
    return [headings, *(row for i in range(len(SLICES)) for row in rows[i :: len(SLICES)])]


def units_row(form):
    names = [form.heading(x) for x in ("Zone", "Core", "Depth", "Chloride")]
    return [names, ["", "", form.case(form.length), form.case(form.content)], *long(form)[1:]]


def from_and_to(form):
    rows = [
        [core, *(end / LENGTHS[form.length] for end in ends), x]
        for core in CORES
        for ends, x in zip(SLICES, form.contents(core), strict=True)
    ]
    depth, chloride = form.pair()
    return [[form.heading("Core"), depth, "", chloride], ["", form.case("From"), form.case("To"), ""], *rows]


def row_per_core(form):
    depths = [x if isinstance(x, str) else form.text(x) for x in map(form.depth, SLICES)]
    headings = [
        form.heading("Core"),
        form.heading("Zone"),
        *(form.case(f"{x} {form.length}") for x in depths),
    ]
    return [
        form.pair()[1:],
        headings,
        *([core, zone, *form.contents(core)] for core, (zone, _) in CORES.items()),
    ]


def two_heading_rows(form):
    wider = f"{form.pair()[1]} {form.heading('at depth', form.length)}"
    upper = [form.heading("Core"), form.heading("Zone"), wider, "", "", "", ""]
    return [upper, ["", "", *map(form.depth, SLICES)], *row_per_core(form)[2:]]


def column_per_core(form):
    rows = zip(map(form.depth, SLICES), *map(form.contents, CORES), strict=True)
    headings = [form.pair()[0], *(form.heading(core, form.content) for core in CORES)]
    return [headings, [form.heading("Zone"), "Süd", "", "Côté"], *map(list, rows)]


def block_per_core(form):
    blocks = [[[form.case(f"Core {core}")], form.pair(), *form.profile(core), []] for core in CORES]
    return [row for block in blocks for row in block]


def blocks_side_by_side(form):
    blocks = [[[form.case(f"Core {core}"), ""], form.pair(), *form.profile(core)] for core in CORES]
    return [[*a, "", *b, "", *c] for a, b, c in zip(*blocks, strict=True)]


def sheet_per_core(form):
    return {core: [form.pair(), *form.profile(core)] for core in CORES}


def cover_list(form):
    readings = [x for row in form.covers() for x in row]
    return [[form.heading("Point"), form.heading("Cover", form.length)], *map(list, enumerate(readings, 1))]


def cover_column(form):
    return [row[1:] for row in cover_list(form)]


def cover_series(form):
    headings = [form.heading(f"Cover {i}", form.length) for i in (1, 2, 3)]
    return [[form.heading("Line"), *headings], *([f"L{i}", *row] for i, row in enumerate(form.covers(), 1))]


def cover_grid(form):
    edge = form.rng.choice([["A", "B", "C"], [0, 500, 1000], [0.5, 1, 1.5], ["Line 1", "Line 2", "Line 3"]])
    step = form.rng.choice([1, 100, 0.25])
    rows = [[step * i, *row] for i, row in enumerate(form.covers(), 1)]
    name = form.heading("Cover", form.length)
    heads = [[[name, *edge]], [[name], ["", *edge]], [[name], [form.case("y \\ x (m)"), *edge]]]
    return [*form.rng.choice(heads), *rows]


def moments(form):
    unit = form.rng.choice(["mm", "cm", "m"])
    rows = [[x / LENGTHS[unit], moment] for x, moment in MOMENTS]
    return [[f"{form.heading('Position')} ({unit})", f"{form.heading('Moment')} (kN·m)"], *rows]


LAYOUTS = [
    *(
        long,
        labels_once,
        interleaved,
        units_row,
        from_and_to,
        row_per_core,
        two_heading_rows,
        column_per_core,
    ),
    *(
        block_per_core,
        blocks_side_by_side,
        sheet_per_core,
        cover_list,
        cover_column,
        cover_series,
        cover_grid,
        moments,
    ),
]


def write_xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if x == "" else x for x in row])
    book.save(path)
    return path


def write_ods(path, sheets):
    def cell(x):
        if isinstance(x, str):
            text = f' office:value-type="string"><text:p>{escape(x)}</text:p></table:table-cell>'
            return "<table:table-cell" + (text if x else "/>")
        return f'<table:table-cell office:value-type="float" office:value="{x}"/>'

    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row or ['']))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    return write_ods_tables(path, tables)


def write_ods_tables(path, tables):
    spaces = " ".join(
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ("office", "table", "text")
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return path


def is_read_rightly(form, path):
    if form.layout is moments:
        table, _ = read_columns(path, [Column("position", "mm"), Column("moment", "kN·m")])
        return is_close(table.to_numpy(), MOMENTS)
    quantity = contents_of(path, {}, None, None)
    if form.layout.__name__.startswith("cover"):
        records = read_records(path, survey_schema(quantity, {}), None, None).records
        return quantity == "cover" and is_close([x.values["cover"] for x in records], np.ravel(COVERS))
    schema = core_schema({})
    cores, table = read_cores(path, schema)
    ours, _, factor = CONTENTS[form.content]
    zones = [{key.lower(): x for key, x in core.labels.items()}.get("zone") for core in cores]
    return (
        (quantity, schema.reading.convert(table.unit)[0]) == ("chloride", ours)
        and [core.name.upper() for core in cores] == list(CORES)
        and zones in ([None] * len(CORES), [zone for zone, _ in CORES.values()])
        and all(is_close(core.depth, np.mean(SLICES, axis=1)) for core in cores)
        and all(is_close(core.chloride, factor * np.array(CORES[core.name.upper()][1])) for core in cores)
    )


def is_close(found, wanted):
    return np.shape(found) == np.shape(wanted) and np.allclose(found, wanted, rtol=1e-4, atol=0)


def outcomes(seeds, folder):
    """How many files are read, refused and misread; and a line for each that is not read.

    A refusal names its cause if it gives a row and a fix.
    """
    counts, lines = Counter(), []
    for seed in seeds:
        form = Form(seed)
        try:
            outcome, message = "read" if is_read_rightly(form, form.write(folder)) else "misread", ""
        except oc.InputError as error:
            message = str(error)
            outcome = "refused" if re.search(r"row \d+.*; \w", message) else "refused without its cause"
        counts[outcome] += 1
        if outcome != "read":
            lines.append(f"seed {seed} ({form}): {outcome}. {message}")
    return counts, lines
