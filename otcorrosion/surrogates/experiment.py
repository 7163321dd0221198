"""Runs of a model on a Latin hypercube, saved as they end; or a table of runs made elsewhere."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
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
from otcorrosion.files.tables import read_table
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
    inputs, outputs : ot.Sample
        The rows of the runs that succeeded, ready for `fit_chaos`.
    runs
        The run that each row belongs to.
    failures
        The reason for each run that failed, with its inputs, by its number.
    """

    inputs: ot.Sample
    outputs: ot.Sample
    runs: Index
    failures: dict[int, str]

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
        return f"Experiment: {len(set(self.runs))} runs in {len(self.runs)} rows; {len(self.failures)} failed"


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
    distribution
        The law of its inputs: an `ot.Distribution`, or a dict of laws by input name.
    size
        The number of runs.
    seed
        Fixes the design; None draws one from `ot.RandomGenerator`.
    path
        A file that takes each run as it ends. The same call then resumes, and does only the runs that are
        missing. The file cannot tell that a Python function was edited: use a new one after that.
    within_run, rows_per_run
        Inputs that one run of a solver gives for free, such as depth and time, and at how many values.
        The function then gets all the rows of a run in one call.
    workers
        The number of processes; by default one per core. With 1, all runs in this one.
    client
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
    header: dict[str, Any] = {
        "inputs": names,
        "outputs": list(function.getOutputDescription()),
        "size": int(size),
        "rows_per_run": rows,
        "within_run": sorted(within_run),
        "laws": laws_key(distribution),
        "formula": function_key(function),
    }
    file = None if path is None else Path(path)
    if file and file.exists():
        header, done = _resumed(file, header if seed is None else header | {"seed": resolve_seed(seed)})
    else:
        header["seed"], done = resolve_seed(seed), {}
        rng = np.random.default_rng(header["seed"])
        header["design"] = design(distribution, size, within_run, rows, rng).tolist()
        if file:
            journal.start(file, header)

    points = np.array(header["design"])
    left = [run for run in range(size) if run not in done or (retry and isinstance(done[run], str))]
    step = 1 if file else -(-size // _BATCHES)
    batches = [{run: points[run] for run in left[i : i + step]} for i in range(0, len(left), step)]
    ending: Any = outcomes(function, batches, workers, client)
    with progress_bar(), journal.appending(file) as append, closing(ending):
        for count, ended in enumerate(ending, 1):
            for run, outcome in ended.items():
                append(run, outcome)
            done |= ended
            report_progress("Running the experiment", count / len(batches))
    experiment = _experiment(header, done)
    warn(experiment.warnings)
    return experiment


def read_experiment(
    path: str | Path,
    inputs: Sequence[str] | None = None,
    output: str | None = None,
    *,
    run: str | None = None,
) -> Experiment:
    """The runs in a file of `run_experiment`, or in a table (CSV or xlsx) from your own solver.

    Parameters
    ----------
    path
        The file.
    inputs, output
        For a table, the headings of its columns. A row whose output is not a number is a failed run.
    run
        For a table, the column that tells which rows come from the same run.
    """
    with prefixed(str(path)):
        if inputs is None and output is None:
            experiment = _experiment(*journal.read(Path(path)))
        elif inputs is None or output is None or isinstance(inputs, str):
            raise InputError("a table needs both inputs, as a list of headings, and output")
        else:
            experiment = _from_table(Path(path), list(inputs), output, run)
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


def _resumed(file: Path, wanted: dict[str, Any]) -> tuple[dict[str, Any], dict[int, journal.Outcome]]:
    with prefixed(str(file)):
        header, done = journal.read(file)
        if differing := [key for key, value in wanted.items() if header.get(key) != value]:
            raise InputError(
                f"holds an experiment that differs in {', '.join(differing)}; choose another path"
            )
    return header, done


def _from_table(path: Path, inputs: list[str], output: str, run: str | None) -> Experiment:
    table = read_table(
        path, dict.fromkeys([*inputs, output], ""), labels=[run] if run else [], lenient=[output]
    )
    runs = np.unique(table[run], return_inverse=True)[1] if run else table.index.to_numpy()
    x, y = table[inputs].to_numpy(), table[[output]].to_numpy()
    failed = np.isnan(y[:, 0])
    failures = {
        int(runs[row]): f"row {table.index[row]} has no number for {output} (at {name_point(inputs, x[row])})"
        for row in np.flatnonzero(failed)
    }
    return _gathered((x[~failed], inputs), (y[~failed], [output]), runs[~failed], failures, [])


def _experiment(header: dict[str, Any], done: dict[int, journal.Outcome]) -> Experiment:
    points, names = np.array(header["design"]), header["inputs"]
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
    x, runs = points[good].reshape(-1, len(names)), np.repeat(good, points.shape[1])
    return _gathered((x, names), (y, header["outputs"]), runs, failures, unfinished)


def _gathered(
    x: tuple[Array, list[str]],
    y: tuple[Array, list[str]],
    runs: Index,
    failures: dict[int, str],
    notes: list[Note],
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
    inputs, outputs = (ot.Sample(np.ascontiguousarray(values)) for values, _ in (x, y))
    inputs.setDescription(x[1])
    outputs.setDescription(y[1])
    return Experiment(inputs=inputs, outputs=outputs, runs=runs, failures=failures, warnings=tuple(notes))
