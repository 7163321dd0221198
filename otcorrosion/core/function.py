"""The wrapper that turns a NumPy formula into an OpenTURNS function."""

import inspect
import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.calls import calling
from otcorrosion.core.errors import InputError, warn
from otcorrosion.core.notes import Note
from otcorrosion.core.quantities import Quantity

_GRADIENT_STEP = 1e-5  # relative to each input
_HESSIAN_STEP = 1e-4
_TYPICAL_SAMPLE = 100  # points whose medians stand for the typical values
_PLAIN_PYTHON = re.compile(  # and not, say, a composition with one
    r"class=Function name=[^=]*implementation=class=FunctionImplementation name=[^=]*description=[^=]*"
    r"evaluationImplementation=class=PythonEvaluation .*class=PythonGradient .*class=PythonHessian "
)
_copied: ContextVar[list[object] | None] = ContextVar("copied", default=None)  # see `with_formula`


def name_point(names: Sequence[str], values: Sequence[float] | Array) -> str:
    """An input point for a message: 'cover = 40, t = 50'."""
    return ", ".join(f"{name} = {value:.6g}" for name, value in zip(names, values, strict=True))


@dataclass(frozen=True)
class Formula:
    """A NumPy function of named arrays, with the derivatives that OpenTURNS asks of it.

    `broadcasts` promises that the function takes arrays of unequal shapes and leaves them unchanged.
    `free` names inputs that cost nothing to vary, such as the depth within one run of a solver.
    `observables` make the functions of the same inputs that an inspection can measure.
    `doubts` says why the formula may not hold at the inputs' typical values. With `warns_alone` it
    does so outside a limit state too. `faults` says why the formula is undefined at a point.
    """

    function: Callable[..., Any]
    inputs: tuple[str, ...]
    output: str
    quantities: Mapping[str, Quantity]
    broadcasts: bool = False
    free: tuple[str, ...] = ()
    observables: Mapping[str, Callable[[], ot.Function]] = field(default_factory=dict)
    doubts: Callable[[Mapping[str, float]], list[Note]] | None = None
    warns_alone: bool = False
    faults: Callable[[Mapping[str, float]], list[str]] | None = None

    def __call__(self, columns: Sequence[Array]) -> Array:
        """The output, NaN included, for one array per input; the arrays broadcast."""
        shape = np.broadcast_shapes(*{column.shape for column in columns})
        if not self.broadcasts:
            columns = [np.broadcast_to(column, shape).flatten() for column in columns]
        is_structure = hasattr(self.function, "assembly")  # whose components count their own calls
        is_bare_input = self.broadcasts and self.inputs == (self.output,)  # as an observation reads one
        is_model = not (is_structure or is_bare_input)
        count = calling(math.prod(shape), is_timed=not self.broadcasts) if is_model else nullcontext()
        with count, np.errstate(all="ignore"):
            values = self.unchecked(columns)
        if values.dtype.kind not in "fiu":
            raise InputError(f"the formula must return real numbers, not {values.dtype} values")
        if self.broadcasts:
            return values if values.shape == shape else np.broadcast_to(values, shape)
        if values.size != columns[0].size:
            raise InputError(
                f"the formula must return one value per point: {columns[0].size} points gave shape "
                f"{values.shape}; use element-wise operations, such as np.minimum for np.min"
            )
        return values.astype(float, copy=False).reshape(shape)

    def check_pointwise(self, points: Array) -> None:
        """Refuse a formula whose value at one of these points depends on the others."""
        together, alone = self(list(points.T)), np.ravel([self(list(point[:, None])) for point in points])
        size = np.abs(alone[np.isfinite(alone)]).max(initial=0)
        if not np.allclose(together, alone, rtol=1e-4, atol=1e-4 * size, equal_nan=True):
            raise InputError(
                "the formula gives other values for points together than alone; use element-wise operations, "
                "such as np.maximum for np.max, and no random numbers of its own"
            )

    def fault_at(self, point: Array) -> str:
        """Why the output is NaN at this point, for a message; empty if the cause is not known."""
        causes = self.faults(dict(zip(self.inputs, point, strict=True))) if self.faults else []
        where = name_point(self.inputs, point)
        return f"{'; '.join(causes)}; {self.output} is undefined at {where}" if causes else ""

    def warn_of(self, points: Any) -> None:
        """Raise the doubts at the median of these points, if the formula `warns_alone`."""
        if self.warns_alone and self.doubts:
            typical = np.median(np.atleast_2d(points)[:_TYPICAL_SAMPLE], axis=0)
            warn(self.doubts(dict(zip(self.inputs, typical, strict=True))))

    def unchecked(self, columns: Sequence[Array]) -> Array:
        """The function's own answer for one array per input."""
        try:
            values = self.function(**dict(zip(self.inputs, columns, strict=True)))
            # Our own formulas may be run on numbers that record their arithmetic.
            return np.asanyarray(values) if self.broadcasts else np.asarray(values)
        except (TypeError, ValueError) as error:
            if not any(
                words in str(error) for words in ("converted to Python scalars", "truth value of an array")
            ):
                raise
            raise InputError(
                f"the formula gets arrays ({error}); write np.sqrt for math.sqrt, np.maximum for max and "
                "np.where for if, or use ot.PythonFunction"
            ) from error

    def __deepcopy__(self, memo: dict[int, Any]) -> "Formula":
        _announce_copy(self)
        return self  # immutable, and OpenTURNS copies a Python callable at every turn

    def on_sample(self, sample: Any) -> Array:
        points = np.asarray(sample, dtype=float)
        values = self(list(points.T))
        if np.isnan(values).any():  # OpenTURNS would count it as safe
            point = points[np.isnan(values).argmax()]
            where = name_point(self.inputs, point)
            raise InputError(self.fault_at(point) or f"{self.output} is NaN (undefined) at {where}")
        if len(points) >= _TYPICAL_SAMPLE:  # fewer may be a search's, far from the typical values
            self.warn_of(points)
        return np.array(values)[:, None]

    def gradient(self, point: Any) -> Array:
        x = np.asarray(point, dtype=float)
        return self._slopes(x, _GRADIENT_STEP * self._scales(x))[:, None]

    def hessian(self, point: Any) -> Array:
        x = np.asarray(point, dtype=float)
        steps = _HESSIAN_STEP * self._scales(x)
        shifts = np.diag(steps)
        rows = np.array([self._slopes(x + shift, steps) - self._slopes(x - shift, steps) for shift in shifts])
        rows /= 2 * steps[:, None]
        return np.ascontiguousarray((rows + rows.T)[:, :, None] / 2)

    def _slopes(self, x: Array, steps: Array) -> Array:
        values = self(list(np.vstack([x, x + np.diag(steps), x - np.diag(steps)]).T))
        with np.errstate(invalid="ignore"):
            up, down = (values[1:].reshape(2, -1) - values[0]) / [steps, -steps]
            # One-sided at the edge of the formula's domain, such as t = 0.
            return np.where(np.isnan(down), up, np.where(np.isnan(up), down, (up + down) / 2))

    def _scales(self, x: Array) -> Array:
        """Each input's own size, or 1 for an input that is merely passing through zero."""
        own = np.where(x == 0, 1.0, np.abs(x))
        wide = np.maximum(own, 1.0)
        slopes, wide_slopes = (self._slopes(x, _GRADIENT_STEP * scale) for scale in (own, wide))
        terms = np.abs(np.append(slopes * own, self(list(x[:, None]))))
        rounding = 100 * np.finfo(float).eps * terms[np.isfinite(terms)].sum() / (_GRADIENT_STEP * own)
        # The wider step is taken only if it is no worse: it agrees to within the smaller one's rounding.
        with np.errstate(invalid="ignore"):
            return np.where(np.abs(wide_slopes - slopes) <= rounding, wide, own)


