"""Runs of a model on a Latin hypercube, saved as they end; or a table of runs made elsewhere."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import InputError, check_choice, prefixed, warn, whole_number
from otcorrosion.core.function import name_point
from otcorrosion.core.graphs import outline_graph
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import progress_bar, report_progress
from otcorrosion.core.results import Shown
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.files.as_read import AsRead
from otcorrosion.files.columns import Column
from otcorrosion.files.tables import read_columns
from otcorrosion.files.writing import locked
from otcorrosion.surrogates import journal
from otcorrosion.surrogates.designs import MAX_VALUES, design, joint_law
from otcorrosion.surrogates.fingerprints import function_key, laws_key
from otcorrosion.surrogates.workers import outcomes

if TYPE_CHECKING:
    import pandas as pd

_BATCHES = 200  # without a file, quick runs travel together


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Experiment(Shown):
    """What `run_experiment` and `read_experiment` give.

    Attributes
    ----------
    inputs, outputs : ot.Sample, in the model's units
        The rows of the runs that succeeded, ready for `fit_chaos`.
    runs : array, no unit
        The run that each row belongs to.
    failures : dict, no unit
        The reason for each run that failed, with its inputs, by its number.
    as_read
        For a table, the account of what was read from it.
    """

    inputs: ot.Sample
    outputs: ot.Sample
    runs: Index
    failures: dict[int, str]
    as_read: AsRead | None = None

    def draw(self) -> ot.Graph:
        """A graph of the distribution of the first output."""
        values = np.sort(np.asarray(self.outputs)[:, 0])
        line = {"": (values, np.linspace(0, 1, len(values)))}
        return outline_graph(line, (self.outputs.getDescription()[0], "Share of the rows below"))

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per row of a run that succeeded."""
        import pandas as pd

        parts = [
            pd.DataFrame(np.array(x), columns=list(x.getDescription())) for x in (self.inputs, self.outputs)
        ]
        return pd.concat([pd.DataFrame({"run": self.runs}), *parts], axis=1)

    def _heading(self) -> str:
        counts = f"{len(set(self.runs))} runs in {len(self.runs)} rows; {len(self.failures)} failed"
        return f"Experiment: {counts}\n{self.as_read or ''}".rstrip()


def run_experiment(
    function: ot.Function,
    distribution: Any,
    size: int,
    *,
    seed: int | None = None,
    path: str | Path | None = None,
    within_run: Sequence[str] = (),
    rows_per_run: int = 8,
    workers: int | None = None,
    client: Any = None,
    retry: bool = False,
) -> Experiment:
    """Run a model on a Latin hypercube, in parallel. A run that fails is reported, and the others go on.

    Parameters
    ----------
    function
        Any OpenTURNS function.
    distribution : law, in each input's unit
        The law of its inputs: an `ot.Distribution`, or a dict of laws by input name.
    size : int
        The number of runs.
    seed
        Fixes the design; None draws one from `ot.RandomGenerator`.
    path
        A file that takes each run as it ends. The same call then resumes, and does only the runs that are
        missing. The file cannot tell that a Python function was edited: use a new one after that.
        It is locked while in use.
    within_run, rows_per_run : list and int
        Inputs that one run of a solver gives for free, such as depth and time, and at how many values.
        The function then gets all the rows of a run in one call.
    workers
        The number of processes; by default one per core. With 1, all runs in this one.
    client : Client
        A `dask.distributed.Client`, to run on its cluster instead.
    retry
        When resuming, do the failed runs again.
    """
    function = ot.Function(function) if isinstance(function, ot.FunctionImplementation) else function
    if not isinstance(function, ot.Function):
        raise InputError(f"function must be an ot.Function, not {type(function).__name__}")
    names = list(function.getInputDescription())
    distribution = _in_order(distribution, names)
    for name in within_run:
        check_choice("input in within_run", name, names)
    rows = whole_number("rows_per_run", rows_per_run, least=1) if within_run else 1
    if whole_number("size", size, least=1) * rows * len(names) > MAX_VALUES:
        raise InputError(f"an experiment holds up to {MAX_VALUES:,} input values; lower size")
    workers = None if workers is None else whole_number("workers", workers, least=1)
    wanted = _described(function, int(size), rows)
    wanted |= {"within_run": sorted(within_run), "laws": laws_key(distribution)}
    if seed is not None:
        wanted["seed"] = resolve_seed(seed)

    def begin() -> dict[str, Any]:
        own = resolve_seed(seed)
        points = design(distribution, size, within_run, rows, np.random.default_rng(own))
        return {"seed": own, "design": points.tolist()}

    return _carried_out(function, wanted, begin, path, workers, client, retry)


