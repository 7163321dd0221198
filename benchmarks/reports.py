"""Check reports in Chromium: on a desk, on a phone, and printed on A4 and on Letter.

    python -m benchmarks.reports FOLDER ... [--save PICTURES]

Each folder holds the results of a run, or folders that do. The exit status is 1 if a report has a fault:
something clipped or wider than the page, labels that overlap, are cut off or are too small, an empty section,
a dead link, a request, a client's page that takes two sheets, a heading at the foot of a sheet, a half-empty
sheet, or a workbook that differs from the CSV files. An inventory's own pages are checked too.
The printed pages are read with pdftotext, of Poppler.
"""

import argparse
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

from benchmarks.report_sheets import save_figures, save_print, save_screen
from benchmarks.report_workbook import workbook_faults

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
SCREENS = {"desk": 1280, "tablet": 768, "phone": 360}  # pixels
PAPERS = {"A4": (210, 297), "Letter": (215.9, 279.4)}  # mm
MARGIN = 16  # mm
LEAST_FILL = 0.5  # of a sheet that is neither the first nor the last
FAULTS = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")


@contextmanager
def browser_tab():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER).new_page(offline=True)


def faults_of(tab, report, save=None, screens=SCREENS, papers=PAPERS):
    """What is wrong with the page at the path `report`. Pictures and PDFs are saved with the stem `save`."""
    address = report.absolute().as_uri()
    requests = []

    def note(request):
        requests.append(request.url)

    tab.on("request", note)
    tab.goto(address)
    is_report = report.name == "report.html"  # an inventory's page is printed across the sheet
    links = tab.eval_on_selector_all('a:not([href^="#"])', "all => all.map(a => a.getAttribute('href'))")
    faults = [f"{link} is missing" for link in links if not (report.parent / link).exists()]
    tab.emulate_media(media="screen")
    for name, width in screens.items():
        tab.set_viewport_size({"width": width, "height": 800})
        faults += [f"{name}: {fault}" for fault in tab.evaluate(FAULTS)]
        if save:
            save_screen(tab.screenshot(full_page=True), f"{save}-{name}")
    tab.emulate_media(media="print")
    for name, sides in papers.items():
        width = min(sides) if is_report else max(sides)
        tab.set_viewport_size({"width": int((width - 2 * MARGIN) / 25.4 * 96), "height": 800})
        pdf = tab.pdf(format=name, landscape=not is_report)
        if save:
            save_print(pdf, f"{save}-{name}")
        headings = tab.locator("h2, h3, h4, .caption").all_inner_texts()
        printed = tab.evaluate(FAULTS) + printed_faults(pdf, headings, is_report)
        faults += [f"{name}: {fault}" for fault in printed]
    tab.remove_listener("request", note)
    return faults + [f"asks for {url}" for url in requests if url != address]


def printed_faults(pdf, headings, has_contents):
    sheets = printed_lines(pdf)
    headings = {"".join(heading.split()) for heading in headings}
    faults = []
    second = sheets[1] if len(sheets) > 1 else []
    if has_contents and [text for text, _ in second[:1]] != ["Contents"]:
        faults.append("the client's page is not one sheet")
    for number, lines in enumerate(sheets[1:-1], 2):
        text, depth = lines[-1] if lines else ("", 0)
        if text in headings:
            faults.append(f"sheet {number} ends with the heading {text}")
        if depth < LEAST_FILL:
            faults.append(f"sheet {number} is only {depth:.0%} full")
    return faults


def printed_lines(pdf):
    """For each sheet, its lines from the top: the text without spaces, and how far down the body it ends."""
    boxes = subprocess.run(["pdftotext", "-bbox", "-", "-"], input=pdf, capture_output=True, check=True)
    margin = MARGIN / 25.4 * 72
    sheets = []
    for sheet in ElementTree.fromstring(boxes.stdout).findall(".//{*}page"):
        height = float(sheet.get("height")) - 2 * margin
        lines = {}
        for word in sorted(sheet, key=lambda word: float(word.get("xMin"))):
            depth = round((float(word.get("yMax")) - margin) / height, 3)
            lines[depth] = lines.get(depth, "") + (word.text or "")
        sheets.append([(lines[depth], depth) for depth in sorted(lines) if 0 < depth < 1.01])
    return sheets


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--save", type=Path, help="a folder for the PDFs and for sheets of pictures")
    arguments = parser.parse_args()
    folders = [page.parent for given in arguments.folders for page in sorted(given.rglob("report.html"))]
    if not folders:
        parser.error("there is no report.html in these folders")
    if arguments.save:
        arguments.save.mkdir(parents=True, exist_ok=True)
    faulty = 0
    with browser_tab() as tab:
        for folder in folders:
            save = arguments.save and arguments.save / "-".join(folder.resolve().parts[-2:])
            faults = workbook_faults(folder) + faults_of(tab, folder / "report.html", save)
            for page in sorted(folder.glob("[0-9]*.html")):
                own = faults_of(tab, page, save and f"{save}-{page.stem}")
                faults += [f"{page.name}, {fault}" for fault in own]
            if save:
                save_figures(folder, f"{save}-figures")
            print(f"{folder}: {len(faults)} faults", *faults, sep="\n  ", flush=True)
            faulty += bool(faults)
    return int(faulty > 0)


if __name__ == "__main__":
    sys.exit(main())
