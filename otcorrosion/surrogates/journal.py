"""The file of an experiment: a first line with the design, then a line for each run as it ends.

Active learning has no design at first. A further line adds each of its batches, before that is run.
"""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from otcorrosion.core.errors import InputError
from otcorrosion.files.checksums import recorded
from otcorrosion.files.writing import write_whole
from otcorrosion.surrogates.storage import damage, versioned

EXPERIMENT_FORMAT = 1
_KIND = "otcorrosion experiment"
Outcome = list[list[float]] | str  # a run's outputs by row, or why it failed


def start(path: Path, header: dict[str, Any]) -> None:
    """Begin a file with its design."""
    write_whole(path, _line({"kind": _KIND, "format": EXPERIMENT_FORMAT, **header}))


def is_journal(path: Path) -> bool:
    """Whether the file begins as an experiment's does."""
    try:
        with path.open("rb") as file:
            return file.read(100).lstrip().startswith(b"{")
    except OSError as error:
        raise _unreadable(error) from error


def read(path: Path) -> tuple[dict[str, Any], dict[int, Outcome]]:
    """The header, and the outcome of each run that ended. A line cut short by a kill is not one."""
    try:
        first, *lines = recorded(path, path.read_bytes()).decode(errors="replace").split("\n")
    except OSError as error:
        raise _unreadable(error) from error
    header = versioned(first, _KIND, EXPERIMENT_FORMAT)
    try:
        is_growing = "batches" in header
        runs, rows, inputs = (0, 1, len(header["inputs"])) if is_growing else _shape(header["design"])
        shape = (rows, len(header["outputs"]))
        if inputs != len(header["inputs"]) or runs != header["size"]:
            raise ValueError("its design does not fit its inputs and size")
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"line 1 is damaged ({damage(error)}); run the experiment into a new file"
        ) from error
    outcomes = {}
    for number, line in enumerate(lines[:-1], 2):
        try:
            entry = json.loads(line)
            if is_growing and "design" in entry:
                if _shape(entry["design"]) != (len(entry["u"]), rows, inputs):
                    raise ValueError("its batch does not fit the inputs")
                add_batch(None, header, entry)
            else:
                outcomes[range(header["size"]).index(entry["run"])] = _outcome(entry, shape)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"line {number} is damaged ({damage(error)}); delete that line, and its run is done again"
            ) from error
    return header, outcomes


def drop_unfinished_line(path: Path) -> None:
    """Let the file end with its last whole line."""
    with path.open("r+b") as file:
        end = file.read().rfind(b"\n") + 1
        if end:
            file.truncate(end)
        else:  # the header alone, from an editor that drops the last line end
            file.write(b"\n")


def append(path: Path, run: int, outcome: Outcome) -> None:
    """Put a run's outcome on the disk."""
    _append(path, {"run": run, "error" if isinstance(outcome, str) else "outputs": outcome})


def add_batch(path: Path | None, header: dict[str, Any], batch: dict[str, Any]) -> None:
    """Add the runs of a batch to the design, on the disk too if there is a file."""
    if path:
        _append(path, batch)
    header["batches"].append(batch)
    header["design"] += batch["design"]
    header["size"] = len(header["design"])


def _append(path: Path, content: dict[str, Any]) -> None:
    with path.open("ab") as file:
        file.write(_line(content))
        file.flush()
        os.fsync(file.fileno())


def _shape(design: Any) -> tuple[int, ...]:
    return np.array(design, dtype=float).shape


def _outcome(entry: dict[str, Any], shape: tuple[int, int]) -> Outcome:
    if "error" in entry:
        return str(entry["error"])
    outputs = np.array(entry["outputs"], dtype=float)
    if outputs.shape != shape or not np.isfinite(outputs).all():
        raise ValueError(f"it should hold {shape[0]} × {shape[1]} outputs")
    return outputs.tolist()


def _line(content: dict[str, Any]) -> bytes:
    return json.dumps(content).encode() + b"\n"


def _unreadable(error: OSError) -> InputError:
    return InputError(f"cannot be read ({error.strerror}); check the path")
