"""method = "interval"."""

import math
from dataclasses import replace
from typing import Any, Literal

from pydantic import Field
from scipy.special import ndtr

from otcorrosion.core.errors import InputError
from otcorrosion.core.variables import is_fuzzy
from otcorrosion.imprecise.bounds import BoundsResult
from otcorrosion.imprecise.boxes import MAX_SIZE, cut
from otcorrosion.imprecise.fuzzy import FuzzyResult, alpha_cuts
from otcorrosion.imprecise.monte_carlo import interval_monte_carlo
from otcorrosion.imprecise.parametric import check_parametric, parametric_bounds
from otcorrosion.imprecise.pinching import PinchingResult, pinching
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section, Status, Table, Verdict
from otcorrosion.study.methods.over_time import OverTime
from otcorrosion.study.methods.verdict import instant_notes
from otcorrosion.study.methods.years import table_by_age
from otcorrosion.study.study import MarginStudy

_FEW = 10  # failed draws, below which only a bound is worth stating
_SEARCHES = {
    "corners": "at two corners, since the margin is monotone",
    "vertices": "at the vertices",
    "grid": "on a grid",
    "optimise": "by optimisation",
}


class IntervalAnalysis(OverTime):
    name = "interval"
    size: int = Field(20_000, ge=100, le=MAX_SIZE)
    search: Literal["auto", "corners", "vertices", "grid", "optimise"] = "auto"
    parts: int | None = Field(None, ge=1)
    parametric: bool = False
    pinching: bool = True

    def validate_for(self, study: MarginStudy) -> None:
        self.times(study)
        if (self.search == "grid") != (self.parts is not None):
            raise InputError('search = "grid" and parts go together')
        if self.search != "auto" and (self.parametric or _is_fuzzy(study)):
            raise InputError("search has no choice with parametric bounds or fuzzy inputs; leave it out")
        if self.parametric:
            check_parametric(cut(study.state._imprecise, 0))

    def run(self, study: MarginStudy) -> list[Section]:
        state, times = study.state, self.times(study)
        draws: dict[str, Any] = {"size": self.size, "seed": study.seed}
        result: BoundsResult
        if _is_fuzzy(study):
            result = alpha_cuts(state, times, parametric=self.parametric, **draws)
        elif self.parametric:
            result = parametric_bounds(state, times, **draws)
        else:
            result = interval_monte_carlo(state, times, search=self.search, parts=self.parts, **draws)
        ranks = self.pinching and len(state._imprecise) > 1 and (result.pf_upper > result.pf_lower).any()
        ranking = pinching(state, times, **draws) if ranks and not self.parametric else None
        lives, notes = (None, []) if self.target_beta is None else result._lives(self.target_beta)
        warnings = [*result.warnings, *(text for text in notes if "stays above" not in text)]
        warnings += [text for text in (ranking.warnings if ranking else ()) if "Fuzzy" not in text]
        columns = {
            "Least Pf": list(map(wording.probability, result.pf_lower)),
            "Greatest Pf": [
                wording.probability(pf) if pf else f"< {wording.probability(high)}"
                for pf, high in zip(result.pf_upper, result.pf_interval[1], strict=True)
            ],
            "Its standard error": list(map(wording.probability, result.pf_upper_error)),
            "Least β": list(map(wording.index, result.beta_lower)),
            "Greatest β": list(map(wording.index, result.beta_upper)),
        }
        tables = [table_by_age("interval", result.to_frame(), columns)]
        section = Section(
            heading="Bounds with the laws' shapes kept" if self.parametric else "Bounds on the reliability",
            method=self._method(result),
            verdict=self._verdict(study, result, lives, ranking),
            figures=self._bound_figures(study, result, ranking),
            tables=tables + ([_ranking_table(study, ranking)] if ranking else []),
            warnings=warnings + instant_notes(study, result.kind, self.target_beta),
            values={**self.model_dump(exclude={"years"}), "kind": result.kind, "service_life": lives},
        )
        return [section]

    def _method(self, result: BoundsResult) -> str:
        if self.parametric:
            return (
                "Parametric bounds: the parameters' ranges are searched for the least and greatest Pf, "
                f"on the same {self.size:,} draws. Each law keeps its shape."
            )
        return (
            f"Interval Monte Carlo, with {self.size:,} draws. Each draw is a box of possible inputs, on "
            f"which the least and greatest margin are found {_SEARCHES[result.search]}. The bounds "
            "hold for every distribution within the stated ranges, whatever its shape."
        )

    def _verdict(
        self,
        study: MarginStudy,
        result: BoundsResult,
        lives: tuple[float, float] | None,
        ranking: PinchingResult | None,
    ) -> Verdict:
        row = len(result.times) - 1 - int(result.pf_upper[::-1].argmax())
        when = f"At {wording.years(result.times[row])} the" if study.changes_with_time else "The"
        least, greatest = (wording.chance(pf[row]) for pf in (result.pf_lower, result.pf_upper))
        chance = f"is {least}" if least == greatest else f"lies between {least} and {greatest}"
        if result.pf_upper[row] * result.size < _FEW and result.pf_interval[1][row] > result.pf_upper[row]:
            chance = f"is below {wording.chance(result.pf_interval[1][row]).removeprefix('about ')}"
        details = [f"{when} probability of {study.failure} {chance}."]
        if isinstance(result, FuzzyResult) and self.target_beta is not None and study.changes_with_time:
            short, long = (_life(x, result) for x in result.cuts[1.0]._lives(self.target_beta)[0])
            details.append(f"With the fuzzy inputs at their likeliest, the life is from {short} to {long}.")
        if ranking:
            name, share = next(iter(ranking.reduction.items()))
            details.append(
                f"Most worth knowing better: {study.inputs[name].label}. "
                f"That would narrow the bounds by {100 * share:.0f} %."
            )
        if lives is None or self.target_beta is None:
            return Verdict("no-target", details[0], details[1:])
        status, headline = self._headline(study, result, lives)
        if status == "met" and result.pf_interval[1].max() > ndtr(-self.target_beta):
            status, headline = "doubtful", "The draws are too few to show that the target is met; raise size."
        elif result._is_too_rare(self.target_beta) and result.pf_upper[0] * result.size < _FEW:
            status, headline = (
                "doubtful",
                "The draws are too few to tell when the target is reached; raise size.",
            )
        elif study.has_process:
            status = "doubtful" if status == "met" else status
            details.append("This counts the load at one instant only: see the warnings.")
        return Verdict(status, headline, details)

    def _headline(
        self, study: MarginStudy, result: BoundsResult, lives: tuple[float, float]
    ) -> tuple[Status, str]:
        (short, long), target = lives, f"its target of {self.target_beta:g}"
        if short == math.inf:
            period = f" up to {wording.years(result.times[-1])}" if study.changes_with_time else ""
            return "met", f"Even at the least favourable, the reliability index stays above {target}{period}."
        if long == 0:
            return "missed", f"Even at the most favourable, the reliability index is below {target}."
        if not study.changes_with_time:
            return "missed", f"What is known does not show that the reliability index reaches {target}."
        earliest = f"after {_life(short, result)}" if short else f"by {wording.years(result.times[0])}"
        return "missed", (
            f"The reliability index falls to {target} {earliest} at the earliest, and after "
            f"{_life(long, result)} at the latest."
        )

    def _bound_figures(
        self, study: MarginStudy, result: BoundsResult, ranking: PinchingResult | None
    ) -> list[Figure]:
        figures = []
        if len(result.times) > 1:
            figures += [
                Figure(
                    "The band of the reliability index. It is drawn where some draws failed.",
                    result.draw(self.target_beta),
                ),
                Figure(f"Bounds on the probability of {study.failure}.", result.draw_pf()),
            ]
        if isinstance(result, FuzzyResult):
            figures.append(
                Figure("The fuzzy probability of failure.", result.draw_membership(result.times[-1]))
            )
            if self.target_beta is not None and len(result.times) > 1:
                figures.append(Figure("The fuzzy service life.", result.draw_life(self.target_beta)))
        if ranking:
            graph = replace(
                ranking, reduction={study.labels[x]: y for x, y in ranking.reduction.items()}
            ).draw()
            figures.append(Figure("What is worth knowing better (pinching).", graph))
        return [figure for figure in figures if figure.graph.getDrawables()]


def _is_fuzzy(study: MarginStudy) -> bool:
    return any(map(is_fuzzy, study.state._imprecise.values()))


def _life(age: float, result: BoundsResult) -> str:
    return wording.life(age) if age < math.inf else f"more than {wording.years(result.times[-1])}"


def _ranking_table(study: MarginStudy, ranking: PinchingResult) -> Table:
    shown = {
        "If this were known": [study.inputs[name].meaning for name in ranking.reduction],
        "The bounds would narrow by": [f"{100 * share:.0f} %" for share in ranking.reduction.values()],
    }
    return Table(
        "pinching", "Each input in turn is set to the middle of what is known.", ranking.to_frame(), shown
    )
