"""The file of an experiment: a first line with the design, then a line for each run as it ends."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from otcorrosion.core.errors import InputError
from otcorrosion.surrogates.storage import versioned, write_whole

EXPERIMENT_FORMAT = 1
_KIND = "otcorrosion experiment"
Outcome = list[list[float]] | str  # a run's outputs by row, or why it failed


def start(path: Path, header: dict[str, Any]) -> None:
    """Begin a file with its design."""
    write_whole(path, json.dumps({"kind": _KIND, "format": EXPERIMENT_FORMAT, **header}) + "\n")


def read(path: Path) -> tuple[dict[str, Any], dict[int, Outcome]]:
    """The header, and the outcome of each run that ended. A line cut short by a kill is not one."""
    try:
        first, *lines = path.read_bytes().decode(errors="replace").split("\n")
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from error
    header, outcomes = versioned(first, _KIND, EXPERIMENT_FORMAT), {}
    for number, line in enumerate(lines[:-1], 2):
        try:
            entry = json.loads(line)
            outcomes[range(len(header["design"])).index(entry["run"])] = (
                entry.get("error") or entry["outputs"]
            )
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"line {number} is damaged; delete that line, and its run is done again"
            ) from error
    return header, outcomes


@contextmanager
def appending(path: Path | None) -> Iterator[Callable[[int, Outcome], None]]:
    """A function that puts a run's outcome on the disk before it returns."""
    if path is None:
        yield lambda run, outcome: None
        return
    with path.open("r+b") as file:
        file.seek(file.read().rfind(b"\n") + 1)
        file.truncate()

        def append(run: int, outcome: Outcome) -> None:
            entry = {"run": run, "error" if isinstance(outcome, str) else "outputs": outcome}
            file.write(json.dumps(entry).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())

        yield append
