"""What a reader declares of a column."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    """A quantity or a label that a table may hold."""

    name: str
    unit: str = ""
    heading: str | int | None = None
    is_label: bool = False
    is_lenient: bool = False
