"""Study files that ship with the package."""

import tomllib
from pathlib import Path

from otcorrosion.core.errors import check_choice


def example_titles() -> dict[str, str]:
    """The title of each example, by name."""
    paths = sorted(Path(__file__).parent.glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: tomllib.loads(path.read_text(encoding="utf-8"))["title"] for path in paths}


def example_path(name: str) -> Path:
    """The study file of an example."""
    check_choice("example", name, example_titles())
    return Path(__file__).with_name(f"{name}.toml")


def example_files(name: str) -> list[Path]:
    """The tables that an example reads."""
    return sorted(Path(__file__).parent.glob(f"{name}-*.csv"))