class ArrayFunction(ot.Function):
    """An `ot.PythonFunction` that keeps its formula at hand, so our algorithms skip the conversions."""

    def __init__(self, formula: Formula) -> None:
        function = ot.PythonFunction(
            len(formula.inputs),
            1,
            func_sample=formula.on_sample,
            gradient=formula.gradient,
            hessian=formula.hessian,
        )
        function.setInputDescription(list(formula.inputs))
        function.setOutputDescription([formula.output])
        super().__init__(function)
        self.formula = formula

    def __call__(self, x: Any, *more: Any) -> Any:
        is_table = isinstance(x, ot.Sample) or (isinstance(x, np.ndarray) and x.ndim == 2)
        if more or not is_table or not len(x) or len(x[0]) != len(self.formula.inputs):
            values = super().__call__(x, *more)
        else:
            # OpenTURNS would turn every number into a Python object, which is slower than most formulas.
            values = ot.Sample(self.formula.on_sample(x).astype(float, copy=False))
            values.setDescription(self.getOutputDescription())
        if not more and 0 < len(x) < _TYPICAL_SAMPLE:
            self.formula.warn_of(x)
        return values

    def __deepcopy__(self, memo: dict[int, Any]) -> "ArrayFunction":
        _announce_copy(self)
        return _described(self.formula, list(self.getDescription()))

    def __reduce__(self) -> tuple[Any, ...]:
        import dill  # as OpenTURNS does, so that lambdas and notebook functions pickle too

        return _restore, (dill.dumps(self.formula, recurse=True), list(self.getDescription()))


