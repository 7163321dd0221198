import os
import signal
from itertools import count
from pathlib import Path

import pytest

import otcorrosion as oc
from otcorrosion.files.writing import holding, replace_set, write_whole

USERS = {"data.csv": b"mine"}
OLD = {"1-a.csv": b"old a", "2-b.csv": b"old b", "report.html": b"old page", "results.json": b"old"}
NEW = {"1-a.csv": b"new a", "2-c.csv": b"new c", "report.html": b"new page", "results.json": b"new"}


def readable(folder):
    return {x.name: x.read_bytes() for x in folder.iterdir() if x.is_file() and x.name[0] != "."}


def killed_at(step, work):
    """Do the work in a process that is killed just before its nth change to a folder. Whether it was."""
    pid = os.fork()
    if pid:
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return status != 0
    steps = count()

    def fatal(change):
        return lambda *x, **y: (
            os.kill(os.getpid(), signal.SIGKILL) if next(steps) == step else change(*x, **y)
        )

    try:
        for name in ("replace", "unlink", "symlink", "mkdir", "rmdir", "fsync"):
            setattr(os, name, fatal(getattr(os, name)))
        work()
        os._exit(0)
    finally:
        os._exit(1)


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("earlier", [OLD, {}], ids=["over a run", "first run"])
def test_a_kill_at_every_step_leaves_one_whole_set(tmp_path, monkeypatch, earlier, has_links):
    def refuse(*arguments, **options):
        raise PermissionError("no links here")

    def switch():
        with holding(folder):
            replace_set(folder, NEW, earlier)

    if not has_links:
        monkeypatch.setattr(Path, "symlink_to", refuse)
    whole = [USERS | earlier, USERS | NEW]
    outcomes = []
    for step in count():
        folder = tmp_path / str(step)
        folder.mkdir()
        for name, content in whole[0].items():
            (folder / name).write_bytes(content)
        was_killed = killed_at(step, switch)
        left = readable(folder)
        if has_links or "results.json" in left:
            assert left in whole
        assert any(USERS.items() <= left.items() <= each.items() for each in whole)
        with holding(folder):
            outcomes.append(whole.index(readable(folder)))
        assert all(path.name[0] != "." and not path.is_symlink() for path in folder.iterdir())
        if not was_killed:
            break
    assert outcomes == sorted(outcomes) and min(outcomes.count(0), outcomes.count(1)) > 8


def test_a_file_is_replaced_whole_and_keeps_its_link_and_mode(tmp_path):
    file, link = tmp_path / "file", tmp_path / "link"
    file.write_bytes(b"old")
    file.chmod(0o600)
    link.symlink_to(file)
    assert killed_at(1, lambda: write_whole(link, b"new")) and file.read_bytes() == b"old"
    write_whole(link, b"new")
    assert file.read_bytes() == b"new" and link.is_symlink() and file.stat().st_mode & 0o777 == 0o600
    with pytest.raises(oc.InputError, match="cannot be written"):
        write_whole(tmp_path / "absent" / "file", b"")
