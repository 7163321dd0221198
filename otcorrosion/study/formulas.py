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


def symbolic(formula: str, more_inputs: Iterable[str] = ()) -> ot.Function:
    """A formula as a function of the names in it."""
    found = dict.fromkeys([*_NAME_IN_FORMULA.findall(formula), *more_inputs])
    if not (names := [name for name in found if name not in _NOT_INPUTS]):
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


def _is_comparison(formula: str, values: Array) -> bool:
    """Whether the formula is like R < S, whose 0 for "false" would be read as failure."""
    chooses = re.search(r"\?|\bif\b", formula)
    return bool(re.search("[<>=]", formula) and not chooses and np.isin(values, (0, 1)).all())
