"""The appendix's part on how exact each result is: its sampling error, and what it was checked against."""

from collections.abc import Sequence

import pandas as pd

from otcorrosion.report.content import Part, Section, Table
from otcorrosion.study.appendix.accuracy import Accuracy, accuracies

_ABOUT = (
    "Results are numbered as in the findings. Unless a row says otherwise, intervals are at 95 %. They hold "
    "the error of sampling alone: neither the model's nor the inputs'."
)
_LIVES = " The interval of an age is where the two ends of its curve's interval reach the limit."


def sampling_part(sections: Sequence[Section]) -> Part:
    """A row for each result, or for each of its options, stages or designs."""
    rows = [
        (number, section.heading, *accuracy)
        for number, section in enumerate(sections, 1)
        for accuracy in accuracies(section)
    ]
    data = pd.DataFrame(rows, columns=["result", "heading", *Accuracy._fields])
    shown = {
        "Result": [f"{row.result}. {row.heading}\n{row.subject}".strip() for row in data.itertuples()],
        "Effort": list(data["effort"]),
        "Error": list(data["error"]),
        "Cross-check": list(data["check"]),
    }
    tables = [Table("sampling", "The error of each result.", data, shown)] if rows else []
    about = _ABOUT + _LIVES if data["life_low"].notna().any() else _ABOUT
    return Part("Sampling errors and checks", [about] if rows else [], tables)
