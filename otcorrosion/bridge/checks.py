"""What a bridge's description must not be."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from otcorrosion.bridge.layout import MAX_GIRDERS, MAX_SECTIONS, MAX_SPANS, SYSTEMS, Layout
from otcorrosion.bridge.members import Girder, Mat, Section, check_items, check_size
from otcorrosion.bridge.reinforcement import check_layers
from otcorrosion.core.errors import InputError, check_choice, finite, prefixed, whole_number
from otcorrosion.core.variables import typical_value
from otcorrosion.models.capacity import shear_method
from otcorrosion.models.measures import (
    CathodicProtection,
    Coating,
    Overlay,
    ReplaceCover,
    Strengthen,
    check_depth,
    checked_repairs,
    states_of,
)

_SIZES = {
    "width": (500, 6e4),
    "height": (200, 6000),
    "web_width": (100, 8000),
    "slab_thickness": (50, 2000),
    "curb_width": (0, 6000),
    "surfacing": (0, 1000),
    "section_length": (200, 1e5),
}


def check_layout(bridge: Layout) -> None:
    """Refuse a bridge that cannot be built, or that the model does not cover."""
    _check_spans(bridge)
    for name, (low, high) in _SIZES.items():
        check_size(name, getattr(bridge, name), low, high)
    check_size("barrier_weight", bridge.barrier_weight, 0, 200, "kN/m")
    check_size("torsion", bridge.torsion, 0, 1, "")
    check_size("age", bridge.age, 0, 1000, "years")
    check_size("target_beta", bridge.target_beta, -3, 8, "")
    shear_method(bridge.code, bridge.shear_method)
    check_items("girders", bridge.girders, Girder)
    _check_repairs(bridge)
    sections = [(i, section) for i, girder in enumerate(bridge.girders) for section in girder.sections]
    pieces = sum(len(bridge._cuts(i, section)) - 1 for i, section in sections)
    if len(bridge.girders) > MAX_GIRDERS or pieces > MAX_SECTIONS:
        raise InputError(
            f"a bridge takes up to {MAX_GIRDERS} girders and {MAX_SECTIONS:,} sections in all, not "
            f"{len(bridge.girders)} and {pieces:,}; raise section_length, or assess a part of the deck"
        )
    _check_system(bridge)
    _check_deck(bridge)
    for name in bridge.per_girder:
        check_choice("per_girder variable", name, bridge._known_names())
    for index in range(len(bridge.girders)):
        with prefixed(f"{bridge._member} {index + 1}"):
            _check_girder(bridge, index)


def _check_spans(bridge: Layout) -> None:
    spans = list(bridge.span) if isinstance(bridge.span, Sequence | np.ndarray) else [bridge.span]
    if not 0 < len(spans) <= MAX_SPANS:
        raise InputError(f"span is one length, or a list of up to {MAX_SPANS} continuous ones")
    for span in spans:
        check_size("span", span, 2000, 1e5)
    if finite("skew", bridge.skew):
        raise InputError(
            f"skew = {bridge.skew:g}°: a skew deck is not supported, since a square grillage would miss "
            "the shear at its obtuse corners; give a square deck with load_effects from your own analysis"
        )
    if bridge.prestress:
        raise InputError(
            "prestress is not supported: the resistances and the corrosion are those of plain bars"
        )
    if len(spans) > 1 and bridge.load_effects is not None:
        raise InputError(
            "load_effects holds no hogging moments, so it serves a single span only; leave it out"
        )


def _check_repairs(bridge: Layout) -> None:
    on_top = bridge.top_repairs
    checked_repairs(on_top, "the top face alone", (ReplaceCover, Overlay, Coating, CathodicProtection))
    has_top_bars = any(section.top_bars for girder in bridge.girders for section in girder.sections)
    if on_top and not has_top_bars:
        raise InputError("top_repairs mend the top face, which is followed only where there are top_bars")
    for measure in bridge.repairs:
        if isinstance(measure, Strengthen) and measure.mode == "hogging" and not has_top_bars:
            raise InputError(
                f"{measure!r} adds nothing, since hogging is checked only where there are top_bars"
            )
    if any(isinstance(measure, Overlay) and states_of(measure) for measure in on_top):
        raise InputError("an overlay on top weighs on the whole deck, so give it an age and not a trigger")
    check_depth(on_top, bridge.slab_thickness, "the slab")
    thinnest = bridge.height if bridge._is_slab else min(bridge.web_width, bridge.height)
    check_depth(bridge._chains["bottom"].repairs, thinnest, "the slab" if bridge._is_slab else "the web")


def _check_system(bridge: Layout) -> None:
    check_choice("system", bridge.system, SYSTEMS)
    if bridge.system == "mixed" and len(bridge.girders) < 2:
        raise InputError('a mixed system fails with two adjacent girders, and has one; use system "series"')
    if bridge.correlation is not None:
        check_size("correlation", bridge.correlation, 0, 1, "")


def _check_deck(bridge: Layout) -> None:
    if bridge._is_slab:
        if len(bridge.diaphragms) or bridge.system != "series":
            raise InputError(
                "a slab has no diaphragms, and fails with any one band; leave out diaphragms and system"
            )
    elif bridge.slab_thickness >= bridge.height:
        raise InputError(
            "slab_thickness must be less than height, which includes the slab; a solid slab has "
            "only a thickness (Bridge.slab)"
        )
    for number, (left, right) in enumerate(pairwise(bridge.girders), 1):
        if right.position - left.position < bridge.web_width - 1e-6:
            raise InputError(f"girders {number} and {number + 1} overlap or are not listed left to right")
    for position in bridge.diaphragms:
        if not 0 <= finite("diaphragms", position) <= bridge._length:
            raise InputError(f"diaphragms: {position:g} is outside the span of {bridge._length:g}")
    whole_number("lanes", bridge._lane_count, least=1)
    lane = (bridge.width - 2 * bridge.curb_width) / bridge._lane_count
    if bridge.load_effects is None and lane < max(x.gauge for x in bridge._traffic) + 600:
        raise InputError(
            f"lanes: {bridge._lane_count} between the curbs are {lane:.0f} wide, too narrow for the truck"
        )


def _check_girder(bridge: Layout, index: int) -> None:
    girder = bridge.girders[index]
    if abs(girder.position - bridge.width / 2) > (bridge.width - bridge.web_width) / 2 + 1e-6:
        raise InputError(f"position {girder.position:g} puts it outside the deck, 0 to {bridge.width:g}")
    start, end = girder.sections[0].start, girder.sections[-1].end
    if abs(start) > 0.5 or abs(end - bridge._length) > 0.5:
        spans = "spans" if bridge._is_continuous else "span"
        raise InputError(
            f"its sections run from {start:g} to {end:g}, not over the {spans}, 0 to {bridge._length:g}"
        )
    for number, section in enumerate(girder.sections, 1):
        with prefixed(f"section {number}"):
            _check_section(bridge, index, section)


def _check_section(bridge: Layout, girder: int, section: Section) -> None:
    layers = [*section.bars, *section.top_bars]
    if bridge._is_slab and (section.stirrups or not all(isinstance(layer, Mat) for layer in layers)):
        raise InputError("a slab takes bars by their spacing (Mat), and no stirrups")
    variables = bridge._variables_of(bridge.girders[girder], section)
    stirrup = section.stirrups.diameter if section.stirrups else 0.0
    check_layers(
        section.bars, bridge._room(girder, "bottom"), typical_value(variables["cover"]), stirrup, "bottom"
    )
    if section.top_bars:
        with prefixed("top_bars"):
            cover = typical_value(variables["top_cover"])
            check_layers(section.top_bars, bridge._room(girder, "top"), cover, stirrup, "top")
