"""The table reader: 2,000 random forms of one data set, files past its limits, and time against rows."""

import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import otcorrosion as oc
from benchmarks.timing import peak_memory
from otcorrosion.files.columns import Column
from otcorrosion.files.tables import read_columns, read_records
from otcorrosion.inspection.core_tables import core_schema, read_cores
from otcorrosion.inspection.survey_tables import survey_schema
from tests.table_forms import outcomes, write_ods_tables, write_xlsx

FIXTURES = Path(__file__).parents[1] / "tests" / "fixtures" / "tables"
FIRST_SEED, FORMS = 10_000, 2000
READERS = {
    "cores": lambda path: read_cores(path, core_schema({})),
    "covers": lambda path: read_records(path, survey_schema("cover", {}), None, None),
    "runs": lambda path: read_columns(path, [Column("x"), Column("y")]),
}
TEXTS = {
    "cores": lambda n: (
        "Core,Depth (mm),Cl (% binder)\n"
        + "".join(f"C{i // 10},{5 + i % 10 * 5},{2 / (1 + i % 10):.3f}\n" for i in range(n))
    ),
    "covers": lambda n: "Zone,Cover (mm)\n" + "".join(f"Z{i // 50},{40 + i % 17}\n" for i in range(n)),
    "runs": lambda n: "x,y\n" + "".join(f"{i / 7:.5f},{i / 3:.5f}\n" for i in range(n)),
}


def large_files(folder):
    texts = {
        "100,000-columns.csv": "Cover" + ",x" * 100_000 + "\n45" + ",1" * 100_000,
        "a-million-rows.csv": "Cover (mm)\n" + "45\n" * 1_000_000,
        "nine-million-cells.csv": "Cover (mm)" + "," * 99 + "\n" + ("4" + ",4" * 99 + "\n") * 90_000,
        "a-million-readings.csv": "Cover (mm)" + "," * 9 + "\n" + ("45" + ",45" * 9 + "\n") * 100_000,
        "only-commas.csv": "," * 19_000_000,
        "30-MB.csv": "4" * 30_000_000,
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    with zipfile.ZipFile(
        write_xlsx(folder / "zip-bomb.xlsx", {"a": [[1]]}), "a", zipfile.ZIP_DEFLATED
    ) as bomb:
        bomb.writestr("xl/more.xml", " " * 100_000_000)
    cell = '<table:table-cell office:value-type="float" office:value="4" table:number-columns-repeated="{}"/>'
    for name, rows, columns in (("repeats.ods", 90_000, 1000), ("far-repeats.ods", 10**6, 16_000)):
        row = f'<table:table-row table:number-rows-repeated="{rows}">{cell.format(columns)}</table:table-row>'
        write_ods_tables(folder / name, f'<table:table table:name="a">{row}</table:table>')


def one_file(path):
    start = time.process_time()
    try:
        outcome = f"read, {len(READERS['covers'](path).records)} readings"
    except oc.InputError as error:
        outcome = f"refused: {error}"
    print(f"{path.name:24} {time.process_time() - start:4.1f} s {peak_memory():5.0f} MB  {outcome:.60}")


def forms(folder):
    counts, lines = outcomes(range(FIRST_SEED, FIRST_SEED + FORMS), folder)
    print(*lines, f"{FORMS} forms: {dict(counts)}", sep="\n")


def limits(folder):
    """Each step in a process of its own, since a child starts with its parent's peak of memory."""
    command = [sys.executable, "-m", "benchmarks.tables"]
    subprocess.run([*command, "large_files", folder], check=True)
    stored = [FIXTURES / f"{name}.xlsx" for name in ("huge-merge", "sparse-sheets", "styled-far-cell")]
    for path in [*sorted(folder.iterdir()), *stored]:
        subprocess.run([*command, "one_file", path], check=True)


def scaling(folder):
    for name, read in READERS.items():
        times = []
        (folder / "rows.csv").write_text(TEXTS[name](100))
        read(folder / "rows.csv")  # which imports what it needs
        for rows, repeats in ((15_000, 3), (150_000, 1)):
            (folder / "rows.csv").write_text(TEXTS[name](rows))
            start = time.process_time()
            for _ in range(repeats):
                read(folder / "rows.csv")
            times.append((time.process_time() - start) / repeats)
        print(f"{name}: ten times the rows take {times[1] / times[0]:.1f} times as long ({times[1]:.1f} s)")


if __name__ == "__main__":
    if sys.argv[1:2] in (["large_files"], ["one_file"]):
        globals()[sys.argv[1]](Path(sys.argv[2]))
        sys.exit()
    for part in (forms, limits, scaling):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as name:
                part(Path(name))
