"""The `otcorrosion` command. Exit status: 0 done, 1 an analysis failed, 2 bad input, 130 interrupted."""

import io
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from otcorrosion.cli.console import System, deliver, errors_about, fail, one_line, quoted
from otcorrosion.core.errors import InputError
from otcorrosion.core.progress import muted, progress_bar
from otcorrosion.examples import example_files, example_path, example_titles
from otcorrosion.examples.templates import template_purposes

app = typer.Typer(
    help="Reliability over time of corroding reinforced concrete.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
StudyFile = Annotated[Path | None, typer.Argument(metavar="STUDY", help="A study file (TOML).")]
Example = Annotated[str | None, typer.Option(metavar="NAME", help="Use an example instead of a file.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.")]
Units = Annotated[
    System | None,
    typer.Option(
        metavar="SI|US", case_sensitive=False, help="Of the output alone; by default the study's, or SI."
    ),
]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"otcorrosion {version('otcorrosion')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def new(
    kind: Annotated[str | None, typer.Argument(metavar="KIND", help="The kind of task.")] = None,
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A file or a folder; by default KIND.toml.", show_default=False),
    ] = "",
) -> None:
    """List the kinds of task, or write a commented study to fill in, with its tables and its schema."""
    if kind is None:
        print(*(f"{name:16} {purpose}" for name, purpose in template_purposes().items()), sep="\n")
        print("\nWrite one with: otcorrosion new KIND [FILE]")
        return
    from otcorrosion.study.starting import write_template

    with errors_about(None):
        study, *others = write_template(kind, file)
    print(one_line(f"Wrote {', '.join(map(str, [study, *others]))}."))
    print(one_line(f"Replace what is marked FILL IN, then: otcorrosion run {quoted(study)} --out results"))


@app.command()
def run(
    study: StudyFile = None,
    example: Example = None,
    out: Out = Path("results"),
    seed: Annotated[int | None, typer.Option(min=0, help="Random seed, instead of the study's.")] = None,
    units: Units = None,
    quiet: Quiet = False,
) -> None:
    """Run a study: print its verdict, and write report.html, results.json and CSV tables."""
    path = _chosen(study, example)
    from otcorrosion.study.reader import read_study  # loads OpenTURNS, which --help does without
    from otcorrosion.study.run import check_out, report_on

    with errors_about(path), muted() if quiet else progress_bar():
        checked, analyses = read_study(path)
        check_out(out, path, checked, analyses)
        checked = replace(checked, out=out, seed=checked.seed if seed is None else seed)
        report, failure = report_on(checked, analyses)
    deliver(report, out, units)
    with errors_about(path):
        if failure:
            raise failure


@app.command()
def fit(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Chloride profiles or a survey (CSV, xlsx, xls or ods).")
    ],
    out: Out = Path("results"),
    by: Annotated[list[str] | None, typer.Option(metavar="COLUMN", help="Group by this column.")] = None,
    where: Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Take only these.")] = None,
    quantity: Annotated[
        str | None, typer.Option(help="chloride, cover or carbonation_depth; else by the headings.")
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="ROLE=HEADING", help="As in depth=Level, or depth=2.")
    ] = None,
    unit: Annotated[str | None, typer.Option(help="Of the readings, if the headings do not say.")] = None,
    age: Annotated[float | None, typer.Option(help="Years of exposure, if the file does not say.")] = None,
    skin: Annotated[float | None, typer.Option(help="Leave out readings above this depth, in mm.")] = None,
    initial: Annotated[str | None, typer.Option(help="The background chloride, or 'shared'.")] = None,
    depth_unit: Annotated[str | None, typer.Option(help="Of the depths, if the headings do not say.")] = None,
    to_unit: Annotated[str | None, typer.Option(help="Convert chloride, as to '% of binder'.")] = None,
    binder_content: Annotated[float | None, typer.Option(help="In kg/m³, for converting.")] = None,
    density: Annotated[float | None, typer.Option(help="Of the concrete in kg/m³, for converting.")] = None,
    sheet: Annotated[list[str] | None, typer.Option(help="Read this sheet, by name or number.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Of a CSV file, as cp1250.")] = None,
    units: Units = None,
    quiet: Quiet = False,
) -> None:
    """Fit the cores or the survey in a file: print the fits, and write a report with their plots."""
    options = {
        "by": by,
        "where": _pairs("where", where),
        "columns": _pairs("column", column),
        "unit": unit,
        "age": age,
        "skin": skin,
        "initial": _number_or_shared(initial),
        "depth_unit": depth_unit,
        "to_unit": to_unit,
        "binder_content": binder_content,
        "density": density,
        "sheet": sheet,
        "encoding": encoding,
    }
    from otcorrosion.report.folder import check_folder
    from otcorrosion.study.client.page import with_fit_summary
    from otcorrosion.study.fit_report import fit_file

    with errors_about(None), muted() if quiet else progress_bar():
        check_folder(out, [file], input_tables=[], sections=1)
        report = fit_file(file, quantity, {key: value for key, value in options.items() if value is not None})
    deliver(with_fit_summary(report), out, units, tables=True)