def run_design(
    function: ot.Function, points: Array, *, path: Path | None, workers: int | None, client: Any, retry: bool
) -> Experiment:
    """As `run_experiment`, at these points by run, row and input. A file that is resumed keeps its own."""
    wanted = _described(function, *points.shape[:2])
    return _carried_out(function, wanted, lambda: {"design": points.tolist()}, path, workers, client, retry)


def joined(first: Experiment, second: Experiment, size: int) -> Experiment:
    """Two experiments as one. The second's runs are numbered on from the first's `size`."""
    inputs, outputs = (
        _sample(np.vstack([one, other]), list(one.getDescription()))
        for one, other in ((first.inputs, second.inputs), (first.outputs, second.outputs))
    )
    failures = first.failures | {size + run: reason for run, reason in second.failures.items()}
    both = _gathered(inputs, outputs, np.append(first.runs, size + second.runs), failures, [])
    return replace(both, calls=first.calls + second.calls)


def _described(function: ot.Function, size: int, rows: int) -> dict[str, Any]:
    """What a file must agree in, to be resumed."""
    return {
        "inputs": list(function.getInputDescription()),
        "outputs": list(function.getOutputDescription()),
        "size": size,
        "rows_per_run": rows,
        "formula": function_key(function),
    }


def _carried_out(
    function: ot.Function,
    wanted: dict[str, Any],
    begin: Callable[[], dict[str, Any]],
    path: str | Path | None,
    workers: int | None,
    client: Any,
    retry: bool,
) -> Experiment:
    """Do the runs that the file lacks. Without a file to resume, `begin` gives the design."""
    file = None if path is None else Path(path)
    with locked(file) if file else nullcontext():
        if file and file.exists():
            header, done = resumed(file, wanted)
        else:
            header, done = wanted | begin(), {}
            if file:
                journal.start(file, header)

        kept = {run for run, outcome in done.items() if not (retry and isinstance(outcome, str))}
        left = {run: points for run, points in enumerate(np.array(header["design"])) if run not in kept}
        together = 1 if file else math.ceil(header["size"] / _BATCHES)
        with progress_bar(), closing(outcomes(function, left, together, workers, client)) as ending:
            for count, (run, outcome) in enumerate(ending, 1):
                if file:
                    journal.append(file, run, outcome)
                done[run] = outcome
                report_progress("Running the experiment", count / len(left))
    experiment = experiment_of(header, done)
    warn(experiment.warnings)
    return experiment


