"""method = "surrogate"."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import ndtri

from otcorrosion.core import Array
from otcorrosion.core.errors import ConvergenceError, InputError, check_choice
from otcorrosion.core.notes import Note, about, without
from otcorrosion.files.as_read import AsRead
from otcorrosion.reliability.form import FormResult, form_curve
from otcorrosion.reliability.search.components import find_design_points
from otcorrosion.reliability.simulate import simulate
from otcorrosion.report.content import Section, Table
from otcorrosion.report.tables import table
from otcorrosion.report.verdict import claim
from otcorrosion.report.wording import listed, rounded, with_unit
from otcorrosion.study.margins import ModelCase
from otcorrosion.study.methods.comparison import Comparison, Variant, gaps
from otcorrosion.study.methods.over_time import OverTime
from otcorrosion.study.methods.sobol_report import drivers, index_figure, index_table, ranking, with_quality
from otcorrosion.study.model_check import simulate_model
from otcorrosion.study.read_table import as_read_table
from otcorrosion.study.runs_file import fit_runs, read_runs, spans
from otcorrosion.study.schema import KeyedError, at_key, parse, read_each
from otcorrosion.study.study import Study
from otcorrosion.study.training import Ranges, Trained, connected, covering, train
from otcorrosion.surrogates.chaos import LEAST_RUNS
from otcorrosion.surrogates.experiment import Experiment
from otcorrosion.surrogates.fitting import AUTO, FitOptions
from otcorrosion.surrogates.germs import MAX_DEGREE

_MAX_RUNS = 100_000
_RELEVANT = (-2.0, 3.5)  # further out a surrogate says nothing, and its warnings would bury those that matter
_SHARP = 0.1  # a CoV that gives β within 0.05, which is all that the check needs
_REFIT_GAP = 0.1  # in β
_RUN_HERE = (
    "The model is run on a Latin hypercube that covers the 0.1 to 99.9 % quantiles of every variant, and "
    "then where a first fit is least sure."
)
_RUN_ELSEWHERE = "The runs were made elsewhere."
_METHOD = (
    "A sparse polynomial chaos expansion is fitted on five 80/20 splits of the runs, whose "
    "coefficients are averaged; its Q² is measured on runs that no fit saw. FORM and a simulation then use "
    "it in the model's place, and importance sampling on the model itself checks them. A case that is off "
    f"by more than {_REFIT_GAP} in β gets a surrogate of its own, with runs along its limit state."
)


@dataclass(frozen=True)
class _Answer:
    """One variant on one surrogate."""

    frame: pd.DataFrame
    guide: FormResult | None
    warnings: list[Note]


class SurrogateAnalysis(OverTime):
    name = "surrogate"
    takes = ModelCase
    runs: int = Field(1000, ge=LEAST_RUNS, le=_MAX_RUNS)
    refit_runs: int = Field(400, ge=LEAST_RUNS, le=_MAX_RUNS)
    check_runs: int = Field(400, ge=LEAST_RUNS, le=_MAX_RUNS)
    transform: Literal["log", "sqrt", "asinh", "auto"] | None = None
    degree: int | None = Field(None, ge=1, le=MAX_DEGREE)
    ranges: dict[str, list[float]] = Field(default_factory=dict)
    comparison: list[Any] = Field(default_factory=list)
    scheduler: str | None = None
    experiment: Any = None

    def validate_cases(self, study: Study) -> None:
        model = self.chosen(study)[0].model
        variants = self._every_variant(study)
        if model.independent or any(x.case.has_process or x.case.state._imprecise for x in variants):
            raise InputError("a surrogate needs plain laws: no load process, range or independent input")
        self.held(variants[0].case)
        for name, ends in self.ranges.items():
            with at_key(f"ranges.{name}"):
                inputs = [x for x in model.function.getInputDescription() if x != model.threshold]
                check_choice("input", name, inputs)
                if len(ends) != 2 or ends[0] > ends[1]:
                    raise InputError("write [low, high]")
                for end in ends if name in model.quantities else ():
                    model.quantities[name].check(end, "give it in that unit")
        _ranges(variants, self.ranges)
        if self.experiment is not None:
            self._given_runs(study)
        with connected(self.scheduler):
            pass

    def files_read(self, study: Study) -> list[AsRead]:
        if self.experiment is None:
            return []
        as_read = self._given_runs(study).as_read
        return [as_read] if as_read else []

    def idle(self, study: Study) -> dict[str, str]:
        given = {"runs", "ranges"} & self.model_fields_set if self.experiment else set()
        return super().idle(study) | dict.fromkeys(sorted(given), "the experiment has been run")

    def case_names(self, study: Study) -> list[str]:
        return list(dict.fromkeys(variant.case.name for variant in self._every_variant(study)))

    def run_cases(self, study: Study) -> list[Section]:
        comparisons = self._comparisons(study)
        every = [variant for _, variants in comparisons for variant in variants]
        fits = {"Global": self._trained(study, every, is_refit=False)}
        frames, warnings, guides = {}, {}, {}
        for name in self.case_names(study):
            own = [variant for variant in every if variant.case.name == name]
            first = [_answer(fits["Global"], variant, study.seed) for variant in own]
            truths = self._on_model(own, first, study.seed)
            kept = first
            if any(gaps(x.frame["beta"], y).max() > _REFIT_GAP for x, y in zip(first, truths, strict=True)):
                refit = self._trained(study, own, is_refit=True)
                fits[name or "Refitted"] = refit
                kept = [_answer(refit, variant, study.seed) for variant in own]
            for variant, answer, earlier, truth in zip(own, kept, first, truths, strict=True):
                frames[variant] = answer.frame.join(truth).assign(beta_global=earlier.frame["beta"])
                warnings[variant] = answer.warnings
                guides[variant] = answer.guide
        sections = []
        for comparison, variants in comparisons:
            notes = [note for variant in variants for note in warnings[variant]]
            notes += self.held(every[0].case)[1]
            target = self.target(every[0].case)
            section = comparison.section({x: frames[x] for x in variants}, target, notes)
            worst = max(variants, key=lambda variant: frames[variant]["pf_model"].max())
            sections.append(replace(section, result=guides[worst], state=worst.case.state))
        return [*sections, self._quality(every[0].case, fits)]

    def _comparisons(self, study: Study) -> list[tuple[Comparison, list[Variant]]]:
        """Each with its variants. Without [[analysis.comparison]] tables there is one, of all the cases."""
        read = partial(self._comparison, study)
        return read_each("comparison", self.comparison, read) or [read({})]

    def _comparison(self, study: Study, given: Any) -> tuple[Comparison, list[Variant]]:
        shared = self.model_dump(include={"years", "cases"}, exclude_none=True)
        comparison = parse(Comparison, shared | given if isinstance(given, dict) else given)
        return comparison, comparison.variants(study)

    def _every_variant(self, study: Study) -> list[Variant]:
        return [variant for _, variants in self._comparisons(study) for variant in variants]

    def _trained(self, study: Study, variants: list[Variant], *, is_refit: bool) -> Trained:
        transform = self.transform or AUTO
        if self.experiment is not None and not is_refit:
            runs = self._given_runs(study)
            fit = fit_runs(runs, seed=study.seed, transform=transform, degree=self.degree)
            return Trained(variants[0].case.model, _ranges(variants, {}) | spans(runs), runs, fit, None)
        return train(
            study,
            [(variant.case, variant.times) for variant in variants],
            _ranges(variants, {} if is_refit else self.ranges),
            self.refit_runs if is_refit else self.runs,
            FitOptions(degree=self.degree, transform=transform),
            self.scheduler,
            is_refit=is_refit,
        )

    def _given_runs(self, study: Study) -> Experiment:
        """The experiment from elsewhere. It must vary all that the study does."""
        variants = self._every_variant(study)
        model = variants[0].case.model
        varying = [name for name, (low, high) in _ranges(variants, {}).items() if low < high]
        with at_key("experiment"):
            runs = read_runs(self.experiment, study.folder, varying, model.effect)
            for name in spans(runs):
                check_choice("input", name, model.function.getInputDescription())
            missing = [name for name in varying if name not in spans(runs)]
            if missing:
                raise InputError(f"its runs do not vary {listed(missing)}, as the study does")
        return runs

    def _on_model(self, variants: list[Variant], answers: list[_Answer], seed: int) -> list[pd.DataFrame]:
        times = _all_times(variants)
        guides = [answer.guide for answer in answers if answer.guide]
        estimates = simulate_model([x.case for x in variants], guides, times, self.check_runs, seed)
        frames = []
        for variant, *curves in zip(variants, *estimates, strict=True):
            pf, low, high = (curve[np.searchsorted(times, variant.times)] for curve in curves)
            columns = {"beta_model": -ndtri(pf), "pf_model": pf, "pf_model_low": low, "pf_model_high": high}
            frames.append(pd.DataFrame(columns))
        return frames

    def _quality(self, case: ModelCase, fits: dict[str, Trained]) -> Section:
        def label(name: str) -> str:
            return "age" if name == "t" else case.label(name)

        whole = fits["Global"].fit
        indices = whole.to_frame()
        if indices["total_order"].isna().all():
            raise InputError("the model gave the same value in every run; check the inputs and their units")
        leader, details = ranking(indices, label)
        details.append(
            f"The global surrogate predicts {100 * whole.q2:.1f} % of the variance of unseen runs."
        )
        if whole._choices():
            details.append(whole._choices(label))
        refitted = list(fits)[1:]
        if refitted:
            details.append(
                f"It was off by more than {_REFIT_GAP} in β for {listed(refitted)}, which got their own."
            )
        headline = f"Over the training ranges, the {case.model.effect} depends most on {leader}."
        caption = "Sobol indices over the training ranges, with their intervals."
        as_read = fits["Global"].experiment.as_read
        tables = [_fits_table(fits), index_table(indices, True, label, caption), _ranges_table(case, fits)]
        section = Section(
            heading="The surrogate, and what drives it",
            method=f"{_RUN_HERE if self.experiment is None else _RUN_ELSEWHERE} {_METHOD}",
            verdict=claim(None, headline, details),
            figures=[index_figure(indices, label, caption)],
            tables=[*tables, as_read_table(as_read)] if as_read else tables,
            warnings=[
                about(f"{name} surrogate", note)
                for name, trained in fits.items()
                for note in (*trained.experiment.warnings, *trained.fit.warnings)
            ],
            values=self.model_dump(exclude={"years", "comparison"}),
            result=whole,
            state=case.state,
            case=case,
            basis=drivers(indices, label),
        )
        return with_quality(section, whole)


def _all_times(variants: list[Variant]) -> Array:
    return np.unique(np.concatenate([variant.times for variant in variants]))


def _ranges(variants: list[Variant], given: dict[str, list[float]]) -> Ranges:
    ranges = covering([variant.case for variant in variants], _all_times(variants), given)
    if all(low == high for low, high in ranges.values()):
        raise KeyedError("ranges: no input of the surrogate varies; give one a range")
    return ranges


def _answer(trained: Trained, variant: Variant, seed: int) -> _Answer:
    state = trained.state(variant.case)
    simulated = simulate(state, variant.times, seed=seed, cov=0.04, max_draws=40_000)
    notes = list(simulated.warnings)
    if simulated.cov.max() < _SHARP:
        notes = without(notes, "too-few-draws")
    # This simulation has no keys of its own, and the verdict goes by the model's.
    advice = "Go by the model's own β in the table."
    notes = [Note("rough-on-surrogate", "caution", note.finding, advice) for note in notes]
    try:
        # FORM alone: the simulation has made the checks that `form` would add.
        points = find_design_points(state._margin, variant.times)
        guide = form_curve(state._margin, points, points.beta(), [])
    except ConvergenceError as error:
        guide = None
        notes.append(Note("rough-on-surrogate", "caution", f"FORM failed: {error}.", advice))
    frame = pd.DataFrame({"t": variant.times, "beta": simulated.beta, "pf": simulated.pf})
    frame = frame.assign(is_bound=~simulated._failure_found(), beta_form=guide.beta if guide else np.nan)
    matters = frame["beta"].between(*_RELEVANT).any()
    return _Answer(frame, guide, [about(variant.label, note) for note in notes] if matters else [])


def _fits_table(fits: dict[str, Trained]) -> Table:
    rows = [
        (name, len(set(x.experiment.runs)), len(x.experiment.failures), x.fit.degree, x.fit.q2, x.file or "")
        for name, x in fits.items()
    ]
    data = pd.DataFrame(rows, columns=["surrogate", "runs", "failed", "degree", "q2", "file"])
    titles = ("Surrogate", "Runs", "Failed runs", "Degree", "Held-out Q²", "Saved as")
    return table("surrogates", "The surrogates.", data, dict(zip(titles, data, strict=True)))


def _ranges_table(case: ModelCase, fits: dict[str, Trained]) -> Table:
    rows = [(fit, name, *ends) for fit, own in fits.items() for name, ends in own.ranges.items()]
    titles = {name: with_unit(x.label, x.unit) for name, x in case.inputs.items()} | {"t": "age (years)"}
    shown = {"Input": [titles[name] for name in fits["Global"].ranges]}
    for fit, own in fits.items():
        ends = (own.ranges.get(name, ()) for name in fits["Global"].ranges)
        shown[fit] = [" to ".join(map(rounded, pair)) for pair in ends]
    data = pd.DataFrame(rows, columns=["surrogate", "input", "low", "high"])
    data["unit"] = data["input"].map(case.unit_of)
    return Table("ranges", "Training ranges.", data, shown)
