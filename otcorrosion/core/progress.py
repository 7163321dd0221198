"""Progress of long work: algorithms report it, and the outermost public call shows it.

A report only stores two values. Another thread reads them, so short work shows nothing and none is slowed.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TextIO, TypeVar

Listener = Callable[[str, float], None]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_SWITCH = "OTCORROSION_PROGRESS"
_OFF = ("0", "false", "no", "off")
_QUIET_SECONDS = 2.0
_BAR_SECONDS = 0.25  # between two drawings of a bar
_LOG_SECONDS = 30.0  # between two lines of a log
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


@contextmanager
def part_of(kind: str, number: int, count: int) -> Iterator[None]:
    """Name the block's stages as one part of several: 'Case 2/3: Simulating'."""
    outer = _listener.get()
    if outer is None or count == 1:
        yield
        return
    with listening(lambda stage, share: outer(f"{kind} {number}/{count}: {stage}", share)):
        yield


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show the block's progress if it takes long, unless someone is listening already."""
    if _listener.get() or not _is_wanted():
        yield
        return
    display = _Display(sys.stderr)
    display.start()
    try:
        with listening(display.listen):
            yield
    finally:
        display.ended.set()
        display.join()


def shows_progress(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Run a public function within `progress_bar`."""

    @wraps(function)
    def shown(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        with progress_bar():
            return function(*arguments, **options)

    return shown


def _is_wanted() -> bool:
    """Workers stay silent, be they threads or processes: their displays would overwrite each other."""
    if os.environ.get(_SWITCH, "").lower() in _OFF or sys.stderr is None:
        return False
    processes = sys.modules.get("multiprocessing")
    is_child = processes is not None and processes.parent_process() is not None
    return threading.current_thread() is threading.main_thread() and not is_child


class _Display(threading.Thread):
    """Shows the latest report until `ended` is set, in the way that suits where it runs."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__(name="otcorrosion-progress", daemon=True)
        self.ended = threading.Event()
        self._stream = stream
        self._began = time.monotonic()
        self._latest = ("Working", 0.0)

    def listen(self, stage: str, share: float) -> None:
        self._latest = (stage, share)

    def run(self) -> None:
        if self.ended.wait(_QUIET_SECONDS):
            return
        ipython = sys.modules.get("IPython")
        if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
            self._in_notebook()
        elif self._stream.isatty() and os.environ.get("TERM") != "dumb":
            self._in_terminal()
        else:
            self._in_log()

    def _in_log(self) -> None:
        while not self.ended.wait(_LOG_SECONDS):
            print(f"otcorrosion: {self._words()}", file=self._stream, flush=True)

    def _in_terminal(self) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        # The streams are left alone, since the user's model may be redirecting them at this moment.
        leave_alone: dict[str, Any] = {"redirect_stdout": False, "redirect_stderr": False}
        with Live(
            console=Console(file=self._stream), auto_refresh=False, transient=True, **leave_alone
        ) as live:
            while not self.ended.is_set():
                line = Table.grid(padding=(0, 1))
                bar = ProgressBar(1, self._latest[1], width=min(20, live.console.width // 6))
                line.add_row(bar, Text(self._words(), no_wrap=True))
                live.update(line, refresh=True)
                self.ended.wait(_BAR_SECONDS)

    def _in_notebook(self) -> None:
        """Plain HTML, which needs no widgets."""
        from html import escape

        from IPython.display import DisplayHandle

        handle = DisplayHandle()
        handle.display({"text/plain": ""}, raw=True)
        while not self.ended.is_set():
            words = self._words()
            bar = f'<progress value="{self._latest[1]:.3f}"></progress> {escape(words)}'
            handle.update({"text/html": bar, "text/plain": words}, raw=True)
            self.ended.wait(_BAR_SECONDS)
        handle.update({"text/plain": ""}, raw=True)

    def _words(self) -> str:
        stage, share = self._latest
        minutes, seconds = divmod(int(time.monotonic() - self._began), 60)
        done = f", {100 * share:.0f} %" if share >= 0.01 else ""
        return f"[{minutes}:{seconds:02}] {stage}{done}"
