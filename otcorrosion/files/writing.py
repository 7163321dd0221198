"""Writing so that no work is lost: a file whole, a set of files whole, and by one process at a time."""

import os
import shutil
import signal
import threading
import uuid
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from otcorrosion.core.errors import InputError

STAGING = ".writing-otcorrosion"
_SHOWN = "shown"
_SIDES = ("old", "new")
_FOLDER_PATIENCE = 60  # seconds; another run holds a folder only while it moves its files in


def write_whole(path: Path, content: bytes) -> None:
    """Replace the file in one move, so that an interruption leaves the earlier one whole."""
    target = path.resolve()  # a link stays a link
    aside = target.with_name(f".writing-{uuid.uuid4().hex}")
    try:
        _write(aside, content)
        if target.is_file():
            shutil.copymode(target, aside)
        aside.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            aside.unlink()


@contextmanager
def locked(path: Path, patience: float = 0) -> Iterator[None]:
    """Keep other processes from using `path`. The system frees the lock of one that is killed."""
    target = path.resolve()
    file = target.with_name(f".{target.name.lstrip('.')}.lock")
    lock = filelock.FileLock(file, timeout=patience)
    try:
        file.parent.stat()  # filelock would make a misspelt folder
        lock.acquire()
    except filelock.Timeout as error:
        raise InputError(f"{path} is in use by another run; wait for it, or choose another path") from error
    except OSError as error:
        raise _unwritable(path, error) from error
    try:
        yield
    finally:
        with suppress(OSError):  # Windows removes it on release
            file.unlink()
        lock.release()


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Lock the folder for `replace_set`, and finish or undo what a killed one left there."""
    with locked(folder / STAGING, _FOLDER_PATIENCE):
        _settle(folder)
        yield


def replace_set(folder: Path, files: Mapping[str, bytes], earlier: Collection[str]) -> None:
    """Put `files` in place of the `earlier` ones, so that a kill at any moment leaves one set, whole.

    The folder cannot be swapped, since it may hold other files, and a system moves one name at a time. So:

    1. Both sets are copied into a staging folder, where the link `shown` points at the old one.
    2. Each name becomes a link through `shown`. A reader still sees the old set.
    3. `shown` is pointed at the new set. This one move switches every name.
    4. Each link is replaced by the file that it shows.

    Where links cannot be made, as is usual on Windows, step 2 removes the names instead. A kill then leaves
    part of one set, never a mixture, until `holding` completes it. Tables are the last to go and the first
    to come, so a page or a JSON file always has its tables.
    """
    staging = folder / STAGING
    with _uninterrupted():
        try:
            for side in _SIDES:
                (staging / side).mkdir(parents=True)
            for name in earlier:
                shutil.copy2(folder / name, staging / "old")
            for name, content in files.items():
                _write(staging / "new" / name, content)
            has_links = _show(staging, "old")
            for name in reversed(_in_order({*earlier, *files})):
                if has_links:
                    (staging / "link").symlink_to(Path(STAGING, _SHOWN, name))
                    (staging / "link").replace(folder / name)
                else:
                    (folder / name).unlink(missing_ok=True)
            _show(staging, "new")
        finally:
            _settle(folder)


def _show(staging: Path, side: str) -> bool:
    """Point `shown` at a side, in one move. False if it had to be a plain file that names the side."""
    pointer = staging / "pointer"
    try:
        pointer.symlink_to(side, target_is_directory=True)
    except OSError:
        _write(pointer, side.encode())
    pointer.replace(staging / _SHOWN)
    return (staging / _SHOWN).is_symlink()


def _settle(folder: Path) -> None:
    """Make the set that is shown into plain files, and remove the staging folder. It can be repeated."""
    staging = folder / STAGING
    if not staging.is_dir():
        return
    shown = staging / _SHOWN
    sides = [staging / side for side in _SIDES]
    side = shown.resolve().name if shown.is_symlink() else shown.is_file() and shown.read_text()
    if side in _SIDES:
        for name in _in_order({file.name for own in sides for file in own.glob("*")}):
            source = staging / side / name
            target = folder / name
            is_our_link = target.is_symlink() and target.readlink() == Path(STAGING, _SHOWN, name)
            if source.exists() and (is_our_link or not os.path.lexists(target)):
                source.replace(target)
            elif is_our_link:
                target.unlink()
        shown.unlink()
    shutil.rmtree(staging)


def _in_order(names: Collection[str]) -> list[str]:
    """CSV, then HTML, then JSON."""
    return sorted(names, key=lambda name: (Path(name).suffix, name))


def _write(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be written ({error.strerror}); check its folder")


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    stops = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(stop, lambda number, _: held.append(number)) for stop in stops]
    try:
        yield
    finally:
        for stop, handler in zip(stops, handlers, strict=True):
            signal.signal(stop, handler)
        for number in held:
            signal.raise_signal(number)
