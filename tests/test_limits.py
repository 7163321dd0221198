"""Past a limit, the refusal comes before any work."""

import numpy as np
import openturns as ot
import pytest

import otcorrosion as oc
from otcorrosion import bridge
from tests.transport_case import BEAM


def never(**inputs):
    assert len(inputs["R"]) <= 5, "the work has begun"
    return inputs["R"]


def untouched(names=("R", "t"), value=None):
    variables = {name: value or oc.normal(5, std=1) for name in names if name != "t"}
    return oc.LimitState(oc.array_function(never, names), variables)


def deck(girders=2, section_length=2500):
    section = bridge.Section(0, 20000, [bridge.Bars(5, 36, 85)], None)
    return bridge.Bridge(
        span=20000,
        width=1200 * girders + 4800,
        height=1300,
        web_width=500,
        slab_thickness=180,
        girders=[bridge.Girder(1200 * (i + 1), [section]) for i in range(girders)],
        variables={"cover": 50, "concrete_strength": 30, "yield_strength": 335} | bridge.exposure("mild"),
        target_beta=3,
        section_length=section_length,
    )


SEEN = [oc.Observation("margin", above=0, at={"t": 1})]


@pytest.mark.parametrize(
    ("work", "words"),
    [
        (lambda: oc.form(untouched(), range(10**12)), "100,000 ages"),
        (lambda: oc.simulate(untouched(), [1], max_draws=10**12), "1,000,000,000"),
        (lambda: oc.update(untouched(), [1], observations=SEEN, max_draws=10**12), "1,000,000,000"),
        (lambda: oc.update(untouched(), [1], observations=SEEN * 1001), "1,000"),
        (lambda: oc.interval_monte_carlo(untouched(value=oc.Interval(1, 2)), [1], size=10**12), "at most"),
        (lambda: oc.sobol(untouched(), [1], size=10**12), "10,000,000"),
        (lambda: oc.run_experiment(untouched().function, ot.Normal(2), 10**12), "20,000,000"),
        (lambda: untouched([f"x{i}" for i in range(501)]), "500 inputs"),
        (lambda: oc.system_pf(np.full(10**5, 3.0), "series", 0.5), "2,000 members"),
        (lambda: deck(girders=41), "40 girders"),
        (lambda: deck(girders=21, section_length=200), "2,000 sections"),
        (lambda: bridge.assess(deck(), range(3000)), "2,001 times"),
    ],
)
def test_a_limit_is_named(work, words):
    with pytest.raises(oc.InputError, match=words):
        work()


@pytest.mark.parametrize(
    "work",
    [
        lambda state: oc.simulate(state, [50]),
        lambda state: oc.phi2(state, [50]),
        lambda state: oc.sobol(state, [50]),
        lambda state: oc.interval_monte_carlo(state, [50], size=20_000),
        lambda state: oc.update(state, [50], observations=SEEN),
        lambda state: oc.remaining_life(state, age=10, target_beta=1.3),
        lambda state: oc.optimize_design(lambda d: state, lambda d: d["c"], {"c": (1, 2)}, target_beta=1.3),
    ],
)
def test_hours_of_the_solver_are_refused_in_favour_of_a_surrogate(work):
    known = BEAM | {"porosity": oc.normal(0.14, std=0.01), "cover": 30, "critical_concentration": 200}
    with pytest.raises(oc.InputError, match="use a surrogate"):
        work(oc.LimitState(oc.models.transport_depassivation(), known))


def test_a_solver_that_runs_once_is_no_limit():
    known = BEAM | {"cover": oc.normal(30, std=5), "critical_concentration": 200}
    state = oc.LimitState(oc.models.transport_depassivation(), known)
    assert oc.simulate(state, [20], seed=0).beta == pytest.approx(oc.form(state, [20]).beta, abs=0.04)
