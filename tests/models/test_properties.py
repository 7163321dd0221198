"""What holds for every model over the ranges of practice."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from otcorrosion import models
from otcorrosion.core.evaluation import evaluate
from otcorrosion.models.inputs import QUANTITIES
from otcorrosion.models.parameter_sets import STANDARDS

AGES = np.r_[0, np.geomspace(0.01, 500, 40)]
# Inputs that only make sense together; all others take the whole range that a limit state accepts.
RANGES = {
    "cover": (1, 150),
    "height": (650, 3000),
    "effective_depth": (100, 600),
    "width": (100, 1000),
    "flange_width": (1000, 5000),
    "flange_thickness": (10, 100),
    "concrete_strength": (10, 90),
    "water_binder": (0.2, 0.9),
    "initial": (0, 0.1),
    "surface": (0.1, 100),
    "surface_error": (0, 5),
    "cracking_time": (0, 50),
    "delamination_time": (50, 500),
    "initiation": (0, 200),
}
RATES, LOSSES = ("constant", "rising", "vu-stewart"), ("uniform", "diameter", "pit")
CAPACITIES = [
    models.flexural_capacity(),
    *(models.flexural_capacity(code, tee=tee) for code in ("s6-06", "en-1992") for tee in (False, True)),
    *(models.shear_capacity(*code) for code in (("s6-06", "simplified"), ("s6-06", "general"), ("en-1992",))),
]
MARGINS = [
    *map(models.girder_flexure, LOSSES),
    models.chloride_depassivation(ageing=True, initial=True),
    models.pier_depassivation(build_up=True),
    *(function(0.45) for function, _ in STANDARDS.values()),
]
DAMAGE = [*map(models.section_loss, LOSSES), *map(models.penetration, RATES)]
OTHERS = [
    models.initiation_time(ageing=True),
    models.crack_width(),
    models.corroded_yield_strength(),
    *map(models.cracking_time, RATES),
    *map(models.delamination_time, RATES),
]
quick = settings(derandomize=True, database=None, deadline=None, max_examples=25)


def drawn(function, data, **fixed):
    def value(name):
        return data.draw(
            st.floats(*RANGES.get(name, QUANTITIES[name].plausible), allow_subnormal=False), name
        )

    names = function.getInputDescription()
    return evaluate(function, [np.asarray(fixed[name] if name in fixed else value(name)) for name in names])


def never_rises(values):
    return bool((np.diff(values) <= 1e-6 * np.abs(values).max()).all())


@pytest.mark.parametrize("function", OTHERS)
@quick
@given(st.data())
def test_ages_widths_and_strengths_are_defined(function, data):
    assert drawn(function, data) >= 0


@pytest.mark.parametrize("function", MARGINS)
@quick
@given(st.data())
def test_a_margin_is_defined_and_never_rises_with_age(function, data):
    margins = drawn(function, data, t=AGES, driving_rain=0.0)  # fib's rain may turn the front back
    assert np.isfinite(margins).all() and never_rises(margins)


@pytest.mark.parametrize("function", DAMAGE)
@quick
@given(st.data())
def test_damage_starts_from_none_and_never_heals(function, data):
    damage = drawn(function, data, t=AGES)
    assert damage[0] == 0 and never_rises(-damage)


@pytest.mark.parametrize("function", CAPACITIES)
@quick
@given(st.data())
def test_capacity_never_rises_as_steel_is_lost(function, data):
    left = np.linspace(1, 0.001, 60)
    capacity = drawn(function, data, steel_area=8000 * left, stirrup_area=400 * left)
    assert (capacity >= 0).all() and never_rises(capacity)
