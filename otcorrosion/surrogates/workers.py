"""Running a model's runs: here, on local cores, or on a Dask cluster."""

import pickle
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from functools import lru_cache
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError
from otcorrosion.core.progress import muted
from otcorrosion.surrogates.journal import Outcome

Batch = dict[int, Array]  # the rows of each run, by its number
_CRASHED = "the process that ran it crashed or was killed"


def outcomes(
    function: ot.Function, batches: Sequence[Batch], workers: int | None, client: Any
) -> Iterator[dict[int, Outcome]]:
    """Each batch's outcomes, as soon as it ends."""
    if client is None and workers == 1:
        return (run_batch(function, batch) for batch in batches)
    try:
        packed = pickle.dumps(function)
    except Exception as error:  # OpenTURNS raises whatever the function's own parts do
        raise InputError(
            f"the function cannot be sent to other processes ({error}); pass workers=1"
        ) from error
    return _on_cores(packed, batches, workers) if client is None else _on_cluster(packed, batches, client)


def run_batch(function: ot.Function | bytes, batch: Batch) -> dict[int, Outcome]:
    """The outputs of each run, or the reason why it failed."""
    function = _unpacked(function) if isinstance(function, bytes) else function
    with muted(), np.errstate(all="ignore"):
        return {run: _outcome(function, rows) for run, rows in batch.items()}


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> ot.Function:
    return pickle.loads(packed)


def _outcome(function: ot.Function, rows: Array) -> Outcome:
    try:
        outputs = np.array(function(ot.Sample(np.ascontiguousarray(rows))))
    except (Exception, SystemExit) as error:  # noqa: BLE001 - kept as the run's outcome, and reported
        return f"{type(error).__name__}: {error}"
    return outputs.tolist() if np.isfinite(outputs).all() else "the output is NaN or infinite"


def _on_cores(packed: bytes, batches: Sequence[Batch], workers: int | None) -> Iterator[dict[int, Outcome]]:
    import loky

    # A pool of one process each, so that a crash is known to come from the run that it was given.
    waiting, running = list(reversed(batches)), dict[Any, tuple[Any, Batch]]()
    idle = [loky.ProcessPoolExecutor(1) for _ in range(min(workers or loky.cpu_count(), len(batches)))]
    try:
        while waiting or running:
            while waiting and idle:
                pool, batch = idle.pop(), waiting.pop()
                running[pool.submit(run_batch, packed, batch)] = pool, batch
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                pool, batch = running.pop(future)
                has_crashed = isinstance(future.exception(), loky.BrokenProcessPool)
                idle.append(loky.ProcessPoolExecutor(1) if has_crashed else pool)
                if has_crashed and len(batch) > 1:
                    waiting += [{run: rows} for run, rows in batch.items()]
                else:
                    yield dict.fromkeys(batch, _CRASHED) if has_crashed else future.result()
    finally:
        for pool in [*idle, *(pool for pool, _ in running.values())]:
            pool.shutdown(kill_workers=True)


def _on_cluster(packed: bytes, batches: Sequence[Batch], client: Any) -> Iterator[dict[int, Outcome]]:
    from distributed import KilledWorker, as_completed

    futures = {client.submit(run_batch, packed, batch, pure=False): batch for batch in batches}
    try:
        for future in as_completed(futures):
            has_crashed = isinstance(future.exception(), KilledWorker)
            yield dict.fromkeys(futures[future], _CRASHED) if has_crashed else future.result()
    finally:
        client.cancel(list(futures))
