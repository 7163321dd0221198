"""Reading a user's text file, however their editor saved it."""

import re
from pathlib import Path

from otcorrosion.core.errors import InputError

# What editors and spreadsheets save. Among all the encodings there are, a short file is too often misjudged.
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
# In Windows-1252 these are m³, yd³, 38¹, ½ and à. In Windows-1250 they would be letters out of place.
_WESTERN = re.compile(rb"(?i)(\bm|yd|\d ?)[\xb3\xb9\xbc\xbe](?![a-z])|[\xb2\xbd]| \xe0 ")


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """The content of a file that is not too large."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from error
    if len(data) > max_bytes:
        raise InputError(f"is larger than {max_bytes / 1e6:g} MB; check that it is the right file")
    return data


def decoded(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, with plain line ends, and its encoding: the one given, or else the one detected."""
    import chardet

    if encoding is None:
        likely = [*_ENCODINGS, *([] if _WESTERN.search(data) else ["cp1250"])]
        encoding = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=likely)["encoding"]
    if encoding is None:
        raise InputError("is not a text file; save it as UTF-8")
    try:
        text = data.decode(encoding)
    except (UnicodeError, LookupError) as error:
        raise InputError(f"is not text in the encoding '{encoding}'; save it as UTF-8") from error
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), encoding


def read_text(path: Path, max_bytes: int, encoding: str | None = None) -> str:
    """The text of a file."""
    return decoded(read_bytes(path, max_bytes), encoding)[0]
