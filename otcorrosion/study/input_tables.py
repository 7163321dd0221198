"""What the report says of a study's inputs."""

import pandas as pd

from otcorrosion.report.content import Table
from otcorrosion.report.wording import listed
from otcorrosion.study.variables import Input, in_words


def input_table(name: str, caption: str, by_name: dict[str, Input]) -> Table:
    inputs = list(by_name.values())
    laws = [_law_in_words(item) for item in inputs]
    columns = ("name", "meaning", "law", "mean", "std", "unit", "source")
    data = pd.DataFrame({column: [getattr(item, column) for item in inputs] for column in columns})
    for moment in ("mean", "std"):
        data[moment] = [x if isinstance(x, float) else in_words(x) for x in data[moment]]
    shown = {
        "Quantity": [item.meaning for item in inputs],
        "Name": [item.name for item in inputs],
        "Law": laws,
        "Mean": [in_words(item.mean) for item in inputs],
        "Std. dev.": [in_words(item.std, 4) if item.std else "" for item in inputs],
        "Unit": [item.unit for item in inputs],
        "Source": [item.source or "not given" for item in inputs],
    }
    return Table(name, f"{caption}, in the units used.", data.assign(law=laws), shown)


def _law_in_words(item: Input) -> str:
    if "bounds" in item.options:
        return "{}, {:.4g} to {:.4g}".format(item.law, *item.options["bounds"])
    if "correlation_length" in item.options:
        return f"Gaussian process, correlation length {item.options['correlation_length']:g} yr"
    return "normal, above 0" if item.options.get("positive") else item.law


def truncation_notes(inputs: list[Input]) -> list[str]:
    truncated = list(dict.fromkeys(item.name for item in inputs if item.options.get("positive")))
    if not truncated:
        return []
    return [
        f"The normal laws of {listed(truncated)} are truncated above zero, since these quantities cannot "
        "be negative. The table gives their mean and deviation before truncation."
    ]
