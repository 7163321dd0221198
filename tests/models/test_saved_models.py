"""What release 1 saved with pickle or ot.Study loads, and gives the values that it gave then."""

import json
import lzma
import pickle
import sys
from functools import cache
from pathlib import Path

import openturns as ot
import pytest

import otcorrosion as oc

FOLDER = Path(__file__).parents[1] / "fixtures" / "release-1-models"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
pytestmark = pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="the files hold bytecode of Python 3.11"
)


@cache
def unpickled(name):
    return pickle.loads(lzma.decompress((FOLDER / f"{name}.pickle.xz").read_bytes()))


@pytest.fixture(scope="module")
def from_study(tmp_path_factory):
    if not ot.__version__.startswith("1.28"):
        pytest.skip("the study was written by OpenTURNS 1.28")
    path = tmp_path_factory.mktemp("study") / "study.xml"
    path.write_bytes(lzma.decompress((FOLDER / "study.xml.xz").read_bytes()))
    study = ot.Study(str(path))
    study.load()
    functions = {name: ot.Function() for name in EXPECTED["functions"]}
    for name, function in functions.items():
        study.fillObject(name, function)
    return functions


def check_value(function, name):
    saved = EXPECTED["functions"][name]
    assert list(function.getInputDescription()) == list(saved["point"])
    wanted = saved["value"]
    if "'pit'" in name:  # release 1's pit removed less steel than had dissolved at these points
        uniform = eval(name.replace("'pit'", "'uniform'"), vars(oc.models))
        wanted = uniform([saved["point"][x] for x in uniform.getInputDescription()])[0]
    assert function(list(saved["point"].values()))[0] == pytest.approx(wanted, rel=1e-7)


@pytest.mark.parametrize("name", EXPECTED["functions"])
def test_a_pickled_model(name):
    check_value(unpickled("functions")[name], name)


@pytest.mark.parametrize("name", EXPECTED["functions"])
def test_a_model_in_a_study(name, from_study):
    check_value(from_study[name], name)


@pytest.mark.parametrize(
    "name", [x for x in EXPECTED["functions"] if x not in ("array_function", "fit_chaos")]
)
def test_the_same_call_gives_the_same_model_today(name):
    check_value(eval(name, vars(oc.models)), name)


def test_a_model_from_a_study_keeps_its_unit_checks(from_study):
    function = from_study["chloride_depassivation()"]
    known = {"cover": oc.normal(50, std=8), "diffusivity": 1e-12, "surface": 3, "critical": 0.6}
    with pytest.raises(oc.InputError, match=r"'diffusivity': .* not plausible"):
        oc.LimitState(function, known)
    mirrored = ot.ComposedFunction(ot.SymbolicFunction("g", "-g"), function)
    assert oc.LimitState(mirrored, known).function([50, 1e-12, 3, 0.6, 50])[0] == -0.6


def test_a_saved_girder_keeps_what_an_inspection_can_measure():
    saved, new = unpickled("functions")["girder_flexure('pit')"], oc.models.girder_flexure("pit")
    point = EXPECTED["functions"]["girder_flexure('pit')"]["point"] | {"depth": 30}
    for name in ("chloride", "initiation", "section_loss"):
        both = [girder.formula.observables[name]() for girder in (saved, new)]
        then, today = (f([point[x] for x in f.getInputDescription()])[0] for f in both)
        assert then == pytest.approx(today)


@pytest.mark.parametrize("file", ["states", "used-states"])
@pytest.mark.parametrize(("name", "beta"), EXPECTED["beta_at_50"].items())
def test_a_pickled_limit_state(file, name, beta):
    # A CoV of 0.02 in Pf is at most 0.012 in β here.
    assert oc.simulate(unpickled(file)[name], [50], cov=0.02, seed=2).beta == pytest.approx([beta], abs=0.05)


@pytest.mark.filterwarnings("ignore::otcorrosion.ReliabilityWarning")
def test_other_pickled_descriptions():
    saved = unpickled("others")
    assert saved["standard"].missing == ["cover", "surface"]
    assert "final_current" not in saved["chain"].variables
    assert saved["chain"]._own_links == ("section_loss",)
    assert saved["bridge"].chain._own_links == ()
    beta = oc.bridge.assess(saved["bridge"], [50], seed=1).beta
    assert beta == pytest.approx([EXPECTED["bridge_beta_at_50"]], abs=0.1)
    old = saved["imprecise"]
    imprecise = {
        "cover": oc.Interval(45, 55),
        "surface": oc.PBox(oc.normal, mean=oc.Interval(2, 2.2), std=0.2),
    }
    new = oc.LimitState(oc.models.chloride_depassivation(), {**old.variables, **imprecise})
    then, today = (oc.interval_monte_carlo(state, [50], size=2000, seed=1) for state in (old, new))
    assert then.pf_upper == pytest.approx(today.pf_upper, abs=0.005)
