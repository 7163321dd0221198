"""The folder of results. A run replaces or removes only what an earlier run wrote there."""

import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Collection, Mapping
from pathlib import Path

from otcorrosion.core.errors import InputError
from otcorrosion.files.as_read import first_few
from otcorrosion.files.writing import holding, replace_set

PAGE = "report.html"
RESULTS = "results.json"
WORKBOOK = "report-tables.xlsx"
# Names are known before the work, while the files are not. These belong to the results, whatever the study.
_RESERVED = re.compile(
    r"report-figure-\d+\.(svg|png)|report-(client|appendix)-.+\.csv|(as-read|inputs-case|inputs-design)-\d+\.csv"
)
# A section's files have no such mark, and a user's 1-notes.csv may stay. So their names are listed.
SECTION_TABLES = """
    active-learning as-read bridge budget-curve cash-flow check code-check comparison cores cycles
    design-beta design-history designs extent factors form groups half-cell held-out inspect-first
    interval inventory inventory-beta inventory-refused laws maps measurements observations options
    options-by-age options-costs phi2 pinching posterior prices programme programme-bridges q2 ranges
    ranking remaining-life sections simulate sobol stage-ages stages surrogates survey system update vehicle
""".split()  # noqa: SIM905
SECTION_FILES = ["inventory.html", "programme.html"]
_RELEASE_1_STAGING = re.compile(r"\.writing-[a-z0-9_]{8}")
_RELEASE_1_FILE = re.compile(r"report\.html|results\.json|(\d+-|inputs|bridges|reinforcement|correl).*\.csv")


def checksum(content: bytes) -> str:
    """It is blind to line ends, which version control may change."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]


def check_folder(folder: Path, read: Collection[Path], input_tables: Collection[str], sections: int) -> None:
    """Refuse, before the long work, a folder where the results would harm a file or cannot be written.

    The run has `read` some files, and will write the `input_tables` and up to so many `sections`.
    """
    nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}); choose another folder") from error
    if not folder.is_dir():
        return
    numbered = [f"{number}-{name}" for number in range(1, sections + 1) for name in SECTION_TABLES]
    names = [PAGE, RESULTS, WORKBOOK, *(f"{name}.csv" for name in (*input_tables, *numbered))]
    names += [f"{number}-{name}" for number in range(1, sections + 1) for name in SECTION_FILES]
    names += filter(_RESERVED.fullmatch, (path.name.lower() for path in folder.iterdir()))
    with holding(folder):
        ours = _earlier_results(folder)
        for path in (folder / name for name in (*names, *ours)):
            if path.exists() and any(source.exists() and path.samefile(source) for source in read):
                raise InputError(
                    f"{path} is read by this run, and its results would replace it; rename or move it, or "
                    "choose another folder for the results"
                )
        if foreign := _foreign(folder, dict.fromkeys(names), ours):
            others = f" (likewise {first_few(foreign[1:])})" if foreign[1:] else ""
            advice = "move it, or choose another folder for the results"
            raise InputError(f"{_in_the_way(folder / foreign[0])}{others}; {advice}")


def deliver(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put the files in place of the earlier run's, all at once."""
    folder.mkdir(parents=True, exist_ok=True)
    with holding(folder):
        ours = _earlier_results(folder)
        for name in _foreign(folder, files, ours):
            # It has come during the run, whose work must not be lost either.
            refuge = Path(tempfile.mkdtemp(prefix="results-", dir=folder))
            replace_set(refuge, files, [])
            raise InputError(f"{_in_the_way(folder / name)}, so the results are in {refuge}")
        replace_set(folder, files, ours)
        _remove_release_1_staging(folder)


def _earlier_results(folder: Path) -> list[str]:
    """The files that the last run wrote here, and that nobody has changed since."""
    try:
        results = json.loads((folder / RESULTS).read_bytes())
        if "otcorrosion" not in results["versions"] or not {"format", "analyses"} <= results.keys():
            return []
        checksums = dict(results.get("checksums", {}))  # release 1 kept none
        listed = {PAGE, RESULTS, *results["files"], *checksums}
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return []  # there was no run, or the file is someone else's
    present = [path for path in folder.iterdir() if path.name in listed and path.is_file()]
    return [
        path.name
        for path in present
        if path.name not in checksums or checksums[path.name] == checksum(path.read_bytes())
    ]


def _foreign(folder: Path, names: Collection[str], ours: Collection[str]) -> list[str]:
    return [name for name in names if name not in ours and os.path.lexists(folder / name)]


def _in_the_way(path: Path) -> str:
    return f"{path} is in the way of the results: no earlier run wrote it, or it has been changed since"


def _remove_release_1_staging(folder: Path) -> None:
    for path in folder.glob(".writing-*/"):
        is_staging = _RELEASE_1_STAGING.fullmatch(path.name) and not path.is_symlink()
        if is_staging and all(_RELEASE_1_FILE.fullmatch(x.name) and x.is_file() for x in path.iterdir()):
            shutil.rmtree(path)
