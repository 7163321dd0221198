"""A file of runs is never resumed with another model."""

import pickle
from dataclasses import replace

import openturns as ot
import pytest

import otcorrosion as oc
from otcorrosion.surrogates.fingerprints import function_key
from tests.bridge.test_kinds import two_spans

OPTIONS = [
    {},
    *({"repairs": [oc.repair.Overlay(age, 30)]} for age in (20, 25)),
    *({"climate": oc.models.Climate({"year": [2000, 2200], "warming": [0, x]}, cast=2020)} for x in (1, 4)),
]
WRAPPERS = {
    "itself": lambda model: model,
    "copy": ot.Function,
    "parametric": lambda model: ot.Function(ot.ParametricFunction(model, [0], [40.0])),
    "composed": lambda model: ot.Function(ot.ComposedFunction(ot.SymbolicFunction("x", "1 - x"), model)),
}


@pytest.mark.parametrize("wrapper", WRAPPERS)
@pytest.mark.parametrize("name", ["chloride_depassivation", "initiation_time", "girder_flexure"])
def test_repairs_and_climates_are_told_apart(name, wrapper):
    models = [getattr(oc.models, name)(**options) for options in OPTIONS]
    keys = [function_key(WRAPPERS[wrapper](model)) for model in models]
    assert len(set(keys)) == len(OPTIONS)
    assert keys == [function_key(WRAPPERS[wrapper](pickle.loads(pickle.dumps(model)))) for model in models]


def test_a_plain_model_has_the_key_that_release_1_wrote():
    assert function_key(oc.models.chloride_depassivation()) == "[0.07665982203969883]"
    assert function_key(oc.models.pier_depassivation()) == "[30.0]"


def test_girders_are_told_apart_as_release_1_did():
    girder = oc.models.girder_flexure
    assert function_key(girder()) == "['diameter', 0.07665982203969883]"
    rates = [girder(penetration=oc.models.penetration(rate)) for rate in ("constant", "rising")]
    assert len({function_key(model) for model in (girder(), girder("pit"), girder(layers=2), *rates)}) == 5


def test_stages_are_told_apart():
    stage = oc.models.condition_stage
    models = [
        *(stage("cracked", width=width) for width in (0.3, 0.5)),
        *(stage("section-loss", loss=loss) for loss in (0.1, 0.2)),
        stage("section-loss", loss=0.1, rate="rising"),
        *(stage("spalled", oc.models.chloride_depassivation(ageing=True, reference_age=x)) for x in (0.1, 1)),
    ]
    keys = [function_key(model) for model in models]
    assert len(set(keys)) == len(models)
    assert keys == [function_key(pickle.loads(pickle.dumps(model))) for model in models]


def test_bridges_are_told_apart_by_their_bars():
    bridge = two_spans()
    girder = bridge.girders[0]
    section = girder.sections[0]
    thinner = replace(section, bars=[replace(section.bars[0], diameter=32)])
    other = replace(bridge, girders=[replace(girder, sections=[thinner])])
    first, again, second = (function_key(x.limit_state().function) for x in (bridge, two_spans(), other))
    assert first == again != second
