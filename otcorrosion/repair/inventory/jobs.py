"""The work on each row: run by the one executor, and kept in a file so that none is done twice.

The file has a first line with its format and seed, then a line for each job as it ends. A job is known by a
digest of all that its numbers depend on, so a changed row, template, option or version is simply not found.
"""

import gc
import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import fields, is_dataclass
from functools import lru_cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import dill
import numpy as np

from otcorrosion.bridge.description import Bridge
from otcorrosion.core.errors import ConvergenceError, InputError, prefixed
from otcorrosion.core.executor import CRASHED, raise_if_interruption, results_of
from otcorrosion.core.marginals import is_distribution, law_key
from otcorrosion.core.progress import muted, report_progress
from otcorrosion.files.checksums import recorded
from otcorrosion.files.writing import locked, write_whole
from otcorrosion.models.chain import DamageChain
from otcorrosion.models.climate import Climate
from otcorrosion.repair.inventory.templates import Built, built
from otcorrosion.surrogates.journal import drop_unfinished_line
from otcorrosion.surrogates.storage import versioned

STORE_FORMAT = 1
_KIND = "otcorrosion inventory"
_FEW_BRIDGES = 4  # which take less time than starting the workers does
Outcome = dict[str, Any]  # plain numbers and text; or only a "fault", or an "accident" that may not recur


class Template(NamedTuple):
    """A template as workers get it, and the digest of its description."""

    pickled: bytes
    digest: str

    @classmethod
    def of(cls, bridge: Bridge) -> "Template":
        table = Path(bridge.load_effects).read_bytes() if bridge.load_effects is not None else b""
        return cls(dill.dumps(bridge), _digest([_described(bridge), table]))


class Subject(NamedTuple):
    """All that makes a row's bridge and its sample. Its name and its place do not."""

    template: Template
    values: dict[str, Any]
    year: int
    seed: int

    def built(self, name: str = "Bridge") -> Built:
        return built(name, self.values, _unpickled(self.template.pickled), self.year)


class Job(NamedTuple):
    """`study` prepares a bridge once for all its jobs, and then answers each `question`."""

    subject: Subject
    study: Callable[..., Callable[[Any], Outcome]]
    options: tuple[Any, ...]
    question: Any = None

    @property
    def key(self) -> str:
        template, *rest = self.subject
        made = [template.digest, rest, self.study.__name__, self.options, self.question]
        return _digest([_described(made), package_version()])


@lru_cache(maxsize=1)
def package_version() -> str:
    """That which made a stored result."""
    return version("otcorrosion")


@lru_cache(maxsize=32)
def _unpickled(pickled: bytes) -> Bridge:
    return dill.loads(pickled)


def _digest(content: Any) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:32]


def _described(thing: Any) -> Any:
    """Plain values that change whenever the thing does, and not from one process to the next."""
    if is_distribution(thing):
        return law_key(thing), list(thing.getParameter())
    if isinstance(thing, DamageChain):
        own = [dill.dumps(thing.links[name]) for name in thing._own_links]
        return thing.rate, thing._inputs, _described([thing.repairs, thing.climate]), own
    if isinstance(thing, Climate):
        return _described([thing._cast, thing._temperature, thing._series])
    if is_dataclass(thing):
        return type(thing).__name__, [_described(getattr(thing, item.name)) for item in fields(thing)]
    if isinstance(thing, Mapping):
        return [(key, _described(thing[key])) for key in sorted(thing)]
    if isinstance(thing, list | tuple | np.ndarray):
        return [_described(item) for item in thing]
    return float(thing) if isinstance(thing, float | np.number) else repr(thing)


class Store:
    """The outcomes of jobs by their key, in memory and in the file at `path`, if there is one."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.seed: int | None = None
        self.outcomes: dict[str, Outcome] = {}
        self.computed = 0
        if path is not None and path.exists():
            with prefixed(str(path)):
                self._read(path)

    def _read(self, path: Path) -> None:
        try:
            first, *lines = recorded(path, path.read_bytes()).decode(errors="replace").split("\n")
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}); check the path") from error
        self.seed = versioned(first, _KIND, STORE_FORMAT).get("seed")
        for line in lines[:-1]:  # the last is empty, or was cut short by a kill
            try:
                entry = json.loads(line)
                if entry["check"] == _digest(entry["outcome"]):
                    self.outcomes[entry["key"]] = entry["outcome"]
            except (ValueError, KeyError, TypeError):
                continue  # the job of a damaged line is done again

    @contextmanager
    def writing(self, seed: int) -> Iterator[None]:
        """Keep other runs out of the file, and make it ready for more lines."""
        if self.path is None:
            yield
            return
        with locked(self.path):
            if self.path.exists():
                drop_unfinished_line(self.path)
            else:
                write_whole(self.path, _line({"kind": _KIND, "format": STORE_FORMAT, "seed": seed}))
            yield

    def add(self, key: str, outcome: Outcome) -> None:
        self.outcomes[key] = outcome
        if self.path is not None:
            with self.path.open("ab") as file:
                file.write(_line({"key": key, "outcome": outcome, "check": _digest(outcome)}))
                file.flush()
                os.fsync(file.fileno())


def _line(content: dict[str, Any]) -> bytes:
    return json.dumps(content).encode() + b"\n"


def run(
    by_bridge: Sequence[Sequence[Job]], store: Store, workers: int | None, client: Any, stage: str
) -> list[list[Outcome]]:
    """The outcome of each job, from the store or else computed. A bridge's jobs go to one worker."""
    report_progress(stage, 0)
    keys = [[job.key for job in jobs] for jobs in by_bridge]
    asked = set(store.outcomes)
    batches = []
    for jobs, own in zip(by_bridge, keys, strict=True):
        batch = [job for job, key in zip(jobs, own, strict=True) if key not in asked]
        asked.update(own)
        if batch:
            batches.append(batch)
    accidents = {}
    if batches:
        workers = 1 if workers is None and len(batches) <= _FEW_BRIDGES else workers
        total = sum(map(len, batches))
        outcomes = results_of(_work, batches, workers, client)
        with store.writing(batches[0][0].subject.seed), closing(outcomes):
            for done, (job, outcome) in enumerate(outcomes, 1):
                if outcome is CRASHED:
                    accidents[job.key] = {"fault": "its worker crashed"}
                elif "accident" in outcome:
                    accidents[job.key] = {"fault": outcome["accident"]}
                else:
                    store.add(job.key, outcome)
                store.computed += 1
                report_progress(stage, done / total)
    return [[accidents.get(key) or store.outcomes[key] for key in own] for own in keys]


def _work(batch: Sequence[Job]) -> list[Outcome]:
    gc.collect()  # earlier grillages are large, and lie in cycles that Python collects too rarely
    first = batch[0]
    prepared = lru_cache(partial(first.study, first.subject, *first.options))
    with muted():
        return [_outcome(prepared, job.question) for job in batch]


def _outcome(prepared: Callable[[], Callable[[Any], Outcome]], question: Any) -> Outcome:
    try:
        return json.loads(json.dumps(prepared()(question)))  # as it would come back from the file
    except (InputError, ConvergenceError) as error:
        return {"fault": str(error)}
    except Exception as error:  # noqa: BLE001 - reported for its row, so that the others go on
        raise_if_interruption(error)
        return {"accident": f"its calculation failed: {error!r:.200}"}