@app.command()
def check(
    study: StudyFile = None,
    example: Example = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Check this folder for results too.")
    ] = None,
) -> None:
    """Check a study file without running it."""
    path = _chosen(study, example)
    from otcorrosion.study.reader import read_study
    from otcorrosion.study.run import check_out
    from otcorrosion.study.summary import files_read, inputs_as_read, warnings_before_run

    with errors_about(path):
        checked, analyses = read_study(path)
        if out is not None:
            check_out(out, path, checked, analyses)
    methods = ", ".join(analysis.method for analysis in analyses)
    print(f"{path} is valid. Analyses: {methods}. Inputs as read:")
    for line in inputs_as_read(checked):
        print(one_line(line))
    for as_read in files_read(checked):
        print(*map(one_line, str(as_read).splitlines()), sep="\n")
    for warning in warnings_before_run(checked, analyses):
        print(f"Warning: {one_line(warning)}")


@app.command()
def examples(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="The example to copy.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Where to copy it.")] = None,
) -> None:
    """List the examples, or copy one to NAME.toml to edit."""
    if name is None:
        print(*(f"{example:20} {title}" for example, title in example_titles().items()), sep="\n")
        return
    source = _chosen(None, name)
    target = out or Path()
    target = target / source.name if target.is_dir() else target
    copies = {target: source} | {target.with_name(data.name): data for data in example_files(name)}
    for copy in copies:
        if copy.exists():
            fail(f"{copy}: already exists; remove it, or choose another place with --out", 2)
    from otcorrosion.files.writing import write_whole

    with errors_about(None):
        for copy, original in copies.items():
            write_whole(copy, original.read_bytes())
    print(f"Wrote {', '.join(map(str, copies))}. Edit, then: otcorrosion run {target} --out results")


@app.command()
def schema(
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it to this file.")] = None,
) -> None:
    """Print the JSON Schema of study files, which gives a TOML editor completion and checks."""
    from otcorrosion.study.starting import schema_text, write_schema

    if out is None:
        print(schema_text())
        return
    with errors_about(None):
        written = write_schema(out)
    print(one_line(f"Wrote {written}. Start a study beside it with the line: #:schema ./{written.name}"))


def main() -> None:
    """Entry point."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows pipe has no β
    app(prog_name="otcorrosion")


def _pairs(option: str, given: list[str] | None) -> dict[str, str] | None:
    pairs = [text.partition("=") for text in given or ()]
    if not all(sign for _, sign, _ in pairs) or len({key for key, *_ in pairs}) < len(pairs):
        fail(f"--{option} takes NAME=VALUE, once for each name", 2)
    return {key.strip(): value.strip() for key, _, value in pairs} or None


def _number_or_shared(text: str | None) -> float | str | None:
    try:
        return text if text is None or text == "shared" else float(text)
    except ValueError:
        fail(f"--initial takes a number or 'shared', not {text!r}", 2)


def _chosen(study: Path | None, example: str | None) -> Path:
    if study is not None and example is None:
        return study
    if study is not None or example is None:
        fail("give either a study file or --example NAME; `otcorrosion examples` lists the names", 2)
    try:
        return example_path(example)
    except InputError as error:
        fail(str(error), 2)
