"""For reports.py: many small pictures on a few sheets, for a person to look through."""

import io
import subprocess
import tempfile
from pathlib import Path

from PIL import Image

SHEET = 2000  # pixels across
GAP = 12
ROWS = 2
STRIP = 1100  # the height at which a screenshot is cut, in pixels
DOTS_PER_INCH = 58  # four pages fit across a sheet


def save_screen(png, stem):
    """A whole page's screenshot, cut into strips."""
    whole = Image.open(io.BytesIO(png))
    tops = range(0, whole.height, STRIP)
    _save([whole.crop((0, top, whole.width, min(top + STRIP, whole.height))) for top in tops], stem)


def save_print(pdf, stem):
    """The PDF file, and its pages."""
    Path(f"{stem}.pdf").write_bytes(pdf)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["pdftoppm", "-r", str(DOTS_PER_INCH), "-", f"{folder}/page"], input=pdf, check=True)
        _save([Image.open(page) for page in sorted(Path(folder).iterdir())], stem)


def save_figures(folder, stem):
    """The PNG files of a report's figures, in their order."""
    files = sorted(folder.glob("report-figure-*.png"), key=lambda file: int(file.stem.split("-")[-1]))
    _save([Image.open(file).reduce(2) for file in files], stem, rows=2 * ROWS)


def _save(pictures, stem, rows=ROWS):
    if not pictures:
        return
    width = max(picture.width for picture in pictures) + GAP
    height = max(picture.height for picture in pictures) + GAP
    across = min(max(round(SHEET / width), 1), len(pictures))
    for number, start in enumerate(range(0, len(pictures), across * rows), 1):
        own = pictures[start : start + across * rows]
        sheet = Image.new("RGB", (across * width, -(-len(own) // across) * height), "grey")
        for place, picture in enumerate(own):
            row, column = divmod(place, across)
            sheet.paste(picture, (column * width, row * height))
        sheet.save(f"{stem}-{number}.png", compress_level=1)
