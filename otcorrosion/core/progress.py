"""Progress of long work, shown only when a caller such as the command line asks for it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report_progress(stage: str, share: float) -> None:
    """Tell the listener, if there is one, that `share` (0 to 1) of a stage is done."""
    if listener := _listener.get():
        listener(stage, share)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send all progress within the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def muted() -> AbstractContextManager[None]:
    """Report nothing within the block: its stages are details of a larger one."""
    return listening(lambda stage, share: None)
