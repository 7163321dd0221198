"""The appendix's part on the files: the checksum of each, and what was read from it."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from otcorrosion.files.as_read import AsRead
from otcorrosion.files.checksums import Checksum
from otcorrosion.report.content import Part, Table
from otcorrosion.study.read_table import shortened

_HOW = (
    "Each SHA-256 is of the bytes that this run read. To check a file, run sha256sum on it; on macOS shasum "
    "-a 256, and on Windows certutil -hashfile FILE SHA256."
)
_JOURNAL = "Results of earlier runs, as this run found them. It may have added to the file since."
_WHOLE = "All of it."
_SHOWN_LINES = 40


def files_part(read: Sequence[Checksum], accounts: Sequence[AsRead], folders: Sequence[Path]) -> Part:
    """The files that were `read`, and those of the `accounts`, which may be remembered from an earlier run.

    A file is named from the innermost of the `folders` that holds it.
    """
    lines: dict[Checksum, list[str]] = {checksum: [] for checksum in read}
    for account in accounts:
        if account._checksum:
            lines.setdefault(account._checksum, []).extend(account.lines)
    rows = [
        (_named(file.path, folders), file.size, file.sha256, list(dict.fromkeys(own)) or [_unlisted(file)])
        for file, own in lines.items()
    ]
    data = pd.DataFrame(rows, columns=["file", "bytes", "sha256", "read"])
    shown = {
        "File": [f"{row.file}\n{row.bytes:,} bytes" for row in data.itertuples()],
        "Its checksum, and what was read": [
            "\n".join([f"SHA-256 {row.sha256}", *_shortened(row.read)]) for row in data.itertuples()
        ],
    }
    changes = Counter(file.path for file in lines)
    changed = [
        f"{_named(path, folders)} changed while the study ran, so each of its versions is listed."
        for path, count in changes.items()
        if count > 1 and path.suffix != ".jsonl"
    ]
    caption = "Every file that was read, with what was taken from it and what was left out."
    table = Table("files", caption, data.explode("read", ignore_index=True), shown)
    return Part("Files read", [_HOW, *changed], [table])


def _unlisted(file: Checksum) -> str:
    return _JOURNAL if file.path.suffix == ".jsonl" else _WHOLE


def _shortened(lines: list[str]) -> list[str]:
    shown = list(map(shortened, lines[:_SHOWN_LINES]))
    return shown if shown == lines else [*shown, "This is shortened; the workbook has all."]


def _named(path: Path, folders: Sequence[Path]) -> str:
    """Without the author's own folders, which mean nothing to a checker."""
    holding = [folder.absolute() for folder in folders if path.is_relative_to(folder.absolute())]
    inner = path.relative_to(max(holding, key=lambda folder: len(folder.parts), default=path.parent))
    return inner.as_posix().encode(errors="replace").decode()  # a name need not be valid text
