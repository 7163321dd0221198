import pickle

import numpy as np
import openturns as ot
import pytest
from scipy.special import erfc

import otcorrosion as oc
from otcorrosion.models import chloride_transport, transport_depassivation, transport_profiles
from otcorrosion.models.transport import SURFACE_CONDITIONS, Solver
from otcorrosion.physics.transport import chloride, moisture
from tests.transport_case import BEAM, PARTS, RANGES

SOAKED = BEAM | {"portlandite": 0, "csh": 0, "afm": 0, "co2_pressure": 0, "diffusivity": 20}
SOAKED |= {"humidity": 1, "humidity_amplitude": 0, "salting_days": 365.25}


def peak(values, depths, t, **options):
    return np.ravel(chloride_transport(**options)([[*values.values(), x, t] for x in depths]))


def test_isotherms_against_values_worked_apart():
    case = Solver("wet-rinsed", 1).case(BEAM | {"water_binder": 0.48})
    s = moisture.saturation(np.array([0.5, 0.6, 0.8]), case)
    assert s == pytest.approx([0.2740, 0.3425, 0.5856], abs=1e-4)
    assert moisture.relative_permeability(s, 0.44) == pytest.approx([2.904e-4, 9.146e-4, 1.572e-2], rel=1e-3)
    free = (200.0, 500.0, 2000.0)
    assert [chloride.bound_by_csh(c)[0] for c in free] == pytest.approx([0.04053, 0.06668, 0.09843], rel=1e-3)
    assert [chloride.bound_by_afm(c, 0.86)[0] for c in free] == pytest.approx(
        [0.3381, 0.5753, 1.286], rel=1e-3
    )


def test_saturated_concrete_without_binding_follows_erfc_to_second_order():
    errors = []
    for resolution in (1, 2):
        run = transport_profiles(SOAKED, [10], resolution=resolution)
        errors.append(np.abs(run.free_chloride[0] / 500 - erfc(run.depths / (2 * np.sqrt(20 * 10)))).max())
    assert errors[0] < 0.002
    assert np.log2(errors[0] / errors[1]) > 1.5


def test_temperature_scales_diffusion_by_arrhenius():
    run = transport_profiles(SOAKED | {"temperature": 10}, [10])
    slowed = 20 * np.exp(4800 * (1 / 293.15 - 1 / 283.15))
    assert run.free_chloride[0] / 500 == pytest.approx(
        erfc(run.depths / (2 * np.sqrt(slowed * 10))), abs=0.002
    )


def test_carbonation_follows_the_sharp_front():
    run = transport_profiles(BEAM | {"humidity_amplitude": 0, "salting_days": 0}, [25, 50])
    porosity = 0.14 - 1200 * 4e-6 - 1000 * 20e-6 + 250 * 60e-6
    diffusivity = 1.6e-5 * porosity**2.74 * (1 - run.saturation[0, 0]) ** 4.2
    capacity = 1200 + 1.65 * 1000 + 3 * 250
    front = 1000 * np.sqrt(2 * diffusivity * 50 / (8.314 * 293.15) * run.times * 31557600 / capacity)
    assert np.diff(run.carbonation_depth) == pytest.approx(np.diff(front), rel=0.02)
    # Portlandite goes first, within a reaction zone as wide as √(Dg / (k S ν N)) of the C-S-H.
    assert run.carbonation_depth == pytest.approx(front, abs=1.3)
    assert run.porosity[1, 0] == pytest.approx(porosity, abs=1e-4)


@pytest.mark.parametrize("surface", SURFACE_CONDITIONS)
def test_balances_hold_and_nothing_is_negative(surface):
    rng = np.random.default_rng(1)
    for _ in range(6):
        values = {name: rng.uniform(*ends) for name, ends in RANGES.items()} | {
            "aft": 40,
            "temperature_amplitude": 9,
        }
        run = transport_profiles(values, np.linspace(0, 30, 62), surface)
        assert max(abs(run.chloride_balance), abs(run.carbon_balance)) < 1e-6
        assert (run.to_frame().to_numpy() >= 0).all()
        assert (np.diff(run.peak_chloride, axis=0) >= -1e-9).all()
        assert (run.peak_chloride >= run.free_chloride - 1e-9).all()


@pytest.mark.parametrize("part", PARTS)
def test_the_default_resolution_is_near_a_four_times_finer_one(part):
    values, covers = PARTS[part]
    depths = np.linspace(*covers, 15)
    assert peak(values, depths, 50) == pytest.approx(peak(values, depths, 50, resolution=4), rel=0.05, abs=5)


def test_the_compiled_solver_is_the_scheme_of_the_numpy_baseline():
    from benchmarks.transport_numpy import peak_chloride

    plain = peak_chloride(Solver("wet-rinsed", 1).case(BEAM), 3.0)
    assert transport_profiles(BEAM, [3]).peak_chloride[0] == pytest.approx(plain, abs=0.5)


def test_carbonation_frees_chloride_and_the_surface_condition_dominates():
    assert (peak(BEAM, [10, 20], 50) > 1.2 * peak(BEAM | {"co2_pressure": 0}, [10, 20], 50)).all()
    assert peak(BEAM, [20], 50, surface_condition="dry-rinsed") < 0.02 * peak(BEAM, [20], 50)


def test_the_margin_is_an_openturns_function_that_pickles():
    margin = pickle.loads(pickle.dumps(transport_depassivation()))
    assert isinstance(margin, ot.Function)
    assert margin([*BEAM.values(), 25, 200, 20])[0] == pytest.approx(200 - peak(BEAM, [25], 20)[0])
    with pytest.raises(oc.InputError, match=r"cover.*not plausible"):
        oc.LimitState(margin, BEAM | {"cover": oc.normal(120, std=5), "critical_concentration": 200})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"humidity": 60}, "humidity"),
        ({"diffusivity": 1e-11}, "diffusivity"),
        ({"humidity": 0.1}, "amplitude"),
    ],
)
def test_impossible_inputs_are_named(change, words):
    with pytest.raises(oc.InputError, match=words):
        transport_profiles(BEAM | change, [1])
