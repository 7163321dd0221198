"""Progress of long work, shown only when a caller such as the command line asks for it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from importlib.util import find_spec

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


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show the block's progress in a terminal or a notebook, unless someone is listening already."""
    if _listener.get():
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = ("{task.description:28}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    hidden = not (console.is_terminal or (console.is_jupyter and find_spec("ipywidgets")))
    with Progress(*columns, console=console, transient=True, disable=hidden) as bar:
        task = bar.add_task("Starting", total=1.001)  # never quite complete, so the clock keeps running
        with listening(lambda stage, share: bar.update(task, description=stage, completed=share)):
            yield


def muted() -> AbstractContextManager[None]:
    """Report nothing within the block: its stages are details of a larger one."""
    return listening(lambda stage, share: None)
