"""Sobol indices and the quality of a surrogate, as parts of a report."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from otcorrosion.report.content import Figure, Table
from otcorrosion.report.wording import listed
from otcorrosion.sensitivity.surrogate import Surrogate

_NEGLIGIBLE = 0.01


def ranking(indices: pd.DataFrame, labels: Mapping[str, str]) -> tuple[str, list[str]]:
    """The end of a sentence that names the leading input, and further sentences, from one time's indices."""
    rows = list(indices.dropna().sort_values("total_order", ascending=False).itertuples())
    names = [labels.get(row.input, row.input) for row in rows]
    shares = [f"{name} ({100 * row.total_order:.0f} %)" for name, row in zip(names, rows, strict=True)]
    minor = [name for name, row in zip(names, rows, strict=True) if row.total_order < _NEGLIGIBLE]
    details = []
    if following := shares[1 : min(5, len(rows) - len(minor))]:
        details.append(f"Then: {listed(following)}.")
    if len(rows) > 1 and rows[1].total_order_high > rows[0].total_order_low:
        details.append("The intervals of the first two overlap, so their order is not certain.")
    if minor and max(row.total_order_high for row in rows[-len(minor) :]) < 5 * _NEGLIGIBLE:
        some = listed(minor) if len(minor) <= 8 else f"{len(minor)} inputs"
        details.append(f"Each of these matters for less than 1 %: {some}.")
    if (joint := 1 - sum(row.first_order for row in rows)) > 0.02:
        details.append(
            f"About {100 * joint:.0f} % comes from inputs acting together, so the shares exceed 100 %."
        )
    return shares[0], details


def index_table(every: pd.DataFrame, shown: pd.DataFrame, labels: Mapping[str, str], caption: str) -> Table:
    """`every` row for the CSV file, and the `shown` ones for the page."""
    shown = shown.sort_values("total_order", ascending=False)

    def cells(key: str) -> list[str]:
        parts = shown[[key, f"{key}_low", f"{key}_high"]].to_numpy()
        return ["undefined" if np.isnan(x[0]) else "{:.3f} ({:.3f} to {:.3f})".format(*x) for x in parts]

    columns = {"Input": [labels.get(name, name) for name in shown["input"]]}
    columns |= {"Alone": cells("first_order"), "Total": cells("total_order")}
    if "sampled_total_order" in shown:
        columns["Total, by sampling"] = cells("sampled_total_order")
    return Table("sobol", caption, every, columns)


def quality_figures(fit: Surrogate) -> list[Figure]:
    """Predicted against observed, and Q² against the degree."""
    return [
        Figure(
            "The surrogate against the model, on runs that no fit or selection saw.", fit.draw_validation()
        ),
        Figure("Share of the variance that the splits predict on their test runs, by degree.", fit.draw_q2()),
    ]


def quality_tables(fit: Surrogate) -> list[Table]:
    """The data of those figures, for CSV files only."""
    degrees = pd.DataFrame({"degree": np.arange(len(fit.q2_by_degree)) + 1, "q2": fit.q2_by_degree})
    held_out = pd.DataFrame({"observed": fit.observed, "predicted": fit.predicted})
    return [Table("q2", "", degrees, {}), Table("held-out", "", held_out, {})]
