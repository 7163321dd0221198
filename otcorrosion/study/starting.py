"""Writing the files that a new study starts from. None of the user's is ever replaced."""

import json
import os
from functools import cache
from pathlib import Path

from otcorrosion.core.errors import InputError
from otcorrosion.examples.templates import SCHEMA_FILE, template_files
from otcorrosion.files.writing import write_whole

_SIGNATURE = "Written by otcorrosion, which replaces this file. Do not edit it."


def write_template(kind: str, target: str) -> list[Path]:
    """Write a study to fill in, at or within `target`. Returns what was written, the study first."""
    if not target.isprintable():
        raise InputError(f"{target!a} cannot be a study's name; use letters, digits and spaces")
    is_folder = not target or target.endswith(("/", os.sep)) or os.path.isdir(target)  # noqa: PTH112
    study = Path(target, f"{kind}.toml") if is_folder else Path(target)
    if study.suffix.lower() != ".toml":
        study = study.with_name(f"{study.name}.toml")
    files = template_files(kind, study)
    for path in files:
        if os.path.lexists(path):
            raise InputError(f"{path}: already exists; give another name, as in: otcorrosion new {kind} FILE")
    schema = study.with_name(SCHEMA_FILE)
    if _is_free(schema):
        files[schema] = schema_text()
    try:
        study.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{study.parent} cannot be made ({error.strerror}); check the path") from error
    for path, text in reversed(files.items()):  # so that there is no study without its tables
        write_whole(path, text.encode())
    return list(files)


def write_schema(target: Path) -> Path:
    """Write the schema at or within `target`, and return its path."""
    path = target / SCHEMA_FILE if os.path.isdir(target) else target  # noqa: PTH112 - it never raises
    if not _is_free(path):
        raise InputError(f"{path}: already exists; remove it, or choose another place with --out")
    write_whole(path, schema_text().encode())
    return path


@cache
def schema_text() -> str:
    """The JSON Schema of study files. It is ASCII, so that any shell can redirect it."""
    from otcorrosion.study.keys.json_schema import study_schema  # loads every method, which takes a while

    return json.dumps({"$comment": _SIGNATURE} | study_schema(), indent=1)


def _is_free(path: Path) -> bool:
    """Whether nothing is at this path but, perhaps, a schema that we wrote."""
    if not os.path.lexists(path):
        return True
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _SIGNATURE.encode() in file.read(200)