def _restore(formula: bytes, description: list[str]) -> ArrayFunction:
    import dill

    return _described(dill.loads(formula), description)


def _described(formula: Formula, description: list[str]) -> ArrayFunction:
    function = ArrayFunction(formula)
    function.setDescription(description)
    return function


def with_formula(function: ot.Function) -> ot.Function:
    """One of our functions, restored if `ot.Study` or a copy has made it a plain one; any other itself.

    OpenTURNS gives no access to the Python object inside, but it deep-copies that object when it clones the
    function, and a `Formula` notices that.
    """
    if isinstance(function, ArrayFunction) or not _PLAIN_PYTHON.match(repr(function)):
        return function
    copied: list[object] = []
    token = _copied.set(copied)
    try:
        ot.Function(function).setDescription(function.getDescription())  # which clones it
    finally:
        _copied.reset(token)
    formula = copied[0] if copied else None
    if not isinstance(formula, Formula) or any(other is not formula for other in copied):
        return function
    return _described(formula, list(function.getDescription()))


def _announce_copy(original: object) -> None:
    copied = _copied.get()
    if copied is not None:
        copied.append(original)


def array_function(
    formula: Callable[..., Any], inputs: Sequence[str] | None = None, *, output: str = "g"
) -> ot.Function:
    """Wrap a NumPy formula as an OpenTURNS function.

    The function evaluates whole samples at once, scales its difference steps to each input, pickles,
    and raises `InputError` rather than hand NaN to an OpenTURNS algorithm, which would count it as safe.

    Parameters
    ----------
    formula : callable
        Takes one array per input, by name and all of one length, and returns an array of that length.
    inputs
        Names of the inputs. By default, the formula's arguments that have no default value.
    output
        Name of the output.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> margin = oc.array_function(lambda R, S, t: R - 0.01 * t - S)
    >>> margin([5, 3, 100])[0]
    1.0
    """
    if not callable(formula):
        raise InputError(f"formula must be a Python function, not {type(formula).__name__}")
    if inputs is None:
        arguments = inspect.signature(formula).parameters.values()
        named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
        inputs = [item.name for item in arguments if item.kind in named and item.default is item.empty]
    if not inputs or len(set(inputs)) < len(inputs):
        raise InputError("the formula needs named arguments, or a list of distinct names in inputs")
    return ArrayFunction(Formula(formula, tuple(inputs), output, {}))
