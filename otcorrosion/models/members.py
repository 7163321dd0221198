"""Doing costly work once for each distinct member, however a model's inputs are shaped."""

import hashlib
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.costly import announce_solve
from otcorrosion.physics.tracing.tape import current_tape

Values = Mapping[str, Array]
_BLOCK = 2500  # members at once
_MEMORY = 64e6  # bytes of solutions that are kept
_KEPT = 96  # solutions
_SPAN = 50.0  # years; a life is solved to a multiple of this, so that the solution serves other ages too
_solutions: OrderedDict[object, tuple[Any, int]] = OrderedDict()
_lock = threading.Lock()
_ODD = np.uint64(0x9E3779B97F4A7C15)


def distinct(x: Values) -> tuple[dict[str, Array], Array]:
    """The distinct members, one entry of each array; and the member at each place of the inputs' shape.

    A table of points has each member once for every age, and is solved once all the same.
    """
    shape = np.broadcast_shapes(*(np.shape(values) for values in x.values()))
    flat = {name: np.broadcast_to(np.asarray(x[name], dtype=float), shape).ravel() for name in x}
    varied = [flat[name].view(np.uint64) for name in x if np.size(x[name]) > 1]
    key = np.zeros(np.prod(shape, dtype=int), np.uint64)
    for bits in varied:
        key = (key ^ bits) * _ODD
        key ^= key >> np.uint64(32)
    _, first, member = np.unique(key, return_index=True, return_inverse=True)
    if len(first) == len(key) or not all(np.array_equal(bits[first][member], bits) for bits in varied):
        return flat, np.arange(len(key)).reshape(shape)
    return {name: values[first] for name, values in flat.items()}, member.reshape(shape)


def blocks(x: Values) -> Iterator[tuple[int, dict[str, Array]]]:
    """Distinct members in blocks that bound the memory, each with the number of its first."""
    for first in range(0, max(len(next(iter(x.values()))), 1), _BLOCK):
        yield first, {name: values[first : first + _BLOCK] for name, values in x.items()}


def per_member(work: Callable[[Values], Values], x: Values) -> dict[str, Array]:
    """The arrays that `work` gives for flat inputs, with their last axis brought to the inputs' shape.

    Those with a further axis are tables of ages: where a block has fewer rows, the rest are infinite.
    """
    members, member = distinct(x)
    parts = [work(block) for _, block in blocks(members)]
    return {name: _side_by_side([part[name] for part in parts])[..., member] for name in parts[0]}


def _side_by_side(parts: list[Array]) -> Array:
    if parts[0].ndim > 1:
        rows = max(len(part) for part in parts)
        parts = [np.pad(part, [(0, rows - len(part)), (0, 0)], constant_values=np.inf) for part in parts]
    return np.concatenate(parts, axis=-1)


def last_age(t: Array) -> float:
    """The age up to which a life is solved for these ages."""
    return float(_SPAN * np.ceil(np.max(t, where=np.isfinite(t), initial=_SPAN) / _SPAN))


def remembered(
    solve: Callable[[Values, float], Any], x: Values, until: float, problem: Hashable = None
) -> Any:
    """`solve`(x, until), kept for a while: algorithms ask about the same members at one age after another.

    `problem` stands for `solve`, where several callers pose the same one.
    """
    announce_solve()
    if current_tape.get():  # it must see every equation that the solution takes
        return solve(x, until)
    digest = hashlib.blake2b(b"".join(values.tobytes() for values in x.values())).digest()
    key = problem or solve, tuple(x), digest, until
    with _lock:
        if key in _solutions:
            _solutions.move_to_end(key)
            return _solutions[key][0]
    solution = solve(x, until)
    buffers: list[pickle.PickleBuffer] = []
    size = len(pickle.dumps(solution, 5, buffer_callback=buffers.append))  # which copies no array
    with _lock:
        _solutions[key] = solution, size + sum(memoryview(buffer).nbytes for buffer in buffers)
        while len(_solutions) > _KEPT or sum(size for _, size in _solutions.values()) > _MEMORY:
            _solutions.popitem(last=False)
    return solution
