"""A user's formula as an OpenTURNS function. It is parsed, never run as code."""

import re
from collections.abc import Iterable

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError
from otcorrosion.core.evaluation import without_output_check
from otcorrosion.core.seeds import even_uniform

_NAME_IN_FORMULA = re.compile(r"(?<![\w.])[A-Za-z_]\w*\b(?!\s*\()")
_NOT_INPUTS = {"pi_", "e_", "and", "or", "not", "if", "else"}
_NUMBER = r"(?<![\w.])(?>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_PERCENT = "% is the remainder of a division, as in t % 1; write 0.95 for 95 %"
# What OpenTURNS would read in silence as something else, or refuse without a cause; and the fix.
_TRAPS = {
    r"[\u2010-\u2015\u2212]": "that is a typographic dash; type - for minus",
    r"[\u00d7\u00b7\u22c5\u2217]": "type * for a product",
    r"[\u00b2\u00b3]": "write ^2 or ^3 for a power",
    r"[^\w \t\r\n.,+\-*/^%()\[\]{}<>=!?:;&|#]|[^\x00-\x7f]": "use plain letters, digits and operators",
    r"%\s*(?![\s\w.(])": _PERCENT,
    _NUMBER + r"\s*%\s*[A-Za-z_(]": _PERCENT,
    r"//|#|/\*": "it would hide the rest as a comment; remove it, or write floor(a/b) for a//b",
    r"[-+*/%:]=": "a formula assigns nothing; write only its right side",
    r";(?!\s*(else\b|\}|$))": "only the part after it would count; write one expression",
    r"\b(while|for|repeat)\s*\(": "a formula takes no loop",
    _NUMBER + r"(?!and\b|or\b)[A-Za-z]\w*": "write * for a product, as in 7*a, and 1e3 for a thousand",
}
_INNERMOST_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


def symbolic(formula: str, more_inputs: Iterable[str] = ()) -> ot.Function:
    """A formula as a function of the names in it."""
    _check_syntax(formula)
    found = dict.fromkeys([*_NAME_IN_FORMULA.findall(formula), *more_inputs])
    names = [name for name in found if name not in _NOT_INPUTS]
    if not names:
        raise InputError('has no variables; write a margin such as "R - S"')
    try:
        function = ot.SymbolicFunction(names, [formula])
        # OpenTURNS parses on first use.
        values = np.asarray(without_output_check(function)(even_uniform(64, len(names))))
    except TypeError as error:
        cause = str(error).split(" : ", 1)[-1].split(" - ")[-1]
        fix = "rename that variable" if "clobbers" in cause else "write * for products, ^ for powers"
        raise InputError(f"cannot be read ({cause}); {fix}") from error
    if _is_comparison(formula, values):
        raise InputError('is a comparison; write a margin that fails at 0 or less, such as "R - S"')
    return function


def _check_syntax(formula: str) -> None:
    for pattern, fix in _TRAPS.items():
        trap = re.search(pattern, formula)
        if trap:
            raise InputError(f"cannot be read at {trap[0].strip() or trap[0]!r}: {fix}")
    if _chains_comparisons(formula):
        raise InputError(
            "would compare the 0 or 1 of a comparison again; write a < t and t < b for a < t < b"
        )


def _chains_comparisons(formula: str) -> bool:
    """Whether two comparisons follow each other within one pair of brackets."""
    levels = []
    while _INNERMOST_BRACKETS.search(formula):
        levels += _INNERMOST_BRACKETS.findall(formula)
        formula = _INNERMOST_BRACKETS.sub(" x ", formula)
    clauses = re.split(r"[,?:;&|]|\b(?:and|or|else)\b", ",".join([*levels, formula]))
    return any(len(re.findall(r"[<>=]+", clause)) > 1 for clause in clauses)


def _is_comparison(formula: str, values: Array) -> bool:
    """Whether the formula is like R < S, whose 0 for "false" would be read as failure."""
    compares = re.search(r"[<>=&|]|\b(and|or|not)\b", formula)
    chooses = re.search(r"\?|\bif\b", formula)
    return bool(compares and not chooses and np.isin(values, (0, 1)).all())
