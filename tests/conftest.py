import gc
import html
import os

import pytest
from typer.testing import CliRunner

from otcorrosion.cli import app


def pytest_configure():
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # for the workers, which have a core each


def pytest_collection_modifyitems(items):
    """One worker compiles the transport solver first, or each might come to do so at the same time."""
    items.sort(key=lambda item: item.path.name != "test_transport.py")
    gc.freeze()  # or every full collection goes through all the libraries again


@pytest.fixture(autouse=True)
def no_progress(monkeypatch):
    """On a busy machine, a line of progress would get into any output that a test reads."""
    monkeypatch.setenv("OTCORROSION_PROGRESS", "0")


@pytest.fixture
def quick_figures(monkeypatch):
    """Build every figure, but save its words alone: fitting and painting it takes most of a report's time.

    A test that looks at a figure overrides this fixture.
    """

    def save_words(figure, file, **options):
        labels = [x for axes in figure.axes for x in (axes.xaxis.label, axes.yaxis.label, *axes.texts)]
        labels += [*figure.texts, *(x for legend in figure.legends for x in legend.texts)]
        words = "".join(f"<text>{html.escape(x.get_text(), quote=False)}</text>" for x in labels)
        file.write(f"<svg>{words}</svg>".encode())

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", save_words)
    monkeypatch.setattr("matplotlib.figure.Figure.get_layout_engine", lambda figure: None)


@pytest.fixture
def command(tmp_path, monkeypatch, quick_figures):
    """Run the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        outcome = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert "The appendix lacks" not in outcome.output  # so every study of the tests tries the appendix
        return outcome

    return invoke


@pytest.fixture
def run_text(command, tmp_path):
    """Run a study given as text or bytes, into the folder `out`."""

    def run(text, action="run"):
        (tmp_path / "study.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return command(action, "study.toml", *(["--out", "out"] if action == "run" else []))

    return run
