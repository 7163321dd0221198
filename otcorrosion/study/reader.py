"""From a TOML file to a checked study and its analyses."""

import os
import re
import tomllib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from otcorrosion.core.errors import InputError, suggest
from otcorrosion.core.notes import Note, ranked
from otcorrosion.files.checksums import Checksum, recording
from otcorrosion.files.text import read_text
from otcorrosion.files.us_units import System, reading_in
from otcorrosion.files.wrong_units import seemingly_us
from otcorrosion.report.us.errors import errors_in
from otcorrosion.study.bridges import read_bridge_study
from otcorrosion.study.margins import read_margin_study
from otcorrosion.study.methods import read_analysis
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.project import read_project
from otcorrosion.study.schema import KeyedError, Options, parse, read_each
from otcorrosion.study.study import Study
from otcorrosion.study.typed_units import Converter
from otcorrosion.study.us_formulas import checked_us_study

STUDY_FORMAT = 1
_MAX_BYTES = 1_000_000
_SUBJECT_KEYS = ("model", "variables", "correlation", "case", "bridge")
_FILE_KEYS = "cores|survey|load_effects|surrogate|experiment|file"
_LONE_BACKSLASH = re.compile(
    rf'\b({_FILE_KEYS})\s*=\s*"(?:[^"\\\n]|\\\\|\\u[0-9a-fA-F]{{4}})*\\(?![\\"]|u[0-9a-fA-F]{{4}})'
)
_PATH_FIX = "a backslash in double quotes starts a code; write a path with / or in single quotes"
_TOML_FIXES = {
    r"[“”‘’]": "use straight quotes",
    r"\u00a0": "replace the non-breaking space with a plain one",
    r"=\s*-?\d+,\d": "write decimals with a point",
    r"=\s*-?\.\d|\d\.(?![\d])": "write a digit on both sides of a decimal point",
    r"=\s*-?[\d.]+\s*%": "write a fraction, such as 0.1 for 10 %",
    r"=\s*-?[\d.]+\s+[A-Za-z]": 'give a unit as { value = 40, unit = "mm" }, or in quotes, as "2 in"',
    r"=\s*\"\"$": 'a # starts a comment, so put a bar size in quotes, as "#8"',
    r"=\s*[\d.]+['\"]": 'write feet and inches in quotes, as "60 ft 6 in"',
    r"=\s*(?!true|false)[A-Za-z]": "put text in quotes",
}


class _File(Options):
    format: int = Field(description=f"format = {STUDY_FORMAT} as the first line")
    title: str | None = None
    origin: Literal["given", "assumed"] = "given"
    seed: int = Field(0, ge=0)
    units: System = "SI"
    project: Any = Field(default_factory=dict)
    analysis: list[Any] = Field(min_length=1, description='an [[analysis]] table, with method = "phi2"')


def read_study(path: Path, function: Any = None) -> tuple[Study, list[Analysis]]:
    """Read and check a study file. An `InputError` names the key and the likely fix.

    A Python `function` stands in for the [model] table.
    """
    read: list[Checksum] = []
    with recording(read):
        study, analyses = _read(path, function)
    return replace(study, read=read), analyses


def _read(path: Path, function: Any) -> tuple[Study, list[Analysis]]:
    text = read_text(path, _MAX_BYTES)
    content = _toml(text)
    subject = {key: content.pop(key) for key in list(content) if key in _SUBJECT_KEYS}
    file = _file(content, subject)
    common = {"title": file.title or path.stem, "seed": file.seed, "text": text, "folder": path.parent}
    converter = Converter(file.units)
    with reading_in(file.units), errors_in(file.units, text, converter.typed):
        study = _study(converter.converted(subject), function, common)
        study = replace(study, project=read_project(file.project), typed_in=file.units)
        converter.inputs = {name: item.unit for case in study.cases for name, item in case.inputs.items()}
        notes = checked_us_study(study, file.analysis) if file.units == "US" else _seemingly_us(study)
        study = replace(study, warnings=[*study.warnings, *notes])
        tables = converter.converted({"analysis": file.analysis})["analysis"]
        analyses = read_each("analysis", tables, partial(read_analysis, study=study))
        files = [as_read for analysis in analyses for as_read in analysis.files_read(study)]
    return replace(study, files=[*study.files, *files], origin=file.origin), analyses


def _seemingly_us(study: Study) -> list[Note]:
    items = [*study.inputs.values(), *(item for case in study.cases for item in case.inputs.values())]
    return ranked(note for x in items for note in seemingly_us(x.name, x.entry, x.mean, x.unit))


def _study(subject: dict[str, Any], function: Any, common: dict[str, Any]) -> Study:
    if function is not None and subject.keys() & {"model", "bridge"}:
        raise InputError(
            "has a model of its own; remove its [model] or [[bridge]] table, or pass no function"
        )
    if "bridge" in subject:
        return read_bridge_study(subject, **common)
    return read_margin_study(subject, function, **common)


def named_files(study: Study) -> list[Path]:
    """The files that the study may read: every text in it that is the name of one."""
    paths = [study.folder / text for text in _texts(_toml(study.text))]
    return [path for path in paths if os.path.isfile(path)]  # noqa: PTH113 - it takes a text of any length


def _texts(value: Any) -> set[str]:
    if isinstance(value, dict | list):
        return set().union(*map(_texts, value.values() if isinstance(value, dict) else value))
    return {value} if isinstance(value, str) else set()


def _toml(text: str) -> dict[str, Any]:
    for number, line in enumerate(text.split("\n"), 1):
        if _LONE_BACKSLASH.search(line.partition("#")[0]):  # TOML would read "data\new.csv" with a line break
            raise InputError(f"broken TOML at line {number}, in `{line.strip()[:70]}`; {_PATH_FIX}")
    try:
        return tomllib.loads(text)
    except RecursionError as error:
        raise InputError("broken TOML: brackets are nested too deeply") from error
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        bare = re.sub(r'"[^"]*"|#.*', '""', line)
        fixes = (fix for sign, fix in _TOML_FIXES.items() if re.search(sign, bare))
        fix = next(fixes, "check its quotes, brackets and commas")
        if re.search("overwrite|twice|Duplicate", str(error)):
            fix = "give each key once"
        elif re.search("Unescaped|hex value|Escaped character", str(error)):
            fix = _PATH_FIX
        raise InputError(f"broken TOML: {error} in `{line.strip()[:70]}`; {fix}") from error


def _file(content: dict[str, Any], subject: dict[str, Any]) -> _File:
    # A later format may hold keys unknown here, and this is the error that explains them.
    version = content.get("format")
    if isinstance(version, int) and version != STUDY_FORMAT:
        raise KeyedError(
            f"format: {version} is unknown; write format = {STUDY_FORMAT}, or upgrade otcorrosion"
        )
    every = content | subject
    for key in ("analysis", "correlation", "case", "bridge"):
        if isinstance(every.get(key), dict):
            raise KeyedError(f"{key}: needs double brackets; write [[{key}]]")
    for key in content:
        if key not in _File.model_fields:
            raise KeyedError(f"{key}: unknown key; {suggest(key, [*_File.model_fields, *_SUBJECT_KEYS])}")
    return parse(_File, content)
