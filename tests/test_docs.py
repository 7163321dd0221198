"""The manual's samples run and print what it quotes, and its links lead somewhere.

docs/architecture.md describes how samples are written.
"""

import html
import re
import shlex
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
WRITTEN = [page for page in sorted(ROOT.glob("docs/**/*.md")) if "generated" not in page.parts]
PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", *WRITTEN]
}
SAMPLE = re.compile(r"^```(python|toml|console)\n(.*?)^```", re.DOTALL | re.MULTILINE)
TYPED_FILE = re.compile(r"Save\sthis\sas\s`([^`]+)`[^`]*```text\n(.*?)^```", re.DOTALL | re.MULTILINE)
BOLD_FIGURE = re.compile(r"\*\*(\d[^*]*)\*\*")
QUOTED_LINE = re.compile(r"^> (.+)", re.MULTILINE)


def is_quoted_in(quote, text):
    """Whether the text holds the quote, in which `...` stands for anything and line breaks do not count."""
    parts = [re.escape(" ".join(part.split())) for part in quote.split("...")]
    whole_numbers = r"(?<!\d)" + ".*".join(parts) + r"(?!\d)"
    return re.search(whole_numbers, " ".join(text.split())) is not None


class Reader:
    """Follows one page as its reader would."""

    def __init__(self, command, capsys):
        self.command = command
        self.capsys = capsys
        self.names = {}
        self.study = None
        self.is_study_run = True
        self.seen = ""  # all that the samples have printed or reported

    def follow(self, text):
        for name, content in TYPED_FILE.findall(text):
            Path(name).write_text(content, encoding="utf-8")
        for language, block in SAMPLE.findall(text):
            getattr(self, language)(block)
        self.run_study()
        for report in Path().glob("*/report.html"):
            self.seen += html.unescape(re.sub(r"<[^>]*>", " ", report.read_text(encoding="utf-8")))
        prose = SAMPLE.sub("", text)
        for quote in BOLD_FIGURE.findall(prose) + QUOTED_LINE.findall(prose):
            assert is_quoted_in(quote, self.seen), quote

    def python(self, block):
        self.capsys.readouterr()
        exec(block, self.names)
        printed = self.capsys.readouterr().out
        self.seen += printed
        quotes = re.findall(r"^ *print\(.*\)  # (.*)", block, re.MULTILINE)
        assert is_quoted_in("...".join(quotes), printed), printed

    def toml(self, block):
        if "format" in tomllib.loads(block):
            self.run_study()
            name = re.match(r"# (\S+\.toml)", block)
            self.study = Path(name[1] if name else "study.toml")
            self.study.write_text(block, encoding="utf-8")
        else:
            with self.study.open("a", encoding="utf-8") as file:
                file.write("\n" + block)
        self.is_study_run = False

    def console(self, block):
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            line, _, quote = step.partition("\n")
            program, *arguments = shlex.split(line)
            assert program == "otcorrosion"
            outcome = self.command(*arguments)
            assert outcome.exit_code == 0, outcome.output
            assert is_quoted_in(quote, outcome.output), outcome.output
            self.seen += outcome.output
            if arguments[:2] == ["run", str(self.study)]:
                self.is_study_run = True

    def run_study(self):
        """Run the latest study, unless the page has done so."""
        if not self.is_study_run:
            self.console(f"$ otcorrosion run {self.study} --out {self.study.stem}-results")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:One inspection age", "ignore:Rows .* below a limit")
@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if SAMPLE.search(text)])
def test_samples(page, command, capsys):
    Reader(command, capsys).follow(PAGES[page])


def test_a_wrong_quote_is_noticed(command, capsys):
    reader = Reader(command, capsys)
    reader.python("print(1 + 1)  # 2")
    with pytest.raises(AssertionError):
        reader.python("print(1 + 1)  # 3")
    with pytest.raises(AssertionError):
        reader.console("$ otcorrosion examples\ngirder ... no such words")
    reader.follow("The sum is **2**.")
    for wrong in ("The sum is **4**.", "> The sum is 4"):
        with pytest.raises(AssertionError):
            reader.follow(wrong)


def anchors(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_links():
    broken = []
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            if file.endswith("reference/index.md"):
                anchor = ""  # a label on a generated page, which Sphinx checks
            target = (ROOT / page).parent / file if file else ROOT / page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page}: {file}#{anchor}")
    assert broken == []


def test_the_code_names_only_pages_that_exist():
    sources = [
        *ROOT.glob("otcorrosion/**/*.py"),
        *ROOT.glob("otcorrosion/**/*.toml"),
        *ROOT.glob("notebooks/*.ipynb"),
    ]
    named = {
        page for file in sources for page in re.findall(r"docs/[\w/-]+\.md", file.read_text(encoding="utf-8"))
    }
    assert named - set(PAGES) == set()
