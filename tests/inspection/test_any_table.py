"""However a table is damaged, it gives readings or an InputError."""

from contextlib import suppress

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import otcorrosion as oc
from otcorrosion.files.tables import read_records
from otcorrosion.inspection.core_tables import core_schema, read_cores
from otcorrosion.inspection.survey_tables import contents_of, survey_schema

TABLES = [
    "Core,Age,Depth (mm),Cl (% binder)\nA,30,5,2\nA,30,15,1\nA,30,25,0.4\nB,30,5,3\nB,30,15,2\nB,30,25,1",
    "Pier,Depth (mm),,Cl,Unit\n,from,to,,\nA,0,10,2,kg/m3\nA,10,20,1,kg/m3\nA,20,30,0.4,kg/m3",
    "Depths in cm\nCore,0-1,1-2,2-3,3-4\nA,2,1,0.4,0.1\nB,3,2,1,0.3\n\nMean,2.5,1.5,0.7,0.2",
    "Depth (mm),A,B,C\nAge,30,30,30\n5,2,3,2\n15,1,2,1\n25,0.4,1,0.5\n35,0.1,0.3,0.1",
    "Point,Cover (mm)\n1,41\n2,45\n3,52\n4,48\n5,39\n\nMean,45",
    "Line,Cover (mm),,\na,41,45,52\nb,48,39,56",
]
CELLS = [
    *("", " ", "-", "0", "1", "-1", "1e308", "1,5", "1.234", "<0.1", "<", ">80", "n.d.", "5 cm", "0-10", "."),
    *("Mean", "SD", "Core", "Depth", "To", "From", "Cover", "Cl", "Age", "Unit", "C", "t", "x", "(mm)", "%"),
    *("see note", '"', ";", "\n", "²"),
]
PLACES = st.integers(0, 8)
ACTIONS = st.sampled_from(["cell", "insert", "column", "row", "drop row", "drop column", "repeat", "cut"])


def changed(rows, action, i, j, text):
    i, j = i % len(rows), j % len(rows[i % len(rows)])
    row = rows[i]
    if action == "column":
        return [rows[0], *([*each[:j], text, *each[j + 1 :]] for each in rows[1:])]
    if action == "drop column":
        return [each[:j] + each[j + 1 :] or [""] for each in rows]
    if action == "cut":
        return rows[: i + 1]
    instead = {
        "cell": [[*row[:j], text, *row[j + 1 :]]],
        "insert": [[*row[:j], text, *row[j:]]],
        "row": [[text] * len(row), row],
        "drop row": [],
        "repeat": [row, row],
    }
    return rows[:i] + instead[action] + rows[i + 1 :] or [[""]]


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(
    table=st.sampled_from(TABLES),
    changes=st.lists(st.tuples(ACTIONS, PLACES, PLACES, st.sampled_from(CELLS)), min_size=1, max_size=4),
)
def test_a_damaged_table_gives_readings_or_a_message(tmp_path_factory, table, changes):
    rows = [line.split(",") for line in table.split("\n")]
    for change in changes:
        rows = changed(rows, *change)
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text("\n".join(map(",".join, rows)), encoding="utf-8")
    with suppress(oc.InputError):
        contents_of(path, {}, None, None)
    with suppress(oc.InputError):
        for core in read_cores(path, core_schema({}))[0]:
            assert np.isfinite([core.depth, core.chloride]).all()
    with suppress(oc.InputError):
        records = read_records(path, survey_schema("cover", {}), None, None).records
        assert np.isfinite([record.values["cover"] for record in records]).all()
