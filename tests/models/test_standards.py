import numpy as np
import pytest
from scipy.integrate import solve_ivp

import otcorrosion as oc
from otcorrosion.models import standard
from otcorrosion.physics.chloride import life365_diffusivity, temperature_factor
from tests.transport_case import PER_SECOND


def margin(model, **values):
    known = {
        name: x if isinstance(x, float) else x.getMean()[0] for name, x in model.variables.items()
    } | values
    return model.function([known[name] for name in model.function.getInputDescription()])[0]


@pytest.mark.parametrize(("zone", "content"), [(0, 0.9611), (8.9, 1.2421)])
def test_fib_chloride(zone, content):
    model = standard("fib-chloride", exposure="splash", water_binder=0.45)
    values = {"cover": 50, "surface": 3, "critical": 0, "temperature": 283 - 273.15, "t": 50}
    assert -margin(model, convection_depth=zone, **values) == pytest.approx(content, abs=2e-4)
    assert model.missing == ["cover", "surface"]
    for name, shapes in {
        "critical": (5.309, 18.58),
        "ageing": (4.075, 9.508),
        "convection_depth": (1.898, 8.766),
    }.items():
        assert list(model.variables[name].getParameter())[:2] == pytest.approx(shapes, rel=1e-3)


@pytest.mark.parametrize(
    ("site", "depth"),
    [({}, 15.68), ({"humidity": 0.8, "curing_days": 3, "driving_rain": 0.1, "wet_share": 0.2}, 8.040)],
)
def test_fib_carbonation(site, depth):
    model = standard("fib-carbonation", exposure="sheltered", water_binder=0.5)
    means = {"inverse_resistance": 6.8 * 315.576, "test_factor": 1.25, "rain_exponent": 0.446}
    assert -margin(model, cover=0, t=50, **means, **site) == pytest.approx(depth, abs=0.005)


@pytest.mark.parametrize(
    ("environment", "slope", "cover", "age"),
    [(0.924, 7.8, 40, 9.508), (0.924, 7.8, 60, 33.76), (0.676, 2.6, 40, 105.6)],
)
def test_duracrete(environment, slope, cover, age):
    model = standard("duracrete-chloride", exposure="tidal", water_binder=0.45)
    values = {"test_factor": 1, "curing_factor": 0.8, "ageing": 0.36, "diffusivity": 300, "critical": 0.5}
    values |= {"environment_factor": environment, "surface_slope": slope, "cover": cover}
    assert margin(model, t=0.999 * age, **values) > 0 > margin(model, t=1.001 * age, **values)


def test_duracrete_curing_laws():
    laws = [
        standard("duracrete-chloride", exposure="tidal", water_binder=0.45, curing_days=d) for d in (1, 3, 28)
    ]
    assert [x.variables["curing_factor"].getMean()[0] for x in laws] == pytest.approx(
        [2.4, 1.5, 0.793], abs=1e-3
    )


def test_life365_parameters_match_its_own_output():
    assert life365_diffusivity(0.31, 16, 0, 6) == pytest.approx((1.7949e-12, 0.328), rel=1e-4, abs=0)
    assert life365_diffusivity(0.36, 15, 0, 0) == pytest.approx((6.368e-12, 0.32), rel=1e-4, abs=0)
    assert temperature_factor(35000 / 8.314, np.array(283 - 273.15)) == pytest.approx(0.6019, abs=1e-4)


@pytest.mark.parametrize("age", [8, 20, 60])
def test_life365_against_finite_differences(age):
    x = np.linspace(0, 400, 201)

    def rate(t, c):
        d = 7.943e-12 * PER_SECOND * (28 / 365.25 / min(t, 25)) ** 0.2
        return d * np.diff(np.r_[min(t / 10, 1), c, c[-1]], 2) / (x[1] - x[0]) ** 2

    c = solve_ivp(rate, (1e-6, age), np.zeros(200), method="LSODA", lband=1, uband=1, rtol=1e-7, atol=1e-9).y[
        :, -1
    ]
    model = standard("life365-chloride", exposure="spray", water_binder=0.4)
    assert -margin(model, cover=50, critical=0, temperature=19.85, t=age) == pytest.approx(c[24], abs=3e-4)


@pytest.mark.parametrize(
    ("name", "exposure", "own"),
    [
        ("fib-chloride", "splash", {"surface": 2.0}),
        ("fib-carbonation", "sheltered", {"cover": oc.normal(25, std=5)}),
        ("duracrete-chloride", "splash", {}),
        ("life365-chloride", "coast-800m", {"cover": oc.normal(70, std=8)}),
    ],
)
def test_each_has_sources_and_runs(name, exposure, own):
    model = standard(name, exposure=exposure, water_binder=0.45)
    assert model.sources.keys() == model.variables.keys()
    state = oc.LimitState(model.function, {**model.variables, "cover": oc.normal(50, std=8), **own})
    assert oc.form(state, [40]).beta == pytest.approx(oc.simulate(state, [40], seed=0).beta, abs=0.25)


def test_a_table_is_not_extrapolated_and_options_are_checked():
    assert "diffusivity" in standard("duracrete-chloride", exposure="tidal", water_binder=0.35).missing
    with pytest.raises(oc.InputError, match="did you mean 'binder'"):
        standard("fib-chloride", exposure="splash", water_binder=0.45, bindr="slag")


def test_a_water_binder_ratio_cannot_part_from_its_tables():
    model = oc.models.standard("duracrete-chloride", exposure="tidal", water_binder=0.4)
    with pytest.raises(oc.InputError, match="no input 'water_binder'"):
        oc.LimitState(model.function, model.variables | {"cover": 60, "water_binder": 0.5})


def test_life365_doubts_a_threshold_in_percent_of_binder():
    model = oc.models.standard("life365-chloride", exposure="spray", water_binder=0.4)
    with pytest.warns(oc.ReliabilityWarning, match="% of concrete"):
        oc.form(oc.LimitState(model.function, model.variables | {"cover": 40, "critical": 0.4}), [50])
