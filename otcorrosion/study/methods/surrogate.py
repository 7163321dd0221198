"""method = "surrogate"."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import ndtri

from otcorrosion.core import Array
from otcorrosion.core.errors import ConvergenceError, InputError, check_choice
from otcorrosion.reliability.form import FormResult, form
from otcorrosion.reliability.simulate import simulate
from otcorrosion.report.content import Figure, Section, Table, Verdict
from otcorrosion.report.wording import listed, rounded
from otcorrosion.sensitivity.chaos import LEAST_RUNS
from otcorrosion.sensitivity.germs import MAX_DEGREE
from otcorrosion.sensitivity.surrogate import index_graph
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.methods.comparison import TOLERANCE, Comparison, Variant, gaps
from otcorrosion.study.methods.sobol_report import index_table, quality_figures, quality_tables, ranking
from otcorrosion.study.model_check import simulate_model
from otcorrosion.study.schema import KeyedError, at_key, parse
from otcorrosion.study.study import MarginStudy
from otcorrosion.study.training import Ranges, Trained, covering, train

_MAX_RUNS = 100_000
_METHOD = (
    "The model is run on a Latin hypercube over ranges that cover the 0.1 to 99.9 % quantiles of every "
    "variant. A sparse polynomial chaos expansion is fitted on five 80/20 splits of the runs, whose "
    "coefficients are averaged; its Q² is measured on runs that no fit saw. FORM and a simulation then use "
    "it in the model's place, and importance sampling on the model itself checks them. A case that is off "
    f"by more than {TOLERANCE} in β gets a surrogate of its own."
)


@dataclass(frozen=True)
class _Answer:
    """One variant on one surrogate."""

    frame: pd.DataFrame
    guide: FormResult | None
    warnings: list[str]


class SurrogateAnalysis(Analysis):
    name = "surrogate"
    years: Any = None
    target_beta: float | None = Field(None, gt=-10, lt=10)
    runs: int = Field(1000, ge=LEAST_RUNS, le=_MAX_RUNS)
    refit_runs: int = Field(400, ge=LEAST_RUNS, le=_MAX_RUNS)
    check_runs: int = Field(400, ge=LEAST_RUNS, le=_MAX_RUNS)
    transform: Literal["log", "sqrt", "asinh"] | None = None
    degree: int | None = Field(None, ge=1, le=MAX_DEGREE)
    ranges: dict[str, list[float]] = Field(default_factory=dict)
    comparison: list[Any] = Field(default_factory=list)

    def validate_cases(self, study: Any) -> None:
        for variants in self._variants(study).values():
            for variant in variants:
                if variant.study.has_process or variant.study.state._imprecise:
                    raise InputError(
                        "a surrogate analysis needs plain laws, without load processes or ranges"
                    )
        for name, ends in self.ranges.items():
            with at_key(f"ranges.{name}"):
                check_choice(
                    "input",
                    name,
                    [x for x in study.model.function.getInputDescription() if x != study.model.threshold],
                )
                if len(ends) != 2 or ends[0] > ends[1]:
                    raise InputError("write [low, high]")
                for end in ends if name in study.model.quantities else ():
                    study.model.quantities[name].check(end, "give it in that unit")

    def run_cases(self, study: MarginStudy) -> list[Section]:
        compared = self._variants(study)
        every = [variant for variants in compared.values() for variant in variants]
        fits = {"Global": self._trained(every, refit=False)}
        answers = {}
        for case in dict.fromkeys(variant.case for variant in every):
            own = [variant for variant in every if variant.case == case]
            first = [_answer(fits["Global"], variant) for variant in own]
            truths = self._on_model(own, first)
            kept = first
            if (
                max(gaps(x.frame["beta"], truth).max() for x, truth in zip(first, truths, strict=True))
                > TOLERANCE
            ):
                fits[case or "Refitted"] = refit = self._trained(own, refit=True)
                kept = [_answer(refit, variant) for variant in own]
            for variant, answer, earlier, truth in zip(own, kept, first, truths, strict=True):
                frame = answer.frame.join(truth).assign(beta_global=earlier.frame["beta"])
                answers[variant] = frame, answer.warnings
        sections = []
        for number, variants in compared.items():
            notes = list(dict.fromkeys(text for variant in variants for text in answers[variant][1]))
            frames = [answers[variant][0] for variant in variants]
            sections.append(self._comparison(number).section(variants, frames, self.target_beta, notes))
        return [*sections, self._quality(study, fits)]

    def _comparison(self, number: int) -> Comparison:
        table = self.comparison[number] if self.comparison else {}
        shared = self.model_dump(include={"years", "cases"}, exclude_none=True)
        return parse(Comparison, shared | table if isinstance(table, dict) else table)

    def _variants(self, study: MarginStudy) -> dict[int, list[Variant]]:
        if not self.comparison:
            return {0: self._comparison(0).variants(study)}
        found = {}
        for number in range(len(self.comparison)):
            with at_key(f"comparison[{number + 1}]"):
                found[number] = self._comparison(number).variants(study)
        return found

    def _trained(self, variants: list[Variant], *, refit: bool) -> Trained:
        studies = [variant.study for variant in variants]
        ranges = covering(studies, _all_times(variants), {} if refit else self.ranges)
        if all(low == high for low, high in ranges.values()):
            raise KeyedError("ranges: no input of the surrogate varies; give one a range")
        # A refit spends its runs where the member's own laws are likely.
        entries = studies[0].entries.items() if refit else ()
        centred = [name for name, entry in entries if all(x.entries[name] == entry for x in studies)]
        runs = self.refit_runs if refit else self.runs
        return train(studies[0], ranges, runs, centred, transform=self.transform, degree=self.degree)

    def _on_model(self, variants: list[Variant], answers: list[_Answer]) -> list[pd.DataFrame]:
        times, guides = _all_times(variants), [answer.guide for answer in answers if answer.guide]
        estimates = simulate_model([variant.study for variant in variants], guides, times, self.check_runs)
        frames = []
        for variant, *curves in zip(variants, *estimates, strict=True):
            pf, low, high = (curve[np.searchsorted(times, variant.times)] for curve in curves)
            frames.append(
                pd.DataFrame(
                    {"beta_model": -ndtri(pf), "pf_model": pf, "pf_model_low": low, "pf_model_high": high}
                )
            )
        return frames

    def _quality(self, study: MarginStudy, fits: dict[str, Trained]) -> Section:
        whole, labels = fits["Global"], study.labels | {"t": "age"}
        indices = whole.fit.to_frame()
        if indices["total_order"].isna().all():
            raise InputError("the model gave the same value in every run; check the inputs and their units")
        leader, details = ranking(indices, labels)
        details.append(
            f"The global surrogate predicts {100 * whole.fit.q2:.1f} % of the variance of unseen runs."
        )
        if refitted := list(fits)[1:]:
            details.append(
                f"It was off by more than {TOLERANCE} in β for {listed(refitted)}, which got their own."
            )
        graph = index_graph([labels[name] for name in whole.fit.names], whole.fit._own_indices)
        return Section(
            heading="The surrogate, and what drives it",
            method=_METHOD,
            verdict=Verdict(
                "no-target",
                f"Over the training ranges, the {study.model.effect} depends most on {leader}.",
                details,
            ),
            figures=[
                Figure("Sobol indices over the training ranges, with their intervals.", graph),
                *quality_figures(whole.fit),
            ],
            tables=[
                _fits_table(fits),
                index_table(indices, indices, labels, "Sobol indices over the training ranges."),
                _ranges_table({name: fit.ranges for name, fit in fits.items()}, study),
                *quality_tables(whole.fit),
            ],
            warnings=[
                f"{name} surrogate: {text}"
                for name, x in fits.items()
                for text in (*x.experiment.warnings, *x.fit.warnings)
            ],
            values=self.model_dump(exclude={"years", "comparison"}),
        )


def _all_times(variants: list[Variant]) -> Array:
    return np.unique(np.concatenate([variant.times for variant in variants]))


def _answer(trained: Trained, variant: Variant) -> _Answer:
    state, guide = trained.state(variant.study), None
    simulated = simulate(state, variant.times, seed=variant.study.seed, cov=0.04, max_draws=40_000)
    # Far out a surrogate says nothing anyway, and its warnings there would bury those that matter.
    matters = ((simulated.beta > -2) & (simulated.beta < 3.5)).any()
    is_sharp = simulated.cov.max() < 0.1  # a β within 0.05, which is all that the check needs
    doubts = [text for text in simulated.warnings if not (is_sharp and "max_draws" in text)]
    warnings = [f"{variant.label}: {text}" for text in doubts if matters]
    try:
        guide = form(state, variant.times)
    except ConvergenceError as error:
        warnings += [f"{variant.label}: {error}"] * bool(matters)
    columns = {
        "t": variant.times,
        "beta": simulated.beta,
        "pf": simulated.pf,
        "is_bound": ~simulated._failure_found(),
    }
    return _Answer(pd.DataFrame(columns).assign(beta_form=guide.beta if guide else np.nan), guide, warnings)


def _fits_table(fits: dict[str, Trained]) -> Table:
    rows = [
        (name, len(set(x.experiment.runs)), len(x.experiment.failures), x.fit.degree, x.fit.q2, x.file or "")
        for name, x in fits.items()
    ]
    data = pd.DataFrame(rows, columns=["surrogate", "runs", "failed", "degree", "q2", "file"])
    titles = ("Surrogate", "Runs", "Failed runs", "Degree", "Held-out Q²", "Saved as")
    cells = data.assign(q2=data["q2"].map("{:.3f}".format)).astype(str)
    return Table(
        "surrogates",
        "The surrogates.",
        data,
        {title: list(cells[key]) for title, key in zip(titles, data, strict=True)},
    )


def _ranges_table(ranges: dict[str, Ranges], study: MarginStudy) -> Table:
    rows = [(fit, name, *ends) for fit, own in ranges.items() for name, ends in own.items()]
    names = {name: f"{x.label} ({x.unit})".removesuffix(" ()") for name, x in study.inputs.items()} | {
        "t": "age (years)"
    }
    shown = {"Input": [names[name] for name in ranges["Global"]]}
    shown |= {fit: [" to ".join(map(rounded, ends)) for ends in own.values()] for fit, own in ranges.items()}
    return Table(
        "ranges", "Training ranges.", pd.DataFrame(rows, columns=["surrogate", "input", "low", "high"]), shown
    )
