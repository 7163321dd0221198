"""A pocket calculator for a report's worked calculation. It knows nothing of the package."""

import math
import re
from html.parser import HTMLParser
from statistics import NormalDist

FUNCTIONS = {
    **{name: getattr(math, name) for name in "exp sin cos tan asin asinh erfc floor sqrt".split()},  # noqa: SIM905
    **{"min": min, "max": max, "abs": abs, "round": round, "ln": math.log, "pi": math.pi, "inf": math.inf},
    "Phi": lambda x: math.erfc(-x / math.sqrt(2)) / 2,
    "erfcinv": lambda y: -NormalDist().inv_cdf(y / 2) / math.sqrt(2),
}
SIGNS = {"erfc⁻¹": "erfcinv", "√": "sqrt", "Φ": "Phi", "π": "pi", "∞": "inf", "×": "*", "−": "-", "^": "**"}
SIGNS |= {"≤": "<=", "≥": ">=", "≠": "!=", " = ": " == "}
SYMBOL = re.compile(r"(?<![\w.])[^\W\d][\w′]*(?![\w′(⁻])")


def number(text):
    return float(text.replace("−", "-").replace("∞", "inf"))


def work_out(text, known=None):
    """The value of a printed expression, whose symbols are `known`."""
    if known is not None:
        text = SYMBOL.sub(
            lambda name: name[0] if name[0] in ("π", "and", "if", "else") else f"({known[name[0]]!r})", text
        )
    for sign, python in SIGNS.items():
        text = text.replace(sign, python)
    return eval(text, {"__builtins__": {}}, FUNCTIONS)


class Tables(HTMLParser):
    """Every table of a page, as rows of text by heading."""

    def __init__(self, page):
        super().__init__()
        self.tables = []
        self.cell = None
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("td", "th"):
            self.cell = ""

    def handle_data(self, data):
        if self.cell is not None:
            self.cell += data

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self.tables[-1][-1].append(self.cell.replace("\xa0", " "))
            self.cell = None

    def having(self, *headings):
        (table,) = (table for table in self.tables if set(headings) <= set(table[0]))
        return [dict(zip(table[0], row, strict=True)) for row in table[1:]]


def is_printed(value, text):
    """Whether the value rounds to the printed number, which has six digits or more."""
    return math.isclose(value, number(text), rel_tol=5.1e-6, abs_tol=1e-13)


def recompute(inputs, steps):
    """Check every step, and give each symbol's value as it follows from the inputs with no rounding."""
    printed = {row["Symbol"]: number(row["Value"]) for row in inputs}
    assert len(printed) == len(inputs), "a symbol has two meanings"
    exact = dict(printed)
    for row in steps:
        first, *rest = row["Calculation"].split("\n")
        symbol, formula = re.fullmatch(r"(\S+?)(?: = (.*)|: found numerically)", first).groups()
        assert symbol not in printed, f"{symbol} has two meanings"
        if symbol in ("β", "Pf"):
            exact[symbol] = _of_reliability(symbol, rest[0][2:], row["Result"], inputs, printed)
        elif formula is None:
            exact[symbol] = number(row["Result"])
        else:
            assert is_printed(work_out(formula, printed), row["Result"]), f"step {row['Step']}: {first}"
            for line in rest:
                _check_line(line, row, printed)
            exact[symbol] = work_out(formula, exact)
        printed[symbol] = number(row["Result"])
    return exact


def _check_line(line, row, printed):
    if line.startswith("= "):
        assert is_printed(work_out(line[2:]), row["Result"]), f"step {row['Step']}: {line}"
    else:
        in_symbols, in_numbers = line.removeprefix("since ").split(": ")
        assert work_out(in_symbols, printed) is True, f"step {row['Step']}: {line}"
        assert work_out(in_numbers) is True, f"step {row['Step']}: {line}"


def _of_reliability(symbol, numbers, result, inputs, printed):
    value = work_out(numbers)
    if symbol == "β":
        assert math.isclose(abs(value), math.hypot(*(number(row.get("u") or "0") for row in inputs))), "the u"
        assert abs(value - number(result)) <= 5.1e-5, "β"
    else:
        assert math.isclose(value, NormalDist().cdf(-printed["β"]), rel_tol=1e-6, abs_tol=1e-15), "β in Pf"
        assert math.isclose(value, number(result), rel_tol=5.1e-4), "Pf"
    return value
