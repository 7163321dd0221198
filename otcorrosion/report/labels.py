"""The words in a figure. However long or many, they stay inside it and clear of each other.

Lengths are in points, which are also the pixels of the figures here.
"""

import math
import textwrap
import unicodedata

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox, offset_copy

from otcorrosion.files.workbook_writing import printable

SIZE = 10.5
POINTS_PER_INCH = 72
_LINE = 1.25 * SIZE
_MOST_LINES = 4  # of one label; the tables give a longer one in full
_MARGIN = 12
_AXIS = 50  # the room that an axis takes, with its numbers and title
_SAMPLE = 1.9  # the length of a legend's sample of a line, in sizes of the font
_KEY = (_SAMPLE + 1.4) * SIZE  # with the gaps on both sides
_ROW_NAME_SHARE = 0.4  # of the height of a named row; the rest is its bars'
_CLEAR_OF_ROW = 0.35  # lines, between a name and the row above it
_ABOVE_BAR = 0.03  # of that height; the bars of a row hang from a whole number
_MOST_COLUMNS = 6


def name_rows(figure: Figure, axes: Axes) -> None:
    """Wrap the names above level bars, and make the figure as high as they need."""
    left, right = axes.get_xlim()
    for name in axes.texts:
        share = (right - name.get_position()[0]) / (right - left)
        name.set(text=_wrapped(name.get_text(), share * (figure.bbox.width - 3 * _MARGIN)), fontsize=SIZE)
        name.set(y=math.floor(name.get_position()[1]) + _ABOVE_BAR, verticalalignment="bottom")
    lines = max((_lines(name.get_text()) for name in axes.texts), default=1)
    row = (lines + _CLEAR_OF_ROW) * _LINE / _ROW_NAME_SHARE
    bottom, top = axes.get_ylim()
    top = max(top, _ROW_NAME_SHARE)
    axes.set_ylim(bottom, top)
    figure.set_figheight((_AXIS + row * (top - bottom)) / POINTS_PER_INCH)


def wrap_titles(figure: Figure, axes: Axes) -> None:
    """Those of the axes, and the figure's own."""
    across = figure.bbox.width - 2 * _AXIS
    axes.set_xlabel(_wrapped(axes.get_xlabel(), across))
    axes.set_ylabel(_wrapped(axes.get_ylabel(), max(figure.bbox.height - 0.7 * _AXIS, 2 * _AXIS)))
    for title in figure.texts:
        title.set(text=_wrapped(title.get_text(), figure.bbox.width - _MARGIN), fontsize=SIZE)
    _heighten(figure, sum(_lines(x.get_text()) - 1 for x in (axes.xaxis.label, *figure.texts)) * _LINE)


def add_legend(figure: Figure, axes: Axes) -> None:
    """Above the axes, in as many columns as fit."""
    handles, names = axes.get_legend_handles_labels()
    if not names or (len(names) == 1 and names[0] in axes.get_ylabel()):
        return
    room = figure.bbox.width - _MARGIN
    names = [_wrapped(name, room - _KEY) for name in names]
    widths = [_width(name) + _KEY for name in names]

    def fits(columns: int) -> bool:
        return sum(max(widths[column::columns]) for column in range(columns)) <= room

    columns = max(filter(fits, range(1, min(len(names), _MOST_COLUMNS) + 1)), default=1)
    # It is read along the rows, but Matplotlib fills it down the columns.
    order = sorted(range(len(names)), key=lambda place: place % columns)
    has_title = any(title.get_text() for title in figure.texts)
    legend = figure.legend(
        [handles[place] for place in order],
        [names[place] for place in order],
        loc="outside lower center" if has_title else "outside upper center",
        ncols=columns,
        frameon=False,
        handlelength=_SAMPLE,
        handletextpad=0.5,
        columnspacing=0.9,
        labelspacing=0.3,
        borderpad=0,
    )
    _heighten(figure, legend.get_window_extent().height)


def thin_ticks(axes: Axes) -> bool:
    """Put fewer numbers on the level axis if they would touch. True if that was done."""
    widest = max((_width(label.get_text()) for label in axes.get_xticklabels()), default=0)
    fitting = int(axes.bbox.width // (widest + SIZE / 2))
    if axes.get_xscale() != "linear" or len(axes.get_xticks()) - 2 <= fitting:
        return False
    axes.xaxis.set_major_locator(MaxNLocator(max(fitting - 1, 1), steps=[1, 2, 5, 10]))
    return True


def keep_apart(axes: Axes) -> None:
    """Move a marker's label to the nearest free place. A box with no room for one keeps its colour only."""
    taken: list[Bbox] = []
    for label in axes.texts:
        is_marker = label.get_verticalalignment() == "top"
        if is_marker:  # the padding that puts it beside its marker in a notebook is not needed here
            label.set(
                text=_wrapped(label.get_text().strip(), axes.bbox.width / 2), horizontalalignment="right"
            )
        box = label.get_window_extent()
        shifts = _shifts(box) if is_marker else [(0.0, 0.0)]
        free = [shift for shift in shifts if not box.translated(*shift).padded(0.5).count_overlaps(taken)]
        inside = [x for x in free if all(axes.bbox.contains(*y) for y in box.translated(*x).corners())]
        if not free:
            label.set_visible(False)
            continue
        right, up = (inside or free)[0]
        label.set_transform(offset_copy(axes.transData, axes.figure, right, up, units="points"))  # type: ignore[arg-type]
        taken.append(box.translated(right, up))


def _shifts(box: Bbox) -> list[tuple[float, float]]:
    """Below and to the left of the marker, above and to the right, the other corners; then further off."""
    gap = SIZE / 3
    shifts = []
    for step in range(_MOST_LINES):
        below = -gap - step * (box.height + 1)
        above = box.height - below
        shifts += [(-gap, below), (box.width + gap, above), (box.width + gap, below), (-gap, above)]
    return shifts


def _heighten(figure: Figure, points: float) -> None:
    figure.set_figheight(figure.get_figheight() + points / POINTS_PER_INCH)


def _wrapped(text: str, room: float) -> str:
    """The text, with more line breaks if it is wider than `room`."""
    lines = []
    for line in printable(text).splitlines():
        lines += _broken(line, room) if _width(line) > room else [line]
    return "\n".join(lines)


def _broken(line: str, room: float) -> list[str]:
    """Before its unit if that is enough, and otherwise into lines of about one length."""
    name, bracket, unit = line.rpartition(" (")
    if bracket and max(_width(name), _width(f"({unit}")) <= room:
        return [name, f"({unit}"]
    letters = math.ceil(len(line) * room / _width(line))
    while True:
        parts = textwrap.wrap(line, max(letters, 2), max_lines=_MOST_LINES, placeholder="…")
        if letters <= 2 or _width("\n".join(parts)) <= room:
            break
        letters -= 1
    longest_word = max(map(len, line.split()), default=1)
    narrower = (textwrap.wrap(line, fewer) for fewer in range(longest_word, letters))
    return next((x for x in narrower if len(x) == len(parts) and _width("\n".join(x)) <= room), parts)


def _width(text: str) -> float:
    """Of its longest line. Chinese and Japanese signs are wider than the font's stand-in for them."""
    font = FontProperties(size=SIZE)
    widths = [0.0]
    for line in text.splitlines():
        wide = sum(unicodedata.east_asian_width(sign) in "WF" for sign in line)
        widths.append(text_to_path.get_text_width_height_descent(line, font, False)[0] + 0.4 * SIZE * wide)
    return max(widths)


def _lines(text: str) -> int:
    return text.count("\n") + 1
