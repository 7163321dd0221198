"""Sobol indices and the quality of a surrogate, as parts of a report."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from otcorrosion.report.content import Figure, Section, Table
from otcorrosion.report.tables import table
from otcorrosion.report.wording import listed, percent
from otcorrosion.surrogates.indices import index_graph
from otcorrosion.surrogates.surrogate import Surrogate

Label = Callable[[str], str]
_NEGLIGIBLE = 0.01
_NAMED, _LISTED, _SHOWN = 5, 8, 30  # inputs: with their share, in a sentence, and in a table


@dataclass(frozen=True)
class Drivers:
    """Each input's total share in the scatter, the greatest first; at an `age`, or over all of them."""

    shares: dict[str, float]
    age: float | None = None


def drivers(indices: pd.DataFrame, label: Label, age: float | None = None) -> Drivers:
    """From one time's indices."""
    ranked = indices.dropna().sort_values("total_order", ascending=False)
    return Drivers({label(row.input): float(row.total_order) for row in ranked.itertuples()}, age)


def ranking(indices: pd.DataFrame, label: Label) -> tuple[str, list[str]]:
    """The end of a sentence that names the leading input, and further sentences, from one time's indices."""
    ranked = indices.dropna().sort_values("total_order", ascending=False, ignore_index=True)
    shares = [f"{label(row.input)} ({percent(row.total_order)})" for row in ranked.itertuples()]
    minor = ranked[ranked["total_order"] < _NEGLIGIBLE]
    following = shares[1 : min(_NAMED, len(ranked) - len(minor))]
    joint = 1 - ranked["first_order"].sum()
    details = []
    if following:
        details.append(f"Then: {listed(following)}.")
    if len(ranked) > 1 and ranked["total_order_high"][1] > ranked["total_order_low"][0]:
        details.append("The intervals of the first two overlap, so their order is not certain.")
    if minor["total_order_high"].max() < 5 * _NEGLIGIBLE:
        some = listed(list(map(label, minor["input"]))) if len(minor) <= _LISTED else f"{len(minor)} inputs"
        details.append(f"Each of these matters for less than 1 %: {some}.")
    if joint > 2 * _NEGLIGIBLE:
        details.append(
            f"About {percent(joint)} comes from inputs acting together, so the shares exceed 100 %."
        )
    return shares[0], details


def index_table(indices: pd.DataFrame, is_shown: "pd.Series | bool", label: Label, caption: str) -> Table:
    """All the indices for the CSV file, and the greatest of those that are shown for the page."""

    def cells(key: str) -> list[str]:
        rows = indices[[key, f"{key}_low", f"{key}_high"]].to_numpy()
        return ["undefined" if np.isnan(x[0]) else "{:.3f} ({:.3f} to {:.3f})".format(*x) for x in rows]

    columns = {
        "Input": indices["input"].map(label),
        "Alone": cells("first_order"),
        "Total": cells("total_order"),
    }
    if "sampled_total_order" in indices:
        columns["Total, by sampling"] = cells("sampled_total_order")
    totals = indices["total_order"][np.broadcast_to(is_shown, len(indices))]
    return table("sobol", caption, indices, columns, totals.sort_values(ascending=False).index[:_SHOWN])


def index_figure(indices: pd.DataFrame, label: Label, caption: str) -> Figure:
    """The indices of one time, with their intervals."""
    keys = [[f"{kind}_order{end}" for kind in ("first", "total")] for end in ("", "_low", "_high")]
    values = np.array([indices[pair].to_numpy().T for pair in keys])
    return Figure(caption, index_graph(list(map(label, indices["input"])), values))


def with_quality(section: Section, fit: Surrogate) -> Section:
    """The section, with the figures and the data that show how good the surrogate is."""
    degrees = pd.DataFrame({"degree": np.arange(len(fit.q2_by_degree)) + 1, "q2": fit.q2_by_degree})
    held_out = pd.DataFrame({"observed": fit.observed, "predicted": fit.predicted})
    figures = [
        Figure(
            "The surrogate against the model, on runs that no fit or selection saw.", fit.draw_validation()
        ),
        Figure("Share of the variance that the splits predict on their test runs, by degree.", fit.draw_q2()),
    ]
    tables = [Table("q2", "", degrees, {}), Table("held-out", "", held_out, {})]
    return replace(section, figures=section.figures + figures, tables=section.tables + tables)
