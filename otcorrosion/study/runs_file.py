"""An experiment that was run elsewhere, as a study file names it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import openturns as ot
from pydantic import Field

from otcorrosion.core.errors import InputError, unwarned
from otcorrosion.study.schema import Options, parse
from otcorrosion.surrogates.experiment import Experiment, read_experiment
from otcorrosion.surrogates.journal import is_journal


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
    return experiment


def spanned_laws(experiment: Experiment) -> dict[str, ot.Distribution]:
    """For each input, the uniform law over the range of its runs."""
    laws = {}
    for name, values in zip(experiment.inputs.getDescription(), np.transpose(experiment.inputs), strict=True):
        if not np.ptp(values):
            raise InputError(f"'{name}' is {values[0]:g} in every run; leave it out of the experiment's inputs")
        laws[name] = ot.Uniform(values.min(), values.max())
    return laws
