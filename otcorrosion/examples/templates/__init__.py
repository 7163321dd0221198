"""Studies to fill in, one for each kind of task.

A template is a study file whose first line says what it is for. Its tables are named after it.
Every line that the user must replace has `MARK`, and so has the first line of each table.
"""

import json
from pathlib import Path

from otcorrosion.core.errors import check_choice

MARK = "FILL IN:"
SCHEMA_FILE = "otcorrosion.schema.json"
_FOLDER = Path(__file__).parent
_KINDS = (  # from a member to a stock of bridges, and then the user's own models
    "service-life",
    "assessment",
    "extent",
    "intervals",
    "design",
    "repair",
    "inspection-plan",
    "girder",
    "proof-load",
    "bridge",
    "slab",
    "inventory",
    "formula",
    "solver",
)
_INSTRUCTIONS = """\
#
# Each line marked FILL IN holds a placeholder. Put your value there, or agree to it, and then delete the
# words FILL IN. Until the last mark is gone, the report says that it rests on placeholders.
# A quantity may be typed in any unit, as "50 mm" or "2 in". A cov is a standard deviation over its mean.
# A variable may add source = "…", and origin = "measured" or "assumed"; the report prints both.
# Then: otcorrosion check, and otcorrosion run, each with the name of this file.
"""
_COMMON = """\
# units = "US"  # the report, and any number without a unit, in inches, feet and ksi

[project]  # the report's title block; what is empty is left out
name = ""
structure = ""
client = ""
author = ""
checker = ""
revision = ""
date = 2027  # FILL IN: of the assessment, as a year or as 2027-06-30
"""


def template_purposes() -> dict[str, str]:
    """What each kind of template is for."""
    return {kind: _text(kind).partition("\n")[0].removeprefix("# ") for kind in _KINDS}


def template_files(kind: str, study: Path) -> dict[Path, str]:
    """The text of a new study at this path, and of the tables that go beside it."""
    check_choice("kind", kind, _KINDS)
    purpose, _, body = _text(kind).partition("\n")
    body = body.replace("\n[project]\n", _COMMON)
    tables = {}
    for table in sorted(_FOLDER.glob(f"{kind}-*.csv")):
        name = study.stem + table.name.removeprefix(kind)
        body = body.replace(f'"{table.name}"', json.dumps(name, ensure_ascii=False))
        tables[study.with_name(name)] = table.read_text(encoding="utf-8")
    return {study: f"#:schema ./{SCHEMA_FILE}\n\n{purpose}\n{_INSTRUCTIONS}\n{body}"} | tables


def _text(kind: str) -> str:
    return (_FOLDER / f"{kind}.toml").read_text(encoding="utf-8")
