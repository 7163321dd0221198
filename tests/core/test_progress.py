"""Long work shows its progress, wherever it runs, and short work does not."""

import os
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import loky
import numpy as np
import pytest

import otcorrosion as oc
from otcorrosion.core import progress


@pytest.fixture
def impatient(monkeypatch):
    """Work of a few hundredths of a second counts as long."""
    monkeypatch.delenv("OTCORROSION_PROGRESS")
    for name in ("_QUIET_SECONDS", "_BAR_SECONDS", "_LOG_SECONDS"):
        monkeypatch.setattr(progress, name, 0.01)


def simulated(wait=lambda: time.sleep(0.02)):
    def margin(R, t):
        wait()
        return R - t

    state = oc.LimitState(oc.array_function(margin), {"R": oc.normal(3, std=1)})
    return oc.simulate(state, [2], seed=1, cov=0.2).beta


pytestmark = pytest.mark.filterwarnings("ignore:The model takes over a millisecond")


def test_a_log_gets_plain_lines_and_the_result_is_the_same(impatient, capsys, monkeypatch):
    beta = simulated(lambda: time.sleep(0.1))
    out, err = capsys.readouterr()
    assert out == "" and "Simulating" in err
    assert all(re.fullmatch(r"otcorrosion: \[0:\d\d\] [\w ]+(, \d+ %)?", line) for line in err.splitlines())
    monkeypatch.setenv("OTCORROSION_PROGRESS", "0")
    assert np.array_equal(simulated(), beta)
    assert capsys.readouterr().err == ""


def test_short_work_is_quiet(impatient, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 60)
    simulated()
    assert capsys.readouterr().err == ""


def test_workers_are_quiet(impatient, capsys):
    with ThreadPoolExecutor(1) as threads:
        threads.submit(simulated).result()
    assert capsys.readouterr().err == ""
    with loky.ProcessPoolExecutor(1) as processes:
        assert progress._is_wanted() and not processes.submit(progress._is_wanted).result()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar_that_an_interruption_clears(impatient, monkeypatch):
    screen, device = os.openpty()
    monkeypatch.setenv("TERM", "xterm")
    shown = b""
    with open(device, "w", encoding="utf-8") as terminal:  # noqa: PTH123 - it is no path
        monkeypatch.setattr(sys, "stderr", terminal)
        stdout = sys.stdout
        with pytest.raises(KeyboardInterrupt), progress.progress_bar(), progress.part_of("Case", 2, 3):
            progress.report_progress("Simulating [b]", 0.5)
            while b"Case 2/3: Simulating [b], 50 %" not in shown:
                shown += os.read(screen, 4096)
            assert sys.stdout is stdout
            raise KeyboardInterrupt
        print("end", file=terminal, flush=True)
        while b"end" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    after_the_bar = shown.rpartition(b"50 %")[2]
    assert (
        b"\x1b[?25h" in after_the_bar and b"\x1b[2K" in after_the_bar
    )  # the cursor is back, the line erased


def test_quiet_silences_a_run(impatient, command):
    arguments = ["fit", "inspection-covers.csv", "--by", "zone"]
    command("examples", "inspection")
    assert "otcorrosion: [0:" in command(*arguments).stderr
    assert command(*arguments, "--quiet").stderr == ""
