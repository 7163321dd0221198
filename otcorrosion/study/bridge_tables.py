"""What the report says of the bridges themselves."""

from pathlib import Path

import pandas as pd

from otcorrosion.bridge import Bridge, Section
from otcorrosion.report.content import Table

DESCRIPTION = (
    "Each girder of a simply supported deck is cut into sections, and fails when any section fails in "
    "flexure or shear under the year's greatest traffic. Chlorides reach the stirrups first and then the "
    "lowest bars; inner legs and layers stay sound. Rust cracks the cover (Liu & Weyers 1998; "
    "Thoft-Christensen 2000), which is lost at a crack width of 1 mm. Pits (Stewart 2004) remove steel and "
    "lower its yield strength (Du, Clark & Chan 2005). No repair is made. Bond, anchorage, the pull "
    "of shear on curtailed bars, the slab and the bearings are not checked,"
    " and several code formulas were not checked against the standards' own text."
)


def bridge_tables(bridges: list[Bridge]) -> list[Table]:
    """Their main figures, and their reinforcement."""
    facts = pd.DataFrame([_facts(bridge) for bridge in bridges])
    side_by_side = {"": list(facts.columns[1:])} | {
        row.iloc[0]: list(row.iloc[1:]) for _, row in facts.iterrows()
    }
    shown = side_by_side if len(bridges) <= 4 else facts.iloc[:, :6].to_dict(orient="list")
    # Bridges that differ in exposure only share their girders.
    distinct = {id(bridge.girders): bridge for bridge in reversed(bridges)}
    rows = []
    for bridge in reversed(distinct.values()):
        alike: dict[tuple[str, ...], list[str]] = {}
        for number, girder in enumerate(bridge.girders, 1):
            for section in girder.sections:
                alike.setdefault(_reinforcement(section), []).append(str(number))
        rows += [(bridge.name, ", ".join(numbers), *words) for words, numbers in alike.items()]
    steel = pd.DataFrame(rows, columns=["Bridge", "Girders", "From, to (mm)", "Bars", "Stirrups"])
    steel_shown = steel.iloc[:, 0 if len(distinct) > 1 else 1 :].to_dict(orient="list")
    return [
        Table("bridges", "The bridges.", facts, shown),
        Table(
            "reinforcement", "Reinforcement, in mm. A level is a height above the soffit.", steel, steel_shown
        ),
    ]


def _facts(bridge: Bridge) -> dict[str, str]:
    shared = "from shared variables" if bridge.correlation is None else f"{bridge.correlation:g}"
    table = bridge.load_effects
    return {
        "Bridge": bridge.name,
        "Span, width (mm)": f"{bridge.span:g}, {bridge.width:g}",
        "Girders at (mm)": ", ".join(f"{girder.position:g}" for girder in bridge.girders),
        "Height, web, slab (mm)": f"{bridge.height:g}, {bridge.web_width:g}, {bridge.slab_thickness:g}",
        "Fails with": "any girder" if bridge.system == "series" else "two adjacent girders",
        "Resistance": ", ".join(filter(None, [bridge.code.upper(), bridge.shear_method])),
        "Girder correlation": shared,
        "Corrosion current": bridge.chain.rate,
        "Load effects": Path(table).name if table else _loads(bridge),
    }


def _loads(bridge: Bridge) -> str:
    truck = bridge.truck
    return (
        f"grillage with {len(bridge.diaphragms)} diaphragms and {bridge.torsion:.0%} of the torsional "
        f"stiffness; {bridge._lane_count} lanes inside {bridge.curb_width:g} mm curbs; "
        f"{sum(truck.axles):g} kN truck or {truck.lane_load:g} kN/m lane load; "
        f"{bridge.surfacing:g} mm surfacing; {bridge.barrier_weight:g} kN/m barriers"
    )


def _reinforcement(section: Section) -> tuple[str, ...]:
    links = section.stirrups
    return (
        f"{section.start:g}, {section.end:g}",
        "; ".join(f"{layer.count} ⌀{layer.diameter:g} at level {layer.level:g}" for layer in section.bars),
        f"{links.legs} legs ⌀{links.diameter:g} every {links.spacing:g}" if links else "none",
    )
