"""method = "update"."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from otcorrosion.core.errors import InputError
from otcorrosion.files.as_read import AsRead
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section, Table
from otcorrosion.report.tables import table
from otcorrosion.study.methods.over_time import OverTime, index_at
from otcorrosion.study.observed import check_cases, files_of, observed
from otcorrosion.study.schema import keywords_of
from otcorrosion.study.study import Case, Study
from otcorrosion.updating.observation import Observation
from otcorrosion.updating.update import UpdateResult, update

_SHOWN_INPUTS = 8


class Update(OverTime, keywords_of(update)):  # type: ignore[misc]
    name = "update"
    observation: list[Any] = Field(min_length=1, description="[[analysis.observation]] tables")

    def validate_cases(self, study: Study) -> None:
        if study.bridges and len(self.chosen(study)) > 1:
            raise InputError(f'observations are of one bridge; add cases = ["{study.cases[0].name}"]')
        check_cases(self.observation, study)
        super().validate_cases(study)

    def files_read(self, study: Study) -> list[AsRead]:
        return files_of(self.observation, self.chosen(study))

    def compute(self, case: Case, seed: int) -> UpdateResult:
        options = self.given_to(update)
        seen = observed(self.observation, case).observations
        return update(case.state, self.times(case), observations=seen, seed=seed, **options)

    def report(self, case: Case, result: UpdateResult, seed: int) -> Section:
        section = self.curve_section(
            case,
            result,
            seed,
            heading="Reliability given the observations",
            method="Bayes' rule gives the inputs' law after the observations, whose errors are normal and "
            "independent. It is sampled by adaptive importance sampling, and so is Pf before and after, to "
            f"an error of about {100 * self.cov:g} %.",
            columns={"β": "beta", "Pf": "pf", "β without the observations": "beta_prior"},
        )
        target = self.target(case)
        prior = result.prior.annual if self.held(case)[0] == "annual" else result.prior
        life = None if target is None else prior._service_life(target)[0]
        if life is None or life in (0, math.inf):
            before = f"the least β is {index_at(prior, int(prior.beta.argmin()), target)}"
        else:
            before = f"the target is reached at an age of {wording.life(life)}"
        section.verdict.details.append(
            f"Without the observations, {before}. That is from this analysis' own draws, so another's may "
            "differ a little."
        )
        section.verdict.details.append(f"The posterior sample is worth {result.effective_size:,.0f} draws.")
        figures = section.figures
        if figures and "beta_annual" in section.tables[0].data:  # the first shows the three periods instead
            curve = result.annual if prior.kind == "annual" else result
            graph = curve.draw(target and float(target))
            figures = [*figures, Figure("Reliability index with and without the observations.", graph)]
        seen = observed(self.observation, case)
        return replace(
            section,
            warnings=[*section.warnings, *seen.notes],
            figures=figures,
            tables=[_observed(case, seen.observations), _changed_inputs(case, result), *section.tables],
            values=section.values | {"prior_service_life": life, "effective_size": result.effective_size},
        )


def _observed(case: Case, observations: list[Observation]) -> Table:
    rows = []
    places = []
    for seen in observations:
        place = ", ".join(f"{key} = {value:g}" for key, value in seen.at.items())
        parts = {"": seen.value, "above ": seen.above, "below ": seen.below, "with odds ": seen.odds}
        found = ", ".join(f"{word}{value:g}" for word, value in parts.items() if value is not None)
        rows.append((seen.quantity, place, found, f"{seen.std:g}", case.unit_of(str(seen.quantity))))
        places.append(", ".join(f"{key} = {x:g} {case.unit_of(key)}".strip() for key, x in seen.at.items()))
    columns = {"Quantity": "quantity", "At": "at", "Observed": "observed", "Std. dev. of the error": "std"}
    data = pd.DataFrame(rows, columns=[*columns.values(), "unit"])
    caption = "The observations. A margin is in the unit of its model."
    return table("observations", caption, data, {**columns, "At": places, "Unit": "unit"})


def _changed_inputs(case: Case, result: UpdateResult) -> Table:
    data = result.inputs.reset_index()
    data["unit"] = data["input"].map(case.unit_of)
    change = (data["mean"] - data["prior_mean"]).abs() + (data["std"] - data["prior_std"]).abs()
    rows = np.argsort(-(change / data["prior_std"]).to_numpy())[:_SHOWN_INPUTS]
    columns = {
        "Input": data["input"].map(case.label),
        "Before": [f"{x.prior_mean:.4g} ± {float(f'{x.prior_std:.2g}'):g}" for x in data.itertuples()],
        "After": [f"{x.mean:.4g} ± {float(f'{x.std:.2g}'):g}" for x in data.itertuples()],
        "Unit": "unit",
    }
    return table("posterior", "Mean and deviation of the inputs that changed most.", data, columns, rows)