def read_experiment(
    path: str | Path,
    inputs: Sequence[str | int] | None = None,
    output: str | int | None = None,
    *,
    run: str | int | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Experiment:
    """The runs in a file of `run_experiment`, or in a table (CSV or a workbook) from your own solver.

    Parameters
    ----------
    path
        The file.
    inputs, output : str or int
        For a table, its columns, by heading or by number from 1. A row whose output is not a number is a
        failed run.
    run : str or int
        For a table, the column that tells which rows come from the same run.
    sheet, encoding
        For a table: the sheet, by name or by number from 1, and the encoding of a CSV file, if it is not
        recognised.
    """
    with prefixed(str(path)):
        if journal.is_journal(Path(path)):
            experiment = experiment_of(*journal.read(Path(path)))
            if any(option is not None for option in (inputs, output, run, sheet, encoding)):
                raise InputError(
                    "was written by run_experiment, and names its own columns; give only its path"
                )
        elif inputs is None or not len(inputs) or output is None or isinstance(inputs, str):
            raise InputError("is read as a table, which needs both inputs, as a list of headings, and output")
        else:
            experiment = _from_table(Path(path), list(inputs), output, run, sheet=sheet, encoding=encoding)
    warn(experiment.warnings)
    return experiment


def _in_order(distribution: Any, names: list[str]) -> ot.Distribution:
    joint = joint_law(distribution)
    given = list(joint.getDescription())
    if set(given) == set(names):
        return joint if given == names else joint.getMarginal([given.index(name) for name in names])
    if len(given) != len(names) or isinstance(distribution, dict) or set(given) & set(names):
        raise InputError(
            f"the function's inputs are {', '.join(names)}, but the laws are for {', '.join(given)}"
        )
    joint.setDescription(names)
    return joint


def resumed(file: Path, wanted: dict[str, Any]) -> tuple[dict[str, Any], dict[int, journal.Outcome]]:
    with prefixed(str(file)):
        header, done = journal.read(file)
        differing = [key for key, value in wanted.items() if header.get(key) != value]
        if differing:
            raise InputError(
                f"holds an experiment that differs in {', '.join(differing)}; choose another path"
            )
    journal.drop_unfinished_line(file)
    return header, done


def _from_table(
    path: Path, inputs: list[str | int], output: str | int, run: str | int | None, **options: Any
) -> Experiment:
    columns = [Column(str(heading), heading=heading) for heading in inputs]
    columns.append(Column(str(output), heading=output, is_lenient=True))
    if run is not None:
        columns.append(Column(str(run), heading=run, is_label=True))
    table, as_read = read_columns(path, columns, **options)
    names = list(map(str, inputs))
    x = table[names].to_numpy()
    y = table[[str(output)]].to_numpy()
    runs = table.index.to_numpy() if run is None else np.unique(table[str(run)], return_inverse=True)[1]
    failed = np.isnan(y[:, 0])
    failures = {
        int(runs[row]): f"row {table.index[row]} has no number for {output} (at {name_point(names, x[row])})"
        for row in np.flatnonzero(failed)
    }
    samples = _sample(x[~failed], names), _sample(y[~failed], [str(output)])
    return replace(_gathered(*samples, runs[~failed], failures, list(as_read.notes)), as_read=as_read)


def experiment_of(header: dict[str, Any], done: dict[int, journal.Outcome]) -> Experiment:
    points = np.array(header["design"])
    names = header["inputs"]
    good = sorted(run for run, outcome in done.items() if not isinstance(outcome, str))
    failures = {
        run: f"{done[run]} (at {name_point(names, points[run, 0])})"
        for run in sorted(done.keys() - set(good))
    }
    y = np.array([done[run] for run in good]).reshape(-1, len(header["outputs"]))
    unfinished = []
    if len(done) < len(points):
        finding = f"Only {len(done)} of the {len(points)} runs have ended."
        unfinished.append(Note("unfinished-experiment", "caution", finding, "Run it again to do the others."))
    x = points[good].reshape(-1, len(names))
    runs = np.repeat(good, points.shape[1])
    experiment = _gathered(_sample(x, names), _sample(y, header["outputs"]), runs, failures, unfinished)
    return replace(experiment, calls=len(done) * points.shape[1])


def _sample(values: Array, names: list[str]) -> ot.Sample:
    sample = ot.Sample(np.ascontiguousarray(values, dtype=float)) if len(values) else ot.Sample(0, len(names))
    sample.setDescription(names)
    return sample


def _gathered(
    inputs: ot.Sample, outputs: ot.Sample, runs: Index, failures: dict[int, str], notes: list[Note]
) -> Experiment:
    first = next(iter(failures.values()), "none has ended yet")
    if not len(runs):
        raise InputError(f"no run succeeded; the first: {first}")
    if failures:
        finding = (
            f"{len(failures)} runs failed and are left out, so a surrogate knows less of where they lie. "
            f"The first: {first}."
        )
        notes.append(Note("failed-runs", "caution", finding, "`failures` lists them.", "Check the ranges."))
    return Experiment(inputs=inputs, outputs=outputs, runs=runs, failures=failures, warnings=tuple(notes))
