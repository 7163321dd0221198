from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import otcorrosion as oc
from otcorrosion.bridge import Girder
from otcorrosion.bridge.load_effects import load_effects
from tests.bridge_case import LENGTH, small
from tests.table_forms import write_xlsx

FILES = Path(__file__).parents[1] / "fixtures" / "tables"
KIP_FOOT = 4.4482216 * 0.3048
LOADS = ("dead", "surfacing", "live", "dynamic", "lane")


def deck(**changes):
    return small(width=4200, girders=[Girder(x, [LENGTH]) for x in (1000, 3200)], **changes)


def grillage_rows(bridge, girder):
    effects = load_effects(bridge)
    return [
        [x, *effects.greatest(girder, x, x, shear=False), *effects.greatest(girder, x, x, shear=True)]
        for x in np.linspace(0, bridge.span, 9).tolist()
    ]


@pytest.mark.parametrize("change", [str, str.upper])
@pytest.mark.parametrize("name", ["hyphen", "named-girders"])
def test_units_and_girders_as_programs_write_them(tmp_path, name, change):
    (tmp_path / "loads.csv").write_text(change((FILES / f"loads-{name}.csv").read_text("utf-8")), "utf-8")
    effects = load_effects(deck(load_effects=tmp_path / "loads.csv"))
    assert effects.greatest(1, 7000, 8000, shear=False) == (1125, 0, 1406.2, 0, 0)
    assert [note.code for note in effects.notes] == ["load-not-in-table"] * 2
    assert "surfacing_load" in effects.notes[0] and "dynamic_factor" in effects.notes[1]


def test_kips_and_feet(tmp_path):
    text = (FILES / "loads-kip-ft.csv").read_text("utf-8")
    (tmp_path / "loads.csv").write_text(text.replace("kips", "kN"))
    effects = load_effects(deck(load_effects=tmp_path / "loads.csv"))
    assert effects.greatest(0, 7500, 7500, shear=False).dead == pytest.approx(1125 * KIP_FOOT)
    (tmp_path / "loads.csv").write_text(text.replace("kip-ft", "MN·m"), "utf-8")
    with pytest.raises(oc.InputError, match="far from usual unless they are in"):
        load_effects(deck(load_effects=tmp_path / "loads.csv"))


def test_a_sheet_per_girder_with_every_load_gives_the_grillages_effects(tmp_path):
    bridge = deck()
    headings = ["position", *(f"{load} {kind}" for kind in ("moment", "shear") for load in LOADS)]
    sheets = {f"Girder {i + 1}": [headings, *grillage_rows(bridge, i)] for i in range(2)}
    table = load_effects(replace(bridge, load_effects=write_xlsx(tmp_path / "loads.xlsx", sheets)))
    for shear in (False, True):
        wanted = load_effects(bridge).greatest(1, 3750, 3750, shear=shear)
        assert table.greatest(1, 3750, 3750, shear=shear) == pytest.approx(wanted)
    assert [note.code for note in table.notes] == ["several-sheets"]
