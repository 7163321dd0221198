"""Reading a user's text file, however their editor saved it."""

import re
from pathlib import Path

from otcorrosion.core.errors import InputError
from otcorrosion.files.checksums import recorded

# What editors and spreadsheets save. Among all the encodings there are, a short file is too often misjudged.
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp1250")
# Only these words tell code pages apart. Shown a table's digits too, chardet takes French for Romanian.
_ACCENTED_WORD = re.compile(rb"(?<![a-z])[a-z]*[\x80-\xff][a-z\x80-\xff]*", re.IGNORECASE)
_PRIOR = b"the depth"  # a little English tips a near tie to Windows-1252
# A unit such as m³ in Windows-1252. In Windows-1250 it would be mł, which looks Polish but is no word.
_UNIT_WITH_POWER = re.compile(rb"(?<![a-z\x80-\xff])([cdm]?m|ft|yd|in)[\xb2\xb3](?![a-z\x80-\xff])")


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """The content of a file that is not too large."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from error
    if len(data) > max_bytes:
        raise InputError(f"is larger than {max_bytes / 1e6:g} MB; check that it is the right file")
    return recorded(path, data)


def decoded(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, with plain line ends, and its encoding: the one given, or else the one detected."""
    import chardet

    if encoding is None and b"\0" not in data and _UNIT_WITH_POWER.search(data):
        encoding = "cp1252"
    if encoding is None:
        words = b" ".join([*dict.fromkeys(_ACCENTED_WORD.findall(data)), _PRIOR])
        sample = data if b"\0" in data else words  # wide characters cannot be cut into words
        encoding = chardet.detect(sample, max_bytes=len(sample), include_encodings=_ENCODINGS)["encoding"]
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
