from dataclasses import replace

import numpy as np
import pytest

import otcorrosion as oc
from otcorrosion.bridge import Truck
from otcorrosion.bridge.load_effects import load_effects
from otcorrosion.bridge.traffic import CL_625, envelope
from otcorrosion.physics.grillage import beam_influence
from tests.bridge_case import TABLE, example


def on_a_beam(span, at, shear=False, truck=CL_625, lanes=1):
    def influence(x, y):
        line = beam_influence(span, at, x, shear) * ((x >= 0) & (x <= span)) / (1 if shear else 1000)
        return np.tile(line, (len(y), 1))

    return envelope(influence, at, span, truck, 3500.0 * np.arange(lanes + 1))


@pytest.mark.parametrize(
    ("span", "moment", "shear"), [(15240, 1057.5, 333.9), (20000, 1617.9, 391.3), (21340, 1776.1, 402.8)]
)
def test_cl_625_on_a_simple_span(span, moment, shear):
    assert max(on_a_beam(span, x)[0] for x in np.linspace(0.4, 0.5, 101) * span) == pytest.approx(
        moment, abs=0.06
    )
    static, dynamic, lane = on_a_beam(span, 0, shear=True)
    assert [static, dynamic, lane] == pytest.approx(
        [shear, shear / 4, 0.8 * shear + 9 * span / 2000], abs=0.06
    )


def test_dynamic_allowance_and_lane_factors():
    assert on_a_beam(2000, 1000)[:2] == pytest.approx([175 / 2, 0.4 * 175 / 2], rel=1e-5)  # one axle
    tandem = Truck([100, 100], [1000], lane_load=0)
    assert on_a_beam(10_000, 5000, truck=tandem)[:2] == pytest.approx([450, 0.3 * 450])
    assert on_a_beam(20_000, 9000, lanes=3) == pytest.approx(3 * 0.8 * on_a_beam(20_000, 9000))


def test_dead_load_adds_up_to_the_weight_of_the_deck():
    bridge = example(3, diaphragms=[])
    effects = [load_effects(bridge).at(girder, bridge.span / 2, False) for girder in range(3)]
    weight = 24 * (8.64 * 0.18 + 3 * 0.56 * 1.27) + 2 * 4
    assert sum(x.dead for x in effects) == pytest.approx(weight * 19.81**2 / 8)
    assert sum(x.surfacing for x in effects) == pytest.approx(23.5 * 0.065 * 7.74 * 19.81**2 / 8)
    assert effects[0] == pytest.approx(effects[2], rel=1e-3)


def test_two_girders_without_torsion_share_traffic_by_the_lever_rule():
    bridge = example(2, torsion=0)
    # Each truck is as far left as its lane allows; the girders are at 1300 and 5630.
    shares = (5630 - (300 + np.array([0, 3165]) + 1500)) / 4330
    static = on_a_beam(bridge.span, 9000)[0] * max(shares[0], 0.9 * shares.sum())
    assert load_effects(bridge).at(0, 9000, False).truck == pytest.approx(static, rel=1e-6)


def from_table(tmp_path, text):
    (tmp_path / "loads.csv").write_text(text)
    return load_effects(replace(example(2), load_effects=tmp_path / "loads.csv"))


def test_a_table_of_effects(tmp_path):
    table = from_table(tmp_path, TABLE)
    assert table.greatest(0, 9000, 12000, shear=False) == (2000, 0, 1500, 0, 0)
    assert table.greatest(1, 0, 5335, shear=False).total == pytest.approx(2625)
    assert table.greatest(1, 20000, 21340, shear=True).total == pytest.approx(700)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (" (m)", "", "in metres"),
        ("\n2,0,", "\n3,0,", "row 11, column girder"),
        ("2000", "-2000", "sagging"),
        (",2000,1500", ",2000,", "row 6"),
        ("1,5.335,1500,1125,200,300\n", "", "every eighth"),
        ("dead shear", "dead shear (N)", "own weight"),
    ],
)
def test_a_wrong_table_is_named(tmp_path, old, new, words):
    with pytest.raises(oc.InputError, match=f"loads.csv: .*{words}"):
        from_table(tmp_path, TABLE.replace(old, new))
