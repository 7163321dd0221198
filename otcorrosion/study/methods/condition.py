"""method = "condition"."""

import math
from typing import Any

import pandas as pd

from otcorrosion.core.graphs import relabelled
from otcorrosion.models.outlook import ConditionResult, condition
from otcorrosion.models.progress import SECTION_LOSS, WIDE_CRACK
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section
from otcorrosion.report.tables import table, table_by_age
from otcorrosion.report.verdict import claim
from otcorrosion.study.margins import ModelCase
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.methods.years import times_for

_CHANCES = {"early": 0.1, "median": 0.5, "late": 0.9}
_RESOLVED = 0.001


class Condition(Analysis):
    name = "condition"
    takes = ModelCase
    years: Any = None

    def compute(self, case: ModelCase, seed: int) -> ConditionResult:
        return condition(case.state, times_for(case, self.years), seed=seed)

    def report(self, case: ModelCase, result: ConditionResult, seed: int) -> Section:
        labels = {stage: stage_label(stage, case.model_keys) for stage in result.probability}
        last = result.times[-1]
        ages = pd.DataFrame({key: [result.age(x, p) for x in labels] for key, p in _CHANCES.items()})
        ages.insert(0, "stage", list(labels))
        in_years = {
            f"Age at {100 * p:g} % (years)": [
                f"{wording.life_down(age):g}" if age <= last else f"over {last:g}" for age in ages[key]
            ]
            for key, p in _CHANCES.items()
        }
        chances = {labels[x]: list(map(_percent, result.probability[x])) for x in labels}
        outlook = wording.listed([f"{label.lower()} {own[-1]}" for label, own in chances.items()])
        details = [
            f"{labels[stage]}: one chance in ten by {wording.life(early)}"
            + (f", and an even chance by {wording.life(median)}." if median <= last else ".")
            for stage, early, median in zip(labels, ages["early"], ages["median"], strict=True)
            if early <= last
        ]
        graph = relabelled(result.draw(), labels)
        return Section(
            heading="Condition stages",
            method="All stages are read from the same evenly spread draws of one point of the surface.",
            verdict=claim(None, f"At {wording.years(last)} the chances are: {outlook}.", details),
            figures=[Figure("Probability of being at or past each stage.", graph)]
            if len(result.times) > 1
            else [],
            tables=[
                table(
                    "stage-ages",
                    "The age by which each stage is first reached, with that probability.",
                    ages.replace(math.inf, None),
                    {"Stage": list(labels.values()), **in_years},
                ),
                table_by_age("stages", result.to_frame(), chances, "instantaneous"),
            ],
            warnings=list(result.warnings),
            values=self.values(median_age=dict(zip(labels, ages["median"], strict=True))),
        )


def stage_label(stage: str, keys: dict[str, Any]) -> str:
    """A stage as a heading, with the limits that the `keys` of a [model] give."""
    if stage == WIDE_CRACK:
        return f"Cracked to {keys['width']:g} mm"
    return f"{100 * keys['loss']:g} % of section lost" if stage == SECTION_LOSS else stage.capitalize()


def _percent(probability: float) -> str:
    if not _RESOLVED <= probability <= 1 - _RESOLVED:
        return "under 0.1 %" if probability < _RESOLVED else "over 99.9 %"
    return f"{100 * probability:.1f} %"
