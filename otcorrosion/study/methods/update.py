"""method = "update"."""

import math
from typing import Any

import pandas as pd
from pydantic import Field

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section, Table, Verdict
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.methods.verdict import instant_notes, verdict
from otcorrosion.study.methods.years import read_years, table_by_age, times_for
from otcorrosion.study.schema import Options, at_key, parse
from otcorrosion.study.study import BridgeStudy, MarginStudy, Study
from otcorrosion.updating.observation import Observation
from otcorrosion.updating.update import UpdateResult, checked_likelihood, subject_of, update

_METHOD = (
    "Bayes' rule gives the inputs' law after the observations, whose errors are normal and independent. It "
    "is sampled by adaptive importance sampling, and so is Pf before and after, to an error of about 3 %."
)


class _Observation(Options):
    quantity: str = Field(description='quantity = "chloride", "margin" or the name of an input')
    value: float | None = None
    above: float | None = None
    below: float | None = None
    std: float = 0.0
    at: dict[str, float] = Field(default_factory=dict)


class Update(Analysis):
    name = "update"
    subject = Study
    years: Any = None
    target_beta: float | None = Field(None, gt=-10, lt=10)
    cumulative: bool = False
    observation: list[Any] = Field(min_length=1, description="[[analysis.observation]] tables")

    def validate_for(self, study: Study) -> None:
        checked_likelihood(
            subject_of(self._state(study), self._times(study), self.cumulative)[0], self._observations()
        )

    def run(self, study: Study) -> list[Section]:
        state, seen = self._state(study), self._observations()
        result = update(
            state, self._times(study), observations=seen, cumulative=self.cumulative, seed=study.seed
        )
        target = (
            state.target_beta
            if self.target_beta is None and isinstance(study, BridgeStudy)
            else self.target_beta
        )
        life, notes = (None, []) if target is None else result._service_life(target)
        before = None if target is None else result.prior._service_life(target)[0]
        after = verdict(study, result, target, life, None, [])
        details = [
            *after.details,
            _without(result, before),
            f"The posterior sample is worth {result.effective_size:,.0f} draws.",
        ]
        columns = {
            "β": list(map(wording.index, result.beta)),
            "Pf": list(map(wording.probability, result.pf)),
            "β without the observations": list(map(wording.index, result.prior.beta)),
        }
        values = {
            "kind": result.kind,
            "service_life": life,
            "prior_service_life": before,
            "effective_size": result.effective_size,
        }
        return [
            Section(
                heading="Reliability given the observations",
                method=_METHOD,
                verdict=Verdict(after.status, after.headline, details),
                figures=[Figure("Reliability index before and after.", result.draw(target))]
                * (len(result.times) > 1),
                tables=[
                    _observed(seen),
                    _inputs(result, study),
                    table_by_age("update", result.to_frame(), columns),
                ],
                warnings=[
                    *result.warnings,
                    *(notes if life != math.inf else []),
                    *instant_notes(study, result.kind, target),
                ],
                values={**self.model_dump(exclude={"years"}), "target_beta": target, **values},
            )
        ]

    def _state(self, study: Any) -> Any:
        if isinstance(study, MarginStudy):
            study.check_precise()
            return study.state
        if len(study.bridges) > 1:
            raise InputError("observations are of one bridge; keep one [[bridge]], with one exposure")
        return study.bridges[0]

    def _times(self, study: Study) -> Array:
        return times_for(study, self.years) if isinstance(study, MarginStudy) else read_years(self.years)

    def _observations(self) -> list[Observation]:
        seen = []
        for number, table in enumerate(self.observation, 1):
            with at_key(f"observation[{number}]"):
                seen.append(Observation(**parse(_Observation, table).model_dump()))
        return seen


def _without(result: UpdateResult, life: float | None) -> str:
    if life is None or life in (0, math.inf):
        return f"Without the observations, the least β is {wording.index(result.prior.beta.min())}."
    return f"Without the observations, the target is reached after {wording.life(life)}."


def _observed(seen: list[Observation]) -> Table:
    def in_words(x: Observation) -> str:
        parts = {"": x.value, "above ": x.above, "below ": x.below}
        return ", ".join(f"{word}{value:g}" for word, value in parts.items() if value is not None)

    shown = {
        "Quantity": [str(x.quantity) for x in seen],
        "At": [", ".join(f"{key} = {value:g}" for key, value in x.at.items()) for x in seen],
        "Observed": list(map(in_words, seen)),
        "Std. dev. of the error": [f"{x.std:g}" for x in seen],
    }
    data = pd.DataFrame(dict(zip(("quantity", "at", "observed", "std"), shown.values(), strict=True)))
    return Table("observations", "The observations, in the model's units.", data, shown)


def _inputs(result: UpdateResult, study: Study) -> Table:
    data = result.inputs.reset_index()
    change = (data["mean"] - data["prior_mean"]).abs() + (data["std"] - data["prior_std"]).abs()
    moved = data.loc[(change / data["prior_std"]).sort_values(ascending=False).index[:8]]
    shown = {"Input": [study.labels.get(name, name) for name in moved["input"]]}
    for title, key in (("Before", "prior_"), ("After", "")):
        shown[title] = [
            f"{a:.4g} ± {b:.2g}" for a, b in zip(moved[f"{key}mean"], moved[f"{key}std"], strict=True)
        ]
    return Table("posterior", "Mean and deviation of the inputs that changed most.", data, shown)
