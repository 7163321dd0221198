import openpyxl
import pytest

import otcorrosion as oc
from otcorrosion.files.columns import Column
from otcorrosion.files.tables import read_columns

COLUMNS = [Column("position", "mm"), Column("dead_moment", "kN·m")]


def read(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_columns(path, COLUMNS)[0]


@pytest.mark.parametrize(
    "content",
    [
        "position,dead_moment\n0,-1.5\n2500,1234.5\n",
        "\ufeffPosition (m);Dead Moment [kNm];Note\r\n0;-1,5;é\r\n2,5;1.234,5;\r\n",
        "Bridge 12, deck\n\nDEAD MOMENT\tposition\n−1.5\t0\n\n\t\n1 234.5\t2500\n",
        'position, dead-moment\nm, N.m\n0, -1500\n2.5,"1,234,500"\n',
        "position (mm);dead moment (kN·m)\n0;-1,5\n2500;1234,5".encode("cp1252"),
        "position\tdead_moment\n0\t-1.5\n2.5e3\t1234.5".encode("utf-16"),
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    assert read(tmp_path, content).to_numpy().ravel() == pytest.approx([0, -1.5, 2500, 1234.5])


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("loads")
    for row in (["Title"], [], [None, "Position (m)", "dead moment"], [None, 0, -1.5], [None, 2.5, "1234,5"]):
        sheet.append(row)
    book.save(tmp_path / "table.XLSX")
    table, _ = read_columns(tmp_path / "table.XLSX", COLUMNS)
    assert table.to_dict() == {"position": {4: 0, 5: 2500}, "dead_moment": {4: -1.5, 5: 1234.5}}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("position,moment\n0,1\n", "no column dead_moment"),
        ("position,dead_moment\n", "no rows"),
        ("position,dead_moment\n0,1\n5,n/a\n", "row 3, column dead_moment: 'n/a'"),
        ("position,dead_moment\n0,1\n5\n", "row 3, column dead_moment: is empty"),
        ("position,dead_moment\nn/a,n/a\n0,1\n", "n/a"),
        ("position,dead_moment\n0,1,5\n", "row 2 has more cells"),
        ("position;dead_moment\n0;1,234\n", "row 2, column dead_moment: '1,234' may hold"),
        ("position;dead_moment\n0.5;1,5\n", "decimal comma"),
        ("position (kN),dead_moment\n0,1\n", "column position: 'kN' is the wrong kind"),
        ("position,position,dead_moment\n0,0,1\n", "two columns"),
        ("case,position,dead_moment\na,1,2\nb,2,3\nTotal,3,5\n", "row 4, column case: 'Total' seems"),
        ("position,,dead_moment\n0,5,1\n", "row 1, column 2: has no heading"),
        ("case,position,dead_moment\na,left,lost\nb,0,1\n", "row 2, column position: 'left'"),
    ],
)
def test_an_unclear_table_names_the_cause(tmp_path, content, words):
    with pytest.raises(oc.InputError, match=words):
        read(tmp_path, content)
