"""A single-span slab-on-girder bridge, as its users describe it."""

from dataclasses import dataclass

from otcorrosion.bridge.compile import compile_bridge, select_parts
from otcorrosion.bridge.doubts import correlation_notes, description_notes
from otcorrosion.bridge.layout import Layout
from otcorrosion.bridge.parts import cut_into_parts
from otcorrosion.core.errors import warn
from otcorrosion.core.limit_state import LimitState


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
        Numbers, laws or ranges by name: at least `cover`, `concrete_strength`, `yield_strength` and an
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
        Its live effects include the dynamic allowance, unless that has columns of its own.
    sheet, encoding
        Of that table, where the reader cannot tell.
    """

    def limit_state(
        self, girder: int | None = None, section: int | None = None, mode: str | None = None
    ) -> LimitState:
        """The bridge, or a part of it, as a plain limit state under the greatest traffic of one year.

        The margin is that of the governing section: resistance less load effect, over the nominal load
        effect. Its inputs are the variables that are not numbers, named like "cover, girder 1".

        Parameters
        ----------
        girder, section
            Counted from 1, as in a result's `sections`. By default, all of them.
        mode
            "flexure" or "shear". By default, both.
        """
        parts = select_parts(cut_into_parts(self), girder, section, mode)
        notes = description_notes(self, parts) + correlation_notes(self, parts)
        warn(notes)
        return compile_bridge(self, parts, notes)
