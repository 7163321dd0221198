"""The manual's samples run."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = {
    page.name: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}


def samples(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.mark.parametrize("page", [name for name, text in sorted(PAGES.items()) if samples(text, "python")])
def test_python_samples(page):
    names = {}
    exec("\n".join(samples(PAGES[page], "python")), names)
    assert "oc" in names


@pytest.mark.parametrize("page", [name for name, text in sorted(PAGES.items()) if samples(text, "toml")])
def test_study_samples(page, run_text):
    outcome = run_text(samples(PAGES[page], "toml")[0])
    assert outcome.exit_code == 0, outcome.output
