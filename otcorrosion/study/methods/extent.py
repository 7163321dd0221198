"""method = "extent"."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.notes import without
from otcorrosion.core.times import checked_times
from otcorrosion.core.variables import TIME
from otcorrosion.files.as_read import AsRead
from otcorrosion.reliability.extent import extent, extents
from otcorrosion.reliability.space.result import ExtentResult
from otcorrosion.report.content import Section
from otcorrosion.study import observed
from otcorrosion.study.entries import millimetres
from otcorrosion.study.margins import ModelCase
from otcorrosion.study.methods import extent_report
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.methods.years import times_for
from otcorrosion.study.schema import KeyedError, at_key, keywords_of
from otcorrosion.study.study import Study
from otcorrosion.updating.surface.surveyed import SurveyedSurface, update_surface

_SIZE_FORM = "size = [length, width] in mm, or one length"


@dataclass(frozen=True)
class Extents:
    """Each stage's extent, and the `judged` stage; with a survey, its update and that extent without it."""

    stages: dict[str, ExtentResult]
    judged: LimitState
    surveyed: SurveyedSurface | None = None
    prior: ExtentResult | None = None


class Extent(Analysis, keywords_of(extent)):  # type: ignore[misc]
    """`share`, `probability` and `maps` are of `stage`, by default the model's own."""

    name = "extent"
    takes = ModelCase
    years: Any = None
    size: Any = Field(description=_SIZE_FORM)
    stage: str | None = None
    share: float | None = Field(None, ge=0, lt=1)
    probability: float = Field(0.5, gt=0, lt=1)
    maps: list[float] | None = Field(None, max_length=10)
    observation: list[Any] = Field(default_factory=list)

    def validate_cases(self, study: Study) -> None:
        observed.check_cases(self.observation, study)
        if self._is_sized_by_case:
            with at_key("size"):
                for name in self.size:
                    check_choice("case", name, [case.name for case in study.cases])
        super().validate_cases(study)

    def idle_for(self, case: ModelCase) -> dict[str, str]:
        return {"probability": "no share is given"} if self.share is None else {}

    def files_read(self, study: Study) -> list[AsRead]:
        return observed.files_of(self.observation, self.chosen(study))

    def compute(self, case: ModelCase, seed: int) -> Extents:
        states = _stages(case)
        judged = states[self._judged(case)]
        times = self._times(case)
        seen = observed.observed(self.observation, case).observations
        options: dict[str, Any] = {"size": self._size(case), "seed": seed}
        if not seen:
            results = extents(list(states.values()), times, draws=self.draws, **options)
            return Extents(dict(zip(states, results, strict=True)), judged)
        given = {} if self.draws is None else {"draws": self.draws}
        surveyed = update_surface(case.state, observations=seen, **options, **given)
        results = surveyed._extents(times, list(states.values()))
        (prior,) = extents([judged], times, draws=surveyed.draws, **options)
        return Extents(dict(zip(states, results, strict=True)), judged, surveyed, prior)

    def report(self, case: ModelCase, result: Extents, seed: int) -> Section:
        findings = extent_report.Findings(
            stages={extent_report.stage_name(stage, case): own for stage, own in result.stages.items()},
            judged=extent_report.stage_name(self._judged(case), case),
            ages=self._map_ages(case),
            share=self.share,
            probability=self.probability,
            prior=result.prior,
        )
        details, figures, tables = findings.details(), findings.figures(), findings.tables()
        # A late stage that no cell has reached is no fault; all of them together are.
        first, *later = result.stages.values()
        notes = [*first.warnings, *without((x for own in later for x in own.warnings), "no-failure-drawn")]
        method = extent_report.METHOD
        if result.surveyed:
            seen = observed.observed(self.observation, case)
            sentences, graphs, data = observed.survey_parts(case, result.surveyed, seen)
            details += sentences
            figures += graphs
            tables += data
            notes += [*result.surveyed.warnings, *seen.notes]
            method = f"{method} {observed.METHOD}"
        return Section(
            heading=f"State of the surface ({first._sides()})",
            method=method,
            verdict=findings.verdict(details),
            figures=figures,
            tables=tables,
            warnings=[*notes, *findings.notes()],
            values=self.values(**findings.values()),
            basis=findings,
        )

    @property
    def _is_sized_by_case(self) -> bool:
        return isinstance(self.size, dict) and "value" not in self.size

    def _size(self, case: ModelCase) -> list[float]:
        with at_key("size"):
            if self._is_sized_by_case and case.name not in self.size:
                raise KeyedError(f"{case.name}: is missing; give each case its own, or one {_SIZE_FORM}")
            size = self.size[case.name] if self._is_sized_by_case else self.size
            return [millimetres(side) for side in (size if isinstance(size, list) else [size])]

    def _judged(self, case: ModelCase) -> str:
        stages = list(case.model.stages or [""])
        if self.stage is None:
            return stages[-1]
        with at_key("stage"):
            if not case.model.stages:
                raise InputError("this model has no condition stages; remove this key")
            check_choice("stage", self.stage, stages)
        return self.stage

    def _map_ages(self, case: ModelCase) -> list[float]:
        """Those that are given; else that of the latest observation, and the last."""
        if self.maps is not None:
            with at_key("maps"):
                return list(checked_times(sorted(set(self.maps)))) if self.maps else []
        last = float(times_for(case, self.years)[-1])
        ages = [x.at[TIME] for x in observed.observed(self.observation, case).observations if TIME in x.at]
        return sorted({max(ages, default=last), last})

    def _times(self, case: ModelCase) -> Array:
        return np.union1d(times_for(case, self.years), self._map_ages(case))


def _stages(case: ModelCase) -> dict[str, LimitState]:
    """The limit state of each condition stage up to the model's own; of any other model, just that one."""
    *earlier, own = case.model.stages or [""]
    states = {}
    for stage in earlier:
        function = case.model.stages[stage]
        names = set(function.getInputDescription())
        variables = {name: x for name, x in case._variables.items() if name in names}
        pairs = {pair: value for pair, value in case.correlation.items() if set(pair) <= names}
        states[stage] = LimitState(function, variables, pairs)
    return states | {own: case.state}
