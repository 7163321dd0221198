"""An experiment that was run elsewhere, as a study file names it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import openturns as ot
from pydantic import Field

from otcorrosion.core.errors import InputError, unwarned
from otcorrosion.study.schema import Options, parse
from otcorrosion.surrogates.chaos import LEAST_RUNS, fit_chaos
from otcorrosion.surrogates.experiment import Experiment, read_experiment
from otcorrosion.surrogates.journal import is_journal
from otcorrosion.surrogates.surrogate import Surrogate

_EVEN_SPREAD = 0.27  # of the range; the deviation of a uniform law is 0.29


class RunsFile(Options):
    """The file, and for a table the options of `read_experiment`."""

    file: str = Field(description='the file of runs, as file = "runs.csv"')
    inputs: list[str] | None = None
    output: str | None = None
    run: str | None = None
    sheet: str | int | None = None
    encoding: str | None = None


def read_runs(given: Any, folder: Path, inputs: Sequence[str], output: str) -> Experiment:
    """The runs that an `experiment` key names. Unless it says otherwise, a table has these headings."""
    entry = parse(RunsFile, {"file": given} if isinstance(given, str) else given)
    path = folder / entry.file
    options = entry.model_dump(exclude={"file"}, exclude_none=True)
    if not (path.is_file() and is_journal(path)):
        options = {"inputs": list(inputs), "output": output} | options
    with unwarned():  # the report carries them
        experiment = read_experiment(path, **options)
    if experiment.outputs.getDimension() != 1:
        raise InputError(f"{entry.file} has several outputs; run an experiment with one")
    for name, (low, high) in spans(experiment).items():
        if low == high:
            raise InputError(
                f"'{name}' is {low:g} in every run; give it as a number, and not among the inputs"
            )
    if len(set(experiment.runs)) < LEAST_RUNS:
        raise InputError(f"a fit needs at least {LEAST_RUNS} runs, and {entry.file} has fewer")
    return experiment


def spans(experiment: Experiment) -> dict[str, tuple[float, float]]:
    """The lowest and the highest value of each input."""
    ends = zip(experiment.inputs.getMin(), experiment.inputs.getMax(), strict=True)
    return dict(zip(experiment.inputs.getDescription(), ends, strict=True))


def fit_runs(experiment: Experiment, **options: Any) -> Surrogate:
    """A surrogate of the runs, over the ranges that they span."""
    laws = {}
    moments = zip(experiment.inputs.computeMean(), experiment.inputs.computeStandardDeviation(), strict=True)
    for (name, (low, high)), (mean, std) in zip(spans(experiment).items(), moments, strict=True):
        # The law that they were drawn from is not known; a Beta law follows those that thin out.
        is_even = std > _EVEN_SPREAD * (high - low) or std**2 >= (mean - low) * (high - mean)
        laws[name] = (
            ot.Uniform(low, high) if is_even else ot.BetaMuSigma(mean, std, low, high).getDistribution()
        )
    with unwarned():
        return fit_chaos(experiment.inputs, experiment.outputs, laws, runs=experiment.runs, **options)
