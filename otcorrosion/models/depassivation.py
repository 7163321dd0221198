"""The margin against depassivation, and its age, for any model of the chloride content."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.models import equations
from otcorrosion.models.ingress import KINDS, IngressOf
from otcorrosion.models.measures import Measure, checked_repairs
from otcorrosion.models.repaired import repaired_model, with_spells
from otcorrosion.models.repaired_chloride import ChlorideSpells, content_model, repaired_content
from otcorrosion.models.spells import HORIZON, first_initiation, zero_of
from otcorrosion.physics.equations import check, found, solver, step


def depassivation_model(
    content: Callable[..., Array],
    inputs: list[str],
    optional: Sequence[str] = (),
    *,
    ingress: IngressOf | None = None,
    initiation: Callable[..., Array] | None = None,
    repairs: Sequence[Measure] = (),
    **options: Any,
) -> ot.Function:
    """The margin of `critical` over a `content`(depth, t, inputs) at the `cover`.

    `ingress` describes the same model, for `repairs`. `initiation` is the age at which the margin is zero
    without them, if that has a closed form.
    """
    repairs = ingress_repairs(repairs)
    names = ["cover", *inputs, "critical", *optional]
    margin = partial(depassivation_margin, content)
    start = partial(_within_horizon, initiation) if initiation else partial(failure_age, margin)
    spells = ChlorideSpells(ingress, start, tuple(names)) if ingress else None
    if repairs:
        assert spells is not None
        margin = partial(_repaired_margin, repaired_content(content, spells, repairs))
        start = partial(first_initiation, spells, repairs)
    observables = {
        "chloride": partial(content_model, content, [*inputs, *optional], ingress, repairs, **options),
        "initiation": partial(_with_spells, spells, start, names, "initiation", repairs, **options),
        "depassivated": partial(repaired_model, margin, [*names, "t"], "margin", repairs, **options),
    }
    return _with_spells(spells, margin, [*names, "t"], "margin", repairs, observables, **options)


def _with_spells(spells: ChlorideSpells | None, *arguments: Any, **options: Any) -> ot.Function:
    function = repaired_model(*arguments, **options)
    return with_spells(function, spells) if spells else function


def root_beside_margin(name: str, root: Array, margin: Callable[..., Array], /, **x: Array) -> Array:
    """For a worked calculation: a root under this name, and the margin that it gives."""
    root = found(name, root)
    if np.all(np.isfinite(root)):
        check(root, step("residual", margin(**x, t=root), equations.ROOT), "which must be zero")
    return root


@solver(equations.ROOT, partial(root_beside_margin, "initiation"))
def failure_age(margin: Callable[..., Array], /, **x: Array) -> Array:
    """The age at which a margin that only falls reaches zero, by bisection; infinite past 10,000 years."""
    power, g = zero_of(lambda power: margin(**x, t=10**power), np.array(-4.0), np.array(4.0))
    return np.where(np.isnan(g), np.nan, np.where(power < 4, 10**power, np.inf))


def ingress_repairs(repairs: Sequence[Measure]) -> tuple[Measure, ...]:
    """The measures, or an error if one means nothing to a model of chloride ingress."""
    return checked_repairs(repairs, "a model of chloride ingress", KINDS, ["initiation"])


def _within_horizon(age: Callable[..., Array], /, **x: Array) -> Array:
    ages = age(**x)
    return np.where(ages > HORIZON, np.inf, ages)


def _repaired_margin(content: Callable[..., Array], /, **x: Array) -> Array:
    return x["critical"] - content(**{**x, "depth": x["cover"]})


def depassivation_margin(content: Callable[..., Array], cover: Array, critical: Array, **x: Array) -> Array:
    """The critical content less the `content` at the bar."""
    return critical - content(depth=cover, **x)
