"""A formula outside its range, a table read by the wrong key and an input without effect are never silent."""

import numpy as np
import openturns as ot
import pytest

import otcorrosion as oc
from otcorrosion import models
from otcorrosion.bridge import Truck
from otcorrosion.bridge.traffic import design_lanes
from tests.bridge.test_loads import on_a_beam
from tests.margins import through_openturns
from tests.transport_case import BEAM

SECTION = {
    **{"concrete_strength": 30, "yield_strength": 400, "width": 300, "height": 600, "effective_depth": 540},
    **{"steel_area": 1500, "stirrup_area": 200, "stirrup_spacing": 200, "aggregate_size": 20},
    **{"shear_span": 1000, "flange_width": 800, "flange_thickness": 100},
    **{"penetration": 0.2, "cracking_penetration": 0.05, "crack_growth": 3},
}
COVER = oc.normal(25, std=5)


def known(function, **changes):
    return {name: (SECTION | changes)[name] for name in function.getInputDescription()}


def value(function, **changes):
    return function(list(known(function, **changes).values()))[0]


@pytest.mark.parametrize(
    ("function", "changes", "words"),
    [
        (models.shear_capacity("s6-06"), {"yield_strength": 600}, "yield_strength up to 400"),
        (models.shear_capacity("s6-06"), {"concrete_strength": 90}, "concrete_strength up to 60"),
        (models.shear_capacity("en-1992"), {"concrete_strength": 120}, "up to 90"),
        (models.flexural_capacity("en-1992"), {"yield_strength": 900}, "up to 600"),
        (models.flexural_capacity(), {"steel_area": 9000}, "too much to yield"),
        (models.crack_width(), {"crack_growth": 0.5}, "from 1.5 to 5"),
    ],
)
def test_a_range_is_checked_alone_within_a_function_and_in_a_result(function, changes, words):
    assert value(function) > 0  # and no warning
    with pytest.warns(oc.ReliabilityWarning, match=words):
        value(function, **changes)
    inputs = known(function, **changes)
    with pytest.warns(oc.ReliabilityWarning, match=words):
        ot.ComposedFunction(ot.SymbolicFunction("r", "r - 1"), function)([list(inputs.values())] * 100)
    first = next(iter(inputs))
    state = oc.LimitState(function, inputs | {first: oc.lognormal(inputs[first], cov=0.05)})
    with pytest.warns(oc.ReliabilityWarning):
        assert any(words in note for note in oc.simulate(state, seed=0, max_draws=1000).warnings)


@pytest.mark.parametrize(("strength", "counted"), [(60, 20), (65, 10), (70, 0), (90, 0)])
def test_the_aggregate_of_strong_concrete_interlocks_less(strength, counted):
    capacity = value(models.shear_capacity("s6-06", "general"), concrete_strength=strength, stirrup_area=0)
    strain = capacity * 1000 * (1000 / 486 + 1) / (2 * 200_000 * 1500)
    beta = 0.4 / (1 + 1500 * strain) * 1300 / (1000 + 35 * 486 / (15 + counted))
    assert capacity == pytest.approx(2.5 * beta * min(0.4 * strength**0.5, 3.2) * 300 * 486 / 1000)


def test_a_flange_narrower_than_its_web_is_named():
    tee = models.flexural_capacity("s6-06", tee=True)
    with pytest.raises(through_openturns(oc.InputError), match="flange is narrower than the web"):
        value(tee, flange_width=200)
    state = oc.LimitState(tee, known(tee, flange_width=200, steel_area=oc.normal(1500, std=50)))
    for method in (oc.form, oc.simulate):
        with pytest.raises(oc.InputError, match="flange is narrower than the web"):
            method(state)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: models.pitting_factor(40, 1000), "from 10 to 27 mm"),
        (lambda: models.cracking_time(steel_in_rust=0.9), "steel_in_rust from"),
        (lambda: models.initiation_time(reference_age=30), "reference_age has no effect"),
        (lambda: models.transport_profiles(BEAM | {"sorption_pressure": 20}, [0.1]), "water_binder has no"),
        (lambda: models.transport_profiles(BEAM | {"temperature": -5}, [0.1]), "nothing freezes"),
        (
            lambda: models.standard("fib-chloride", exposure="roadside", water_binder=0.45, distance=2000),
            "distance has no effect",
        ),
        (
            lambda: models.standard("fib-chloride", exposure="spray", water_binder=0.45, binder_content=350),
            "binder_content has no effect",
        ),
    ],
)
def test_options_out_of_range_or_without_effect(make, words):
    with pytest.warns(oc.ReliabilityWarning, match=words):
        make()


