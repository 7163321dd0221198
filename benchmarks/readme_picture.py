"""Makes docs/client-page.png: the title, the decision and the figure of the tutorial's report.

python -m benchmarks.readme_picture pier/report.html
"""

import sys
from pathlib import Path

from benchmarks.reports import browser_tab

SIDE_BY_SIDE = """() => {
    const parts = ["h1", ".verdict", ".exhibits figure"];
    const [title, decision, figure] = parts.map(part => document.querySelector(part));
    const words = document.createElement("div");
    words.append(title, decision);
    document.body.replaceChildren(words, figure);
    document.body.style = "max-width: none; padding: 12px; display: grid; grid: auto / 6fr 5fr; gap: 24px";
}"""

if __name__ == "__main__":
    with browser_tab() as tab:
        tab.set_viewport_size({"width": 1000, "height": 100})
        tab.goto(Path(sys.argv[1]).absolute().as_uri())
        tab.evaluate(SIDE_BY_SIDE)
        tab.screenshot(path="docs/client-page.png", full_page=True)
