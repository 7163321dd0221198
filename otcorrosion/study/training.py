"""A surrogate of a study's model, trained on ranges that cover all its variants."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cached_property, partial
from importlib.metadata import version
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.evaluation import evaluate
from otcorrosion.core.function import ArrayFunction, Formula
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.variables import TIME, marginal_law
from otcorrosion.study.margins import ModelCase
from otcorrosion.study.models import Model
from otcorrosion.study.schema import KeyedError
from otcorrosion.study.study import Study
from otcorrosion.surrogates.chaos import fit_chaos
from otcorrosion.surrogates.experiment import Experiment, run_experiment
from otcorrosion.surrogates.surrogate import Surrogate

Ranges = dict[str, tuple[float, float]]
_TAIL = 0.001
_PATIENCE = 10  # seconds, for a scheduler to answer


@dataclass(frozen=True)
class Trained:
    """A surrogate of the model's effect, and the runs behind it. `file` is where it was saved."""

    model: Model
    ranges: Ranges
    experiment: Experiment
    fit: Surrogate
    file: str | None

    @cached_property
    def margin(self) -> ot.Function:
        """The surrogate in the model's place, with all the model's inputs."""
        inputs = tuple(self.model.function.getInputDescription())
        formula = partial(_margin, self.fit, self.model.threshold)
        return ArrayFunction(Formula(formula, inputs, "margin", {}, broadcasts=True))

    def state(self, variant: ModelCase) -> LimitState:
        return LimitState(self.margin, variant.state.variables, variant.correlation)


def covering(variants: Sequence[ModelCase], times: Array, given: Mapping[str, Sequence[float]]) -> Ranges:
    """The `given` ranges, widened to the 0.1 to 99.9 % quantiles of every variant; a point for a constant."""
    values = {name: list(ends) for name, ends in given.items()}
    for variant in variants:
        for name, x in variant.state.variables.items():
            ends = (
                [x] if isinstance(x, float) else np.ravel(marginal_law(x).computeQuantile([_TAIL, 1 - _TAIL]))
            )
            values.setdefault(name, []).extend(ends)
    values.setdefault(TIME, []).extend(times)
    model = variants[0].model
    names = [name for name in model.function.getInputDescription() if name != model.threshold]
    return {name: (float(min(values[name])), float(max(values[name]))) for name in names}


def train(
    study: Study,
    model: Model,
    ranges: Ranges,
    runs: int,
    centred: Collection[str],
    scheduler: str | None,
    **options: Any,
) -> Trained:
    """Run the model on the ranges, or take up the runs that the results folder holds, and fit them.

    Runs are spread evenly, except that those of the `centred` inputs thin out towards the ends.
    """
    laws = {
        name: ot.Beta(2.0, 2.0, *ends) if name in centred else ot.Uniform(*ends)
        for name, ends in ranges.items()
        if ends[0] < ends[1]
    }
    fixed = {name: low for name, (low, _) in ranges.items() if name not in laws}
    formula = partial(_effect, model.function, model.threshold, fixed)
    function = ArrayFunction(Formula(formula, tuple(laws), model.effect, {}, broadcasts=True))
    stem = None
    if study.out and model.is_slow:
        key = repr((model.description, ranges, runs, sorted(centred), study.seed, version("otcorrosion")))
        stem = study.out / "runs" / hashlib.sha256(key.encode()).hexdigest()[:12]
        stem.parent.mkdir(parents=True, exist_ok=True)
    with connected(scheduler) as client:
        experiment = run_experiment(
            function,
            laws,
            runs,
            seed=study.seed,
            path=stem and stem.with_suffix(".jsonl"),
            within_run=[name for name in model.free if name in laws],
            workers=None if model.is_slow else 1,
            client=client,
            retry=True,  # the cause may have been the machine's
        )
    fit = fit_chaos(
        experiment.inputs, experiment.outputs, laws, seed=study.seed, runs=experiment.runs, **options
    )
    if stem:
        fit.save(stem.with_suffix(".json"))
    return Trained(model, ranges, experiment, fit, f"runs/{stem.name}.json" if stem else None)


def connected(scheduler: str | None) -> AbstractContextManager[Any]:
    """A client of the Dask scheduler at this address; without an address, None."""
    if scheduler is None:
        return nullcontext()
    try:
        from distributed import Client

        return Client(scheduler, timeout=_PATIENCE, set_as_default=False)
    except ImportError as error:
        raise KeyedError('scheduler: needs Dask; pip install "otcorrosion[dask]"') from error
    except (OSError, ValueError, RuntimeError) as error:
        raise KeyedError(f"scheduler: none answers at '{scheduler}' ({error}); check the address") from error


def _effect(function: ot.Function, threshold: str | None, fixed: dict[str, float], /, **x: Array) -> Array:
    known = {**fixed, **x, str(threshold): 0.0}
    margin = evaluate(function, [np.asarray(known[name]) for name in function.getInputDescription()])
    return -margin if threshold else margin


def _margin(fit: Surrogate, threshold: str | None, /, **x: Array) -> Array:
    effect = evaluate(fit.function, [x[name] for name in fit.names])
    # Runs from elsewhere that vary the threshold are of the margin itself.
    return x[threshold] - effect if threshold and threshold not in fit.names else effect