def test_rain_that_never_reaches_the_surface_is_named():
    fib = models.standard("fib-carbonation", exposure="sheltered", water_binder=0.6)
    with pytest.warns(oc.ReliabilityWarning, match="wet_share has no effect"):
        oc.form(oc.LimitState(fib.function, fib.variables | {"cover": COVER, "wet_share": 0.2}), [100])


@pytest.mark.parametrize(
    ("name", "exposure", "tabled"),
    [("fib-carbonation", "sheltered", "inverse_resistance"), ("fib-chloride", "spray", "diffusivity")],
)
@pytest.mark.parametrize(
    ("binder", "addition", "share", "equivalent"),
    [
        ("fly-ash", "fly_ash", 20, 180 / (288 + 0.5 * 72)),
        ("silica-fume", "silica_fume", 5, 180 / (342 + 2 * 18)),
    ],
)
def test_fib_tables_go_by_the_equivalent_ratio(name, exposure, tabled, binder, addition, share, equivalent):
    def made(water_binder, **options):
        return models.standard(name, exposure=exposure, water_binder=water_binder, binder=binder, **options)

    ours, tables = made(0.5, **{addition: share}), made(equivalent, **{addition: 0})
    assert ours.variables[tabled].getMean()[0] == pytest.approx(tables.variables[tabled].getMean()[0])
    with pytest.warns(oc.ReliabilityWarning, match=f"Give {addition}"):
        unsaid = made(0.5)
    typical = {
        key: x if isinstance(x, float) else x.computeQuantile(0.5)[0] for key, x in unsaid.variables.items()
    }
    assert [note.code for note in unsaid.function.formula.doubts(typical)] == [f"{binder}-not-given"]
    assert not unsaid.function.formula.doubts(typical | {tabled: 123.0})  # measured, so no table is read


def test_an_addition_needs_its_binder():
    with pytest.raises(oc.InputError, match='goes with binder = "fly-ash"'):
        models.standard("fib-carbonation", exposure="sheltered", water_binder=0.5, fly_ash=20)


@pytest.mark.parametrize(
    ("name", "one", "fifty"), [("RC1", 4.2, 3.3), ("RC3", 5.2, 4.3), ("serviceability", 2.9, 1.5)]
)
def test_en_1990s_target_falls_through_both_of_its_tables(name, one, fifty):
    years = [0.5, 0.999, 1, 2, 49, 49.999, 50, 50.001, 51, 100]
    betas = [models.target_beta("en-1990", name, years=n) for n in years]
    assert (np.diff(betas) < 0).all()
    assert [betas[1], betas[5], betas[7]] == pytest.approx([one, fifty, fifty], abs=1e-3)


def test_a_wide_roadway_has_more_than_six_lanes():
    assert [design_lanes(width) for width in (6000, 6001, 24_000, 26_000, 40_000)] == [1, 2, 6, 7, 8]
    assert on_a_beam(20_000, 9000, lanes=8) == pytest.approx(8 * 0.55 * on_a_beam(20_000, 9000))


def test_a_long_truck_is_read_and_an_endless_one_refused():
    # Axles of 10 kN every 200 mm act as 50 kN/m.
    static = on_a_beam(20_000, 10_000, truck=Truck([10] * 100, [200] * 99))[0]
    assert static == pytest.approx(50 * 20**2 / 8, rel=1e-3)
    with pytest.raises(oc.InputError, match="up to 100 axles, not 2,000"):
        Truck([10] * 2000, [200] * 1999)
