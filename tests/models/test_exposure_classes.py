import pickle

import numpy as np
import pytest
from structuralcodes.codes import ec2_2004

import otcorrosion as oc
from otcorrosion.models import Climate, condition, exposure_class, standard

DRAWING = {"cover": 45, "bar_diameter": 16}
RATES = {
    "XC1": 1,
    "XC2": 4,
    "XC3": 2,
    "XC4": 5,
    "XD1": 4,
    "XD2": 30,
    "XD3": 30,
    "XS1": 30,
    "XS2": 10,
    "XS3": 70,
}


def mean(made, name):
    return made.variables[name].getMean()[0]


@pytest.mark.parametrize(("name", "rate"), RATES.items())
def test_a_class_and_a_drawing_give_every_input_with_its_source(name, rate):
    made = exposure_class(name, stage="spalled", loss=0.1, **DRAWING)
    assert made.missing == []
    assert made.sources.keys() == made.variables.keys()
    assert 11.6 * mean(made, "corrosion_current") == pytest.approx(rate)
    state = oc.LimitState(made.function, made.variables)
    margins = state._margin.counted(
        np.random.default_rng(0).standard_normal((200, state._margin.dimension)), 50
    )
    assert np.isfinite(margins).all()


def test_surface_contents_and_convection_by_hand():
    sea = exposure_class("XS1", water_binder=0.4, binder="slag")
    assert mean(sea, "surface") == pytest.approx(2.5 * 1.05 * 0.4, rel=1e-3)
    assert sea.variables["convection_depth"] == 0
    road = exposure_class("XD3", binder_content=400)
    assert mean(road, "surface") == pytest.approx(0.465 * 6)
    assert mean(road, "convection_depth") == pytest.approx(9)
    assert road.missing == ["cover", "bar_diameter"]


@pytest.mark.parametrize("strength", [30, 70])
def test_the_concrete_against_structuralcodes(strength):
    made = exposure_class("XC3", concrete_strength=strength)
    assert mean(made, "tensile_strength") == pytest.approx(ec2_2004.fctm(strength))
    assert mean(made, "elastic_modulus") == pytest.approx(ec2_2004.Ecm(strength + 8))


def test_the_field_threshold_has_the_moments_and_the_tail_of_its_data():
    in_class = exposure_class("XS3", threshold="field", binder_content=400)
    of_fib = standard(
        "fib-chloride", exposure="spray", water_binder=0.45, threshold="field", binder_content=400
    )
    of_life365 = standard("life365-chloride", exposure="spray", water_binder=0.45, threshold="field")
    for made, per_percent in (in_class, 4), (of_fib, 4), (of_life365, 24):
        law = made.variables["critical"]
        found = law.getMean()[0], law.getStandardDeviation()[0], law.computeQuantile(0.05)[0]
        assert per_percent * np.array(found) == pytest.approx([4, 3.08, 0.45], abs=0.01)


@pytest.mark.parametrize("spelling", ["xs3", "XS 3", " Xs-3 ", ["XS3"]])
def test_a_class_is_read_however_it_is_spelt(spelling):
    assert exposure_class(spelling).sources == exposure_class("XS3").sources


def test_two_classes_give_both_causes_and_the_higher_rate():
    made = pickle.loads(pickle.dumps(exposure_class("xc4/XD 1", **DRAWING)))
    assert {"surface", "humidity"} <= made.variables.keys()
    assert 11.6 * mean(made, "corrosion_current") == pytest.approx(5)


def test_a_ratio_past_fibs_table_is_marked():
    poor, tabled, good = (exposure_class("XD1", water_binder=x) for x in (0.65, 0.6, 0.35))
    assert mean(poor, "diffusivity") / mean(tabled, "diffusivity") == pytest.approx((25 / 8.9) ** 0.25)
    assert "extrapolated" in poor.sources["diffusivity"]
    assert "held" in good.sources["diffusivity"]


def test_protection_and_a_cooler_site_delay_cracking():
    def age(**options):
        made = exposure_class("XS3", **DRAWING, **options)
        return condition(oc.LimitState(made.function, made.variables), [50], seed=1).age("cracked", 0.2)

    cool = Climate("SSP1-2.6", cast=2020, temperature=8)
    nitrite = {"inhibitor": "calcium-nitrite", "dose": 10}
    assert age() < age(bars="epoxy") < age(climate=cool)
    assert age() < age(**nitrite) < age(bars="stainless")


def test_the_ranking_is_the_change_of_beta():
    made = exposure_class("XS1", **DRAWING)
    ranking = made.ranking({"cover": 50}).set_index("name")["effect"]
    assert {"cover", "bar_diameter"}.isdisjoint(ranking.index)
    assert ranking.is_monotonic_decreasing
    cool, warm = (
        oc.simulate(
            oc.LimitState(made.function, made.variables | {"cover": 50, "temperature": x}), [50], seed=1
        )
        for x in (15, 25)
    )
    assert ranking["temperature"] == pytest.approx(cool.beta[0] - warm.beta[0], abs=0.06)


@pytest.mark.parametrize(
    ("exposure", "options", "words"),
    [
        ("XS4", {}, "unknown exposure class 'XS4'"),
        ("splash", {}, "unknown exposure class"),
        (3, {}, "unknown exposure class '3'"),
        ("XC4, XF1", {}, "XF1 is none of corrosion"),
        ("XS1 + XS3", {}, "different surfaces"),
        ("XC3", {"bars": "stainless"}, "bear on chlorides"),
        ("XS3", {"cover": 0.05}, "cover is in mm"),
        ("XS3", {"water_binder": 45}, "is a ratio"),
        ("XS3", {"water_binder": 0.9}, "cannot be carried on"),
        ("XS3", {"concrete_strength": 5000}, "to 90 MPa"),
    ],
)
def test_facts_that_cannot_be_right_are_refused(exposure, options, words):
    with pytest.raises(oc.InputError, match=words):
        exposure_class(exposure, **options)
