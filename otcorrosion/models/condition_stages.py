"""The condition stages of a member, as margins that need no loads."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import openturns as ot

from otcorrosion.core.errors import InputError, check_choice, finite
from otcorrosion.core.function import ArrayFunction
from otcorrosion.models.carbonation import layer_notes
from otcorrosion.models.causes import CARBONATION, CHLORIDE, causes_of, initiation_link
from otcorrosion.models.chain import DamageChain
from otcorrosion.models.climate import Climate, checked_climate
from otcorrosion.models.doubts import always, together
from otcorrosion.models.ingress import KINDS
from otcorrosion.models.measures import CathodicProtection, Measure, checked_repairs
from otcorrosion.models.progress import CRACKED, DEPASSIVATED, SECTION_LOSS, STAGES, WIDE_CRACK, Progress
from otcorrosion.models.repaired import extended, repairable
from otcorrosion.models.steel import section_loss
from otcorrosion.physics.cracking import FIRST_WIDTH

_WIDEST = 5.0  # mm


@repairable
def condition_stage(
    stage: str,
    cause: str | ot.Function | Sequence[str | ot.Function] = "chlorides",
    *,
    width: float | None = None,
    loss: float | None = None,
    rate: str = "constant",
    repairs: Sequence[Measure] = (),
    climate: Climate | None = None,
    **links: ot.Function,
) -> ot.Function:
    """The margin of a member against a stage of the damage chain; zero or less once the stage is reached.

    It is about the logarithm of the stage's age over `t`, so it slopes long before corrosion starts.
    Its inputs are `t`, those of the cause, and those of the links that the stage needs.

    Parameters
    ----------
    stage
        "depassivated".

        "cracked", with `corrosion_current` (µA/cm²), `bar_diameter` (mm), `tensile_strength` and
        `elastic_modulus` (MPa): the first crack (Liu & Weyers 1998).

        "spalled", with `crack_growth` too: the crack is 1 mm wide, and the cover is taken as lost.

        "section-loss", with `corrosion_current`, `bar_diameter` and, unless by carbonation alone,
        `pitting_factor`: the bar has lost the share `loss` of its area, in a pit or all round.
    cause
        "chlorides" (`cover`, `diffusivity`, `surface`, `critical`), "carbonation" (`cover`, and
        `carbonation_rate` in mm/√yr) or "both". Or any margin against depassivation, such as
        ``chloride_depassivation(ageing=True)`` or a `standard` one; or an age of initiation; or a list of
        these, of which the first to reach the bar counts.
    width : float, in mm
        In mm, and with `crack_growth`: "cracked" then means cracked this wide.
    loss : float, no unit
        A share of the area, such as 0.1. With another stage, `width` and `loss` add theirs to those that
        `condition` reports.
    rate, **links
        As for `DamageChain`.
    repairs
        Measures of `otcorrosion.repair`. A new cover is uncracked, and lost steel stays lost.
    climate
        A `Climate`. A cause that is one of our models must be made with it, and then passes it on.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> cracked = oc.models.condition_stage("cracked", "carbonation")
    >>> print(*cracked.getInputDescription(), sep=", ")
    cover, carbonation_rate, corrosion_current, bar_diameter, tensile_strength, elastic_modulus, t
    """
    stage = checked_stage(stage, width, loss)
    if "initiation" in links:
        raise InputError("give your own initiation as the cause, not as a link")
    causes, climate = causes_of(cause, checked_climate(climate))
    has_own_loss = "section_loss" in links
    if not has_own_loss and all(each.kind == CARBONATION for each in causes):
        links["section_loss"] = section_loss("uniform", from_penetration=True)
    repairs = checked_repairs(repairs, "a condition stage", (*KINDS, CathodicProtection))
    chain = DamageChain(rate, repairs=repairs, climate=climate, initiation=initiation_link(causes), **links)
    progress = Progress(tuple(each.in_chain(chain) for each in causes), chain, width, loss, has_own_loss)
    asked = [stage, *([WIDE_CRACK] if width else []), *([SECTION_LOSS] if loss else [])]
    return _margin(progress, stage, progress.inputs(*asked))


def stages_of(function: ot.Function) -> dict[str, ot.Function]:
    """The margin of each stage that a model's inputs allow, in the order of `STAGES`."""
    offered = function.formula.observables if isinstance(function, ArrayFunction) else {}
    return {stage: offered[stage]() for stage in STAGES if stage in offered}


def checked_stage(stage: str, width: float | None, loss: float | None) -> str:
    """The one of `STAGES` that these options mean."""
    if width is not None and not FIRST_WIDTH <= finite("width", width) <= _WIDEST:
        raise InputError(f"width is that of a crack, from {FIRST_WIDTH} to {_WIDEST:g} mm, not {width:g}")
    if loss is not None and not 0 < finite("loss", loss) < 1:
        raise InputError(f"loss is a share of the bar's area, such as 0.1 for 10 %, not {loss:g}")
    check_choice("stage", stage, STAGES)
    if stage == SECTION_LOSS and loss is None:
        raise InputError("the stage section-loss needs loss, a share of the bar's area such as 0.1")
    if stage == WIDE_CRACK and width is None:
        raise InputError("the stage wide-crack needs width, in mm")
    return WIDE_CRACK if stage == CRACKED and width else stage


def _margin(progress: Progress, stage: str, inputs: Sequence[str] | None = None) -> ot.Function:
    """The stage's margin, with all that can be observed of a member with these inputs."""
    inputs = inputs or progress.inputs(stage)
    allowed = [each for each in progress.stages if set(progress.inputs(each)) <= set(inputs)]
    observables: dict[str, Callable[[], ot.Function]] = {x: partial(_margin, progress, x) for x in allowed}
    first = progress.inputs(DEPASSIVATED)
    observables["initiation"] = partial(_function, progress, progress.initiation, first, "initiation")
    if progress.has_age(stage):
        age = partial(progress.age, stage)
        observables["failure_age"] = partial(_function, progress, age, inputs, "failure_age")
    for cause in reversed(progress.causes):
        if cause.kind and cause.works:
            needed = [*(["depth"] if cause.kind == CHLORIDE else []), *first, "t"]
            observables[cause.kind] = partial(_function, progress, cause.content, needed, cause.kind)
        elif cause.kind:
            observables[cause.kind] = cause.function.formula.observables[cause.kind]
    return _function(progress, partial(progress.margin, stage), [*inputs, "t"], "margin", observables)


def _function(
    progress: Progress,
    formula: Callable[..., Any],
    inputs: Sequence[str],
    output: str,
    observables: Any = None,
) -> ot.Function:
    """A function of the member, whose inputs have the units and the doubts of the parts that take them."""
    links = [progress.chain.links[name] for name in progress.chain.links if name != "initiation"]
    parts = [
        each for each in (*links, *(x.function for x in progress.causes)) if isinstance(each, ArrayFunction)
    ]
    is_salted = any(cause.kind == CHLORIDE for cause in progress.causes)
    of_repairs = partial(always, () if is_salted else layer_notes(progress.chain.repairs))
    doubts = partial(together, [of_repairs, *(part.formula.doubts for part in parts)])
    chain = progress.chain
    function = chain._model(formula, inputs, output, observables, doubts=doubts, climate=chain.climate)
    quantities = dict(function.formula.quantities)
    for part in parts:
        quantities |= {name: x for name, x in part.formula.quantities.items() if name in inputs}
    return extended(function, quantities=quantities)
