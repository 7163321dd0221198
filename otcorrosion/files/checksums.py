"""The checksums of the bytes that a run reads, taken as it reads them."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple


class Checksum(NamedTuple):
    """A file as it was read: its `size` in bytes, and the `sha256` that `sha256sum` prints."""

    path: Path
    size: int
    sha256: str

    @classmethod
    def of(cls, path: Path, data: bytes) -> "Checksum":
        return cls(path.absolute(), len(data), hashlib.sha256(data).hexdigest())


_RECORD: ContextVar[list[Checksum] | None] = ContextVar("record", default=None)


@contextmanager
def recording(record: list[Checksum]) -> Iterator[None]:
    """Add to `record` every file that the block reads."""
    token = _RECORD.set(record)
    try:
        yield
    finally:
        _RECORD.reset(token)


def recorded(path: Path, data: bytes) -> bytes:
    """The `data` that were just read from `path`. Every reader passes them through here."""
    record = _RECORD.get()
    if record is not None:
        checksum = Checksum.of(path, data)
        if checksum not in record:
            record.append(checksum)
    return data
