"""A bridge of girders or a solid slab, as its users describe it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from numpy.typing import ArrayLike

from otcorrosion.bridge.checks import check_layout
from otcorrosion.bridge.compile import compile_bridge, select_parts
from otcorrosion.bridge.doubts import correlation_notes, description_notes
from otcorrosion.bridge.layout import Layout
from otcorrosion.bridge.members import Girder, Section, check_size
from otcorrosion.bridge.parts import cut_into_parts
from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, warn
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.times import checked_times
from otcorrosion.core.variables import Variable
from otcorrosion.models.measures import checked_repairs

MAX_TIMES = 2001
_FAILURE_WIDTH = 3.5  # thicknesses, which is about 4 d


@dataclass(frozen=True, kw_only=True)
class Bridge(Layout):
    """A slab on T girders, over one span or continuous; for a solid slab, see `slab`. Lengths are in mm.

    Parameters
    ----------
    span, width : float, in mm
        Between the supports, and of the whole deck. A list of spans is continuous over its piers.
    height, web_width, slab_thickness : float, in mm
        Of every girder; the height includes the slab.
    girders
        From left to right.
    variables : dict, in each input's unit
        Numbers, laws or ranges by name: at least `cover`, `concrete_strength`, `yield_strength` and an
        `exposure`. Girders and sections may override them. A normal law of a positive quantity is
        truncated above zero. Where there are top bars, `top_cover`, `top_surface` and the like describe the
        top face; by default it has the soffit's laws.
    target_beta : float, no unit
        For one year: it is held against the β under one year's greatest traffic.
    name
        For a ranking.
    age : float, in years
        Today.
    system
        "series" fails with any girder, "mixed" with any two adjacent ones.
    correlation : float, no unit
        Between the girders' equivalent margins. By default it follows from the shared variables.
    per_girder
        The variables that each girder draws anew: by default `cover`, the two strengths, `surface` and the
        two currents. Others are one draw for the bridge. Pits are drawn anew in each section.
    code, shear_method
        "s6-06" with "simplified" (the default) or "general"; "en-1992"; or "aashto" with "general" (the
        default) or "simplified".
    chain
        The `DamageChain`; by default one without options.
    section_length : float, in mm
        Longer sections are cut into equal pieces, each with its own pits.
    truck
        The design vehicle; by default S6's CL-625.
    lanes : int
        Of equal width, between two curbs; by default as many as its code puts there.
    curb_width : float, in mm
        Of each curb.
    traffic
        In place of `truck`: "lm1", an `LM1` with adjustment factors, "hl-93" (the default of the code
        "aashto"), or a list of trucks, of which the worst counts. It also sets the loads' default laws.
    repairs, top_repairs
        Measures of `otcorrosion.repair`, done to every face or to the top one only. A trigger or a patch
        follows each section's own damage.
    climate
        A `models.Climate`.
    skew : float, in degrees
        Not supported: any skew angle is refused.
    prestress
        Not supported: it is refused.
    surfacing : float, in mm
        Thickness of the asphalt.
    barrier_weight : float, in kN/m
        Of each edge barrier.
    diaphragms : list, in mm
        Distances of the cross-beams from the left support.
    torsion : float, no unit
        Share of the uncracked torsional stiffness.
    load_effects
        A CSV or xlsx table of moments and shears from your own analysis, in place of the grillage.
        Its live effects include the dynamic allowance, unless that has columns of its own.
    sheet, encoding
        Of that table, where the reader cannot tell.
    """

    def __post_init__(self) -> None:
        for name in ("repairs", "top_repairs"):  # one measure may stand for a list
            object.__setattr__(self, name, checked_repairs(getattr(self, name), "a bridge"))
        check_layout(self)

    @classmethod
    def slab(
        cls,
        *,
        span: float | Sequence[float],
        width: float,
        thickness: float,
        sections: Sequence[Section],
        edge_variables: Mapping[str, Variable] | None = None,
        failure_width: float | None = None,
        **options: Any,
    ) -> Self:
        """A solid slab without stirrups. Lengths are in mm.

        It is cut into equal bands, which results count as girders, and fails when any band does. A band
        carries the moment and shear of its whole width, so a wheel's peak is averaged, and so are the pits.

        Parameters
        ----------
        span, width, thickness : float, in mm
            Between the supports, of the whole deck, and of the slab. A list of spans is continuous.
        sections
            From the left end to the right one, with their bars as `Mat`.
        edge_variables : dict, in each input's unit
            Values that differ in the two outer bands, as where salty water runs off.
        failure_width : float, in mm
            The widest that a band may be. By default 3.5 thicknesses, after the 4 d of Lantsoght, de Boer
            & van der Veen (2017) for shear.
        **options : in the units of `Bridge`
            The other arguments of `Bridge`, with `variables` and `target_beta`.

        Examples
        --------
        >>> from otcorrosion.bridge import Bridge, Mat, Section, exposure
        >>> steel = Section(0, 10_000, [Mat(32, 125, level=60)], None)
        >>> known = {"cover": 40, "concrete_strength": 38, "yield_strength": 460} | exposure("mild")
        >>> sizes = {"span": 10_000, "width": 9000, "thickness": 650}
        >>> deck = Bridge.slab(**sizes, sections=[steel], variables=known, target_beta=3.8)
        """
        check_size("thickness", thickness, 200, 2000)
        check_size("width", width, 500, 6e4)
        widest = _FAILURE_WIDTH * thickness if failure_width is None else failure_width
        check_size("failure_width", widest, 500, 8000)
        count = math.ceil(width / widest)
        band = width / count
        girders = [
            Girder((i + 0.5) * band, sections, edge_variables or {} if i in (0, count - 1) else {})
            for i in range(count)
        ]
        sizes: dict[str, Any] = {"height": thickness, "slab_thickness": thickness, "web_width": band}
        return cls(span=span, width=width, girders=girders, **sizes, **options)

    def limit_state(
        self, girder: int | None = None, section: int | None = None, mode: str | None = None
    ) -> LimitState:
        """The bridge, or a part of it, as a plain limit state under the greatest traffic of one year.

        The margin is that of the governing section: resistance less load effect, over the nominal load
        effect. Its inputs are the variables that are not numbers, named like "cover, girder 1".

        Parameters
        ----------
        girder, section : int
            Counted from 1, as in a result's `sections`. By default, all of them.
        mode
            "flexure" or "shear", or of the flexure only "sagging" or "hogging". By default, all.
        """
        parts = select_parts(cut_into_parts(self), girder, section, mode)
        notes = description_notes(self, parts) + correlation_notes(self, parts)
        warn(notes)
        return compile_bridge(self, parts, notes)


def checked_ages(bridge: Bridge, times: ArrayLike) -> Array:
    """The ages at which a bridge is to be judged."""
    if not isinstance(bridge, Bridge):
        raise InputError(f"bridge must be a Bridge, not {type(bridge).__name__}")
    ages = checked_times(times)
    if len(ages) > MAX_TIMES:
        raise InputError(f"a bridge's β is annual, so give up to {MAX_TIMES:,} times, not {len(ages):,}")
    return ages
