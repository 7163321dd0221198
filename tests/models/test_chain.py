"""The girder takes the bridge's damage chain, or any link of the user's."""

import pickle

import numpy as np
import openturns as ot
import pytest
from scipy.special import erfc

import otcorrosion as oc
from otcorrosion import models
from otcorrosion.bridge import DamageChain

POINT = {
    **{"height": 750, "width": 500, "cover": 50, "steel_area": 6000, "span": 10_000, "unit_weight": 24},
    **{"yield_strength": 400, "concrete_strength": 30, "load": 31, "bar_diameter": 25, "pitting_factor": 5},
    **{"diffusivity": 30, "surface": 3, "critical": 0.6, "initial": 0.2, "corrosion_current": 2},
    **{"final_current": 4, "tensile_strength": 3.3, "elastic_modulus": 27e3, "crack_growth": 3},
    **{"yield_loss": 0.005, "start": 10, "depth": 50},
}
AT_TEN = ot.SymbolicFunction(["start"], ["start"])


def value(function, **values):
    return function([(POINT | values)[name] for name in function.getInputDescription()])[0]


def margin(lost, strength=400):
    force = 6000 * (1 - lost) * strength
    return force * 700 * (1 - 0.59 * force / (500 * 700 * 30)) / 1e6 - (24 * 0.375 + 31) * 10**2 / 8


def test_the_girder_takes_a_bridges_chain():
    girder = models.girder_flexure(chain=DamageChain("rising", initial=True))
    start = value(girder.formula.observables["initiation"]())
    assert 0.2 + 2.8 * erfc(50 / (2 * np.sqrt(30 * start))) == pytest.approx(0.6)
    assert value(girder.formula.observables["chloride"](), t=start) == pytest.approx(0.6)
    x = {"initiation": start, "t": 70, "cracking_time": value(models.cracking_time())}
    x["delamination_time"] = value(models.delamination_time(), **x)
    lost = value(models.section_loss(from_penetration=True), penetration=value(models.penetration(), **x))
    assert lost > 0.1
    for twin in (girder, pickle.loads(pickle.dumps(girder))):
        assert value(twin, t=70) == pytest.approx(margin(lost, 400 * (1 - 0.5 * lost)))


def test_a_link_may_fall():
    renewed = ot.SymbolicFunction(["initiation", "t"], ["0.05 * max(t % 60 - initiation, 0)"])
    girder = models.girder_flexure("uniform", initiation=AT_TEN, penetration=renewed)
    assert "diffusivity" not in girder.getInputDescription() and "chloride" not in girder.formula.observables
    expected = [margin(1 - (1 - 2 * depth / 25) ** 2) for depth in (0, 2.45, 0, 0.5)]
    assert [value(girder, t=t) for t in (5, 59, 61, 80)] == pytest.approx(expected)
    known = {name: POINT.get(name) for name in girder.getInputDescription() if name != "t"}
    state = oc.LimitState(girder, known | {"load": oc.normal(31, std=20)})
    assert oc.form(state, [59, 61]).beta == pytest.approx(np.array(expected[1:3]) / (20 * 12.5), abs=1e-3)


def test_the_last_links_are_replaceable_and_keep_the_unit_checks():
    halved = oc.array_function(lambda yield_strength, section_loss: yield_strength / 2 + 0 * section_loss)
    girder = models.girder_flexure(ot.SymbolicFunction("t", "t / 100"), corroded_yield_strength=halved)
    assert value(girder, t=30) == pytest.approx(margin(0.3, 200))
    known = {name: POINT[name] for name in girder.getInputDescription() if name != "t"}
    with pytest.raises(oc.InputError, match=r"'span'.* not plausible"):
        oc.LimitState(girder, known | {"span": oc.normal(10, std=0.1)})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cracking_time": AT_TEN}, "'cracking_time' has no effect"),
        ({"chain": DamageChain("constant", delamination_time=AT_TEN)}, "'delamination_time' has no effect"),
        ({"initiation": AT_TEN, "reference_age": 30}, "reference_age has no effect"),
        ({"chain": DamageChain(), "section_loss": "uniform"}, "chain sets every link"),
        ({"penetration": "rising"}, "must be an ot.Function"),
        ({"initiation": ot.SymbolicFunction("t", "t")}, "comes later"),
    ],
)
def test_what_would_have_no_effect_is_refused(options, words):
    with pytest.raises(oc.InputError, match=words):
        models.girder_flexure(**options)
