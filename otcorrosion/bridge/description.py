"""A single-span slab-on-girder bridge, as its users describe it."""

from dataclasses import dataclass
from typing import Any

from otcorrosion.bridge.layout import SYSTEMS as SYSTEMS
from otcorrosion.bridge.layout import Layout


@dataclass(frozen=True, kw_only=True)
class Bridge(Layout):
    """A simply supported slab on T girders. Lengths are in mm.

    Parameters
    ----------
    span, width
        Between the supports, and of the whole deck.
    height, web_width, slab_thickness
        Of every girder; the height includes the slab.
    girders
        From left to right.
    variables
        Numbers or laws by name: at least `cover`, `concrete_strength`, `yield_strength` and an
        `exposure`. Girders and sections may override them. A normal law of a positive quantity is
        truncated above zero.
    target_beta
        For one year, since the traffic is its annual maximum.
    name, age
        For a ranking; the age today, in years.
    system
        "series" fails with any girder, "mixed" with any two adjacent ones.
    correlation
        Between the girders' equivalent margins. By default it follows from the shared variables.
    per_girder
        The variables that each girder draws anew. Others are one draw for the bridge. Pits are
        drawn anew in each section.
    code, shear_method
        "s6-06" with "simplified" (the default) or "general", or "en-1992".
    chain
        The damage chain.
    section_length
        Longer sections are cut into equal pieces, each with its own pits.
    truck, lanes, curb_width
        The traffic, on `lanes` equal lanes between two curbs; by default as many as S6 puts there.
    surfacing, barrier_weight
        Thickness of the asphalt, and weight of each edge barrier in kN/m.
    diaphragms, torsion
        Distances of the cross-beams from the left support; share of the uncracked torsional stiffness.
    load_effects
        A CSV or xlsx table of moments and shears from your own analysis, in place of the grillage.
        Its live effects must include the dynamic allowance.
    """

    def _subject(self) -> Any:
        """What `update` works on."""
        from otcorrosion.bridge.updating import BridgeSubject  # which needs this module

        return BridgeSubject(self)
