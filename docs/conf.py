"""Sphinx's settings. Build the manual with `sphinx-build -W docs build/manual`.

Each script in reference/ has a function `pages()`, which returns the text of its pages by file name.
They are written to reference/generated/ before every build, so the reference cannot drift from the code.
"""

import re
import runpy
from pathlib import Path

HERE = Path(__file__).parent
GENERATED = HERE / "reference" / "generated"
LABEL_LINK = re.compile(r"\]\((?:\.\./)?reference/index\.md(#study-[\w-]+|#equations)\)")

project = "otcorrosion"
extensions = ["myst_parser"]
myst_heading_anchors = 3  # so that a link to a heading works here as it does in the repository

html_theme = "furo"
html_title = "otcorrosion"
html_static_path = ["reference/api/style.css"]
html_css_files = ["style.css"]
html_show_copyright = False
html_copy_source = False


def write_reference():
    """Write the generated pages, and remove those that no script gives any more."""
    pages = {}
    for script in sorted(HERE.glob("reference/*.py")):
        pages |= runpy.run_path(str(script))["pages"]()
    GENERATED.mkdir(exist_ok=True)
    for old in GENERATED.iterdir():
        if old.name not in pages:
            old.unlink()
    for name, text in pages.items():
        page = GENERATED / name
        is_current = page.exists() and page.read_text(encoding="utf-8") == text
        if not is_current:  # Sphinx reads again only the files that have changed
            page.write_text(text, encoding="utf-8")


def link_to_labels(app, page, source):
    """Point a link at its label on a generated page. On a git host, it leads to the reference's index."""
    source[0] = LABEL_LINK.sub(r"](\1)", source[0])


def setup(app):
    app.connect("source-read", link_to_labels)


write_reference()
