"""A simply supported rectangular girder whose tension steel corrodes."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, above_zero, whole_number
from otcorrosion.core.function import ArrayFunction
from otcorrosion.core.notes import Note
from otcorrosion.models import equations, steel
from otcorrosion.models.capacity import yielding_notes
from otcorrosion.models.chain import DamageChain
from otcorrosion.models.chloride import duracrete_ingress
from otcorrosion.models.climate import Climate, age_of_diffusion, checked_climate, diffusion_age, warmth_of
from otcorrosion.models.detailing import congestion_notes
from otcorrosion.models.ingress import Ingress
from otcorrosion.models.inputs import model
from otcorrosion.models.measures import Measure, Strengthen, check_depth, depth_faults, depth_of
from otcorrosion.models.repaired import repairable
from otcorrosion.models.repaired_chloride import with_ingress
from otcorrosion.physics.chloride import REFERENCE_AGE, concentration, initiation_time, spread
from otcorrosion.physics.detailing import effective_depth
from otcorrosion.physics.equations import concerning, step
from otcorrosion.physics.flexure import midspan_moment, rectangular_capacity
from otcorrosion.surrogates.fingerprints import function_key

_STEEL_DENSITY = 7850  # kg/m³
_SECTION = ["height", "width", "cover", "steel_area", "yield_strength", "concrete_strength"]
_LOADS = ["span", "unit_weight", "load"]
_INGRESS = ["diffusivity", "ageing", "environment_factor", "curing_factor", "test_factor"]
_SURFACE = ["surface_slope", "water_binder", "surface_error"]
_BARS = ["bar_diameter", "corrosion_current", "pitting_factor", "t"]
_MEASURED = ("initiation", "section_loss")
_LAST_LINKS = ("section_loss", "corroded_yield_strength")


@repairable
def girder_flexure(
    section_loss: str | ot.Function = "diameter",
    *,
    reference_age: float = REFERENCE_AGE,
    layers: int | None = None,
    repairs: Sequence[Measure] = (),
    climate: Climate | None = None,
    chain: DamageChain | None = None,
    initiation: ot.Function | None = None,
    cracking_time: ot.Function | None = None,
    delamination_time: ot.Function | None = None,
    penetration: ot.Function | None = None,
    corroded_yield_strength: ot.Function | None = None,
) -> ot.Function:
    """Margin in bending at midspan, in kN·m, as chlorides corrode the bars (Aoues & Bastidas-Arteaga 2011).

    g = M(As(t)) − (γ b h + Q) L²/8, where M is `flexural_capacity` with d = h − cover. The steel goes
    through a `bridge.DamageChain`: by default DuraCrete's initiation, a constant current, `section_loss`,
    and no loss of strength.

    Inputs: `height`, `width`, `cover`, `span`, `bar_diameter` (mm); `steel_area` (mm²);
    `yield_strength`, `concrete_strength` (MPa); `unit_weight` (kN/m³); `load` (kN/m); `diffusivity`
    (mm²/yr) with its `ageing` exponent, `environment_factor`, `curing_factor` and `test_factor`;
    `surface_slope`, `surface_error`, `critical` (% of binder); `water_binder`; `corrosion_current`
    (µA/cm²); `pitting_factor` (not for "uniform"); `t` (years). Other links bring their own inputs.

    Parameters
    ----------
    section_loss
        "diameter" (the paper's), "pit", "uniform", or your own link.
    reference_age : float, in years
        Age at which the diffusivity holds; 28 days by default.
    layers : int
        The layers of bars, so that d reaches their centroid. The paper's d ends at the surface of the lowest
        bars, which overrates a section that is built with this cover.
    repairs
        Measures of `otcorrosion.repair`. Lost steel stays lost until the member is replaced. Strengthening
        adds a share of the resistance when new, a restriction scales `load`, and an overlay on the soffit
        adds its weight but no depth. The names that the measures hold become inputs.
    climate
        A `Climate`, whose warming speeds the diffusion and the corrosion.
    chain
        A whole chain, such as a bridge's, in place of `section_loss`, `reference_age` and the links.
    initiation, cracking_time, delamination_time, penetration, corroded_yield_strength
        Your own function for that link of the default chain.
    """
    given = {
        "initiation": initiation,
        "cracking_time": cracking_time,
        "delamination_time": delamination_time,
        "penetration": penetration,
        "corroded_yield_strength": corroded_yield_strength,
    }
    links = {name: link for name, link in given.items() if link is not None}
    reference_age = above_zero("reference_age", reference_age)
    layers = None if layers is None else whole_number("layers", layers, 1)
    climate = checked_climate(climate)
    for measure in repairs:
        if isinstance(measure, Strengthen) and measure.mode in ("hogging", "shear"):
            raise InputError(f"{measure!r} has no meaning for a girder that fails in sagging")
    is_dated = reference_age != REFERENCE_AGE
    is_given = chain is not None
    if chain is None:
        if is_dated and "initiation" in links:
            raise InputError("reference_age has no effect on your own initiation link; give it to that link")
        chain = _paper_chain(section_loss, reference_age, repairs, climate, **links)
        content = None if "initiation" in links else _paper_content(chain, reference_age)
    elif not isinstance(chain, DamageChain):
        raise InputError(f"chain must be a DamageChain, not {type(chain).__name__}")
    elif links or is_dated or not (isinstance(section_loss, str) and section_loss == "diameter"):
        raise InputError("chain sets every link; give yours to the DamageChain, and nothing else here")
    else:
        chain = chain._with(repairs, climate)
        content = chain._content()
        links = {name: chain.links[name] for name in chain._own_links}
    unused = [name for name in links if name not in chain._leading_to(*_LAST_LINKS)]
    if unused:
        raise InputError(
            f"the link '{unused[0]}' has no effect on a girder unless a later link takes it, as "
            "penetration('rising') does"
        )
    options: list[str | float] = [section_loss, reference_age] if isinstance(section_loss, str) else []
    if links or not options or is_given:
        options = [f"{name} {function_key(link)}" for name, link in chain.links.items()]
    return _girder(chain, content, layers, options)


def _paper_chain(
    section_loss: str | ot.Function,
    reference_age: float,
    repairs: Sequence[Measure] = (),
    climate: Climate | None = None,
    **links: ot.Function,
) -> DamageChain:
    if isinstance(section_loss, str):
        section_loss = steel.section_loss(section_loss, from_penetration=True)
    start = partial(_initiation, reference_age, climate)
    inputs = ["cover", *_INGRESS, *_SURFACE, "critical"]
    initiation = model(start, inputs, "initiation", reference_age=reference_age)
    paper = {
        "initiation": with_ingress(initiation, partial(_ingress, reference_age, climate)),
        "section_loss": section_loss,
        "corroded_yield_strength": model(_sound_strength, ["yield_strength"], "corroded_yield_strength"),
    }
    return DamageChain("constant", repairs=repairs, climate=climate, **(paper | links))


def _paper_content(chain: DamageChain, reference_age: float) -> ot.Function:
    formula = partial(_chloride, reference_age, chain.climate)
    return chain._repaired_content(model(formula, ["depth", *_INGRESS, *_SURFACE, "t"], "chloride"))


def _girder(
    chain: DamageChain, content: ot.Function | None, layers: int | None, options: Sequence[str | float]
) -> ot.Function:
    """The margin for this chain. `content` is the chloride that goes with its initiation, if it is known."""
    links = chain._leading_to(*_LAST_LINKS)
    needed = [*chain._inputs_of(links), *(["bar_diameter"] if layers else [])]
    others = [name for name in needed if name not in _BARS]
    inputs = dict.fromkeys([*_SECTION, *_LOADS, *others, *(name for name in _BARS if name in needed)])
    observables = {name: partial(_link_model, chain, name) for name in _MEASURED if name in links}
    if content is not None and "initiation" in links:
        observables["chloride"] = partial(ArrayFunction, content.formula)
    start = chain.links["initiation"]
    diffusivity = start.formula.quantities.get("diffusivity") if isinstance(start, ArrayFunction) else None
    return chain._model(
        partial(_told_apart, partial(_margin, chain, links, layers), *options),
        list(inputs),
        "margin",
        observables,
        reference_age=diffusivity.age if diffusivity else None,
        doubts=partial(_doubts, chain=chain, layers=layers),
        faults=partial(_faults, chain),
    )


def _told_apart(margin: Callable[..., Array], /, *options: str | float, **x: Array) -> Array:
    """The margin. Its `options` are bound only so that a file of runs can tell one girder from another."""
    return margin(**x)


def _margin(chain: DamageChain, links: tuple[str, ...], layers: int | None = None, /, **x: Array) -> Array:
    bars = chain._run(links, x)
    area = step("area_left", x["steel_area"] * (1 - bars["section_loss"]), equations.GIRDER)
    strength = bars["corroded_yield_strength"]
    depth = step("effective_depth", _depth(x, layers), equations.GIRDER)
    capacity = rectangular_capacity(area, strength, x["concrete_strength"], x["width"], depth)
    load, height = x["load"], x["height"]
    if chain.repairs:
        with concerning("when new"):
            when_new = rectangular_capacity(
                x["steel_area"], x["yield_strength"], x["concrete_strength"], x["width"], depth
            )
        capacity = step("strengthened_moment", capacity + bars["added_flexure"] * when_new, equations.WORKS)
        load = step("load", load * bars["load_factor"], equations.WORKS)
        height = step("height", height + bars["added_cover"], equations.WORKS)
        for measure in chain.repairs:
            capacity = np.where(depth_of(measure, x) >= x["height"], np.nan, capacity)
    return capacity - midspan_moment(load, x["unit_weight"], x["width"], height, x["span"])


def _depth(x: Mapping[str, Any], layers: int | None) -> Any:
    if layers is None:
        return x["height"] - x["cover"]
    return effective_depth(x["height"], x["cover"], x["bar_diameter"], layers)


def _link_model(chain: DamageChain, name: str) -> ot.Function:
    """The output of one link, as a function of the girder's inputs."""
    links = chain._leading_to(name)
    return chain._model(partial(_last_output, chain, links), chain._inputs_of(links), name)


def _last_output(chain: DamageChain, links: tuple[str, ...], /, **x: Array) -> Array:
    return chain._run(links, x)[links[-1]]


def _doubts(
    x: Mapping[str, float], chain: DamageChain | None = None, layers: int | None = None
) -> list[Note]:
    check_depth(chain.repairs if chain else (), x["height"], "the girder")
    notes = yielding_notes({**x, "effective_depth": _depth(x, layers)}) or congestion_notes(x)
    return notes + chain._doubts(x) if chain else notes


def _faults(chain: DamageChain, x: Mapping[str, float]) -> list[str]:
    return depth_faults(chain.repairs, x["height"], "the girder", x)


def _chloride(reference_age: float, climate: Climate | None = None, /, **x: Array) -> Array:
    age = diffusion_age(climate, x["t"], x["ageing"])
    return concentration(x["depth"], *duracrete_ingress(x), age, x["ageing"], reference_age)


def _initiation(reference_age: float, climate: Climate | None = None, /, **x: Array) -> Array:
    age = initiation_time(x["cover"], *duracrete_ingress(x), x["critical"], x["ageing"], reference_age)
    return age_of_diffusion(climate, age, x["ageing"])


def _ingress(reference_age: float, climate: Climate | None, x: Mapping[str, Array]) -> Ingress:
    diffusivity, surface = duracrete_ingress(x)
    return Ingress(
        surface,
        lambda cast, t: spread(diffusivity, t - cast, x["ageing"], reference_age),
        profile=lambda depth, t: _chloride(reference_age, climate, **{**x, "depth": depth, "t": t}),
        warmth=warmth_of(climate),
    )


def _sound_strength(yield_strength: Array) -> Array:
    return yield_strength


# Girders that release 1 pickled call the next two.
_PAPER_LINKS = ("initiation", "penetration", *_LAST_LINKS)
_remembered_chain = cache(_paper_chain)


def _flexure_margin(kind: str, reference_age: float, **x: Array) -> Array:
    return _margin(_remembered_chain(kind, reference_age), _PAPER_LINKS, **x)


def _lost(kind: str, reference_age: float, **x: Array) -> Array:
    return _last_output(_remembered_chain(kind, reference_age), _PAPER_LINKS[:-1], **x)


def girder_cost(
    height: float,
    width: float,
    steel_area: float,
    span: float,
    *,
    concrete: float,
    steel: float,
    formwork: float,
) -> dict[str, float]:
    """The cost of a rectangular girder's concrete, tension steel and formwork, in the prices' currency.

    Their sum is its initial cost.

    Parameters
    ----------
    height, width, span : float, in mm
        Of the girder.
    steel_area : float, in mm²
        Of the tension steel.
    concrete, steel, formwork : float, in any one currency
        Prices per m³, per kg, and per m² of the soffit and the two sides.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> parts = oc.models.girder_cost(800, 400, 3000, 10_000, concrete=150, steel=1.5, formwork=50)
    >>> {name: round(cost) for name, cost in parts.items()}
    {'concrete': 480, 'steel': 353, 'formwork': 1000}
    """
    height, width, span = height / 1000, width / 1000, span / 1000
    return {
        "concrete": concrete * height * width * span,
        "steel": steel * _STEEL_DENSITY * steel_area / 1e6 * span,
        "formwork": formwork * (width + 2 * height) * span,
    }
