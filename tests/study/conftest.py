import pytest


@pytest.fixture(autouse=True)
def no_workbook(monkeypatch):
    """It would take a fifth of each small study's time, and tests/report reads it."""
    monkeypatch.setattr("otcorrosion.report.files.workbook", lambda *tables: b"")
