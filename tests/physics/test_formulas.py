import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

from otcorrosion.physics import chloride, flexure, section_loss


@pytest.mark.parametrize(
    ("depth", "area"), [(0, 0), (2, 6.0163), (5, 35.077), (10, 122.84), (18, 291.63), (25, 314.16)]
)
def test_pit_area_check_values(depth, area):
    assert section_loss.pit_area(depth, 20.0) == pytest.approx(area, rel=5e-5)


@pytest.mark.parametrize("depth", [1.0, 9.0, 14.2, 19.5])
def test_pit_area_is_the_overlap_of_two_circles(depth):
    def chord(y):  # at y below the top of a 20 mm bar, where the pit is centred
        return 2 * min(np.sqrt(100 - (10 - y) ** 2), np.sqrt(depth**2 - y**2))

    overlap, _ = integrate.quad(chord, 0, depth, points=[depth**2 / 20])
    assert section_loss.pit_area(depth, 20.0) == pytest.approx(overlap, rel=1e-7)


def test_penetration_follows_faradays_law():
    cm_per_second = 1e-6 * 55.845 / (2 * 96485 * 7.85)  # iron, at 1 µA/cm²
    assert section_loss.penetration(np.array(1.0), 1.0) == pytest.approx(cm_per_second * 315576000, rel=5e-3)


@pytest.mark.parametrize(
    ("environment", "slope", "cover", "years"),
    [(0.924, 7.8, 40, 9.508), (0.924, 7.8, 60, 33.76), (0.676, 2.6, 40, 105.6)],
)
def test_initiation_check_values(environment, slope, cover, years):
    found = chloride.initiation_time(cover, environment * 0.8 * 300, slope * 0.45, 0.5, 0.36)
    assert found == pytest.approx(years, rel=5e-4)


def test_concentration_solves_ficks_law():
    x, t, h = 30.0, 20.0, 1e-2

    def content(x, t):
        return chloride.concentration(x, 25.0, 3.0, t)

    in_time = (content(x, t + h) - content(x, t - h)) / (2 * h)
    in_depth = (content(x + h, t) - 2 * content(x, t) + content(x - h, t)) / h**2
    assert in_time == pytest.approx(25 * in_depth, rel=1e-5)


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(5, 150), st.floats(1, 1000), st.floats(0.02, 0.98), st.floats(0, 0.8))
def test_the_bar_reaches_the_critical_content_at_initiation(cover, diffusivity, ratio, ageing):
    age = chloride.initiation_time(cover, diffusivity, 3.0, 3 * ratio, ageing)
    assert chloride.concentration(cover, diffusivity, 3.0, age, ageing) == pytest.approx(3 * ratio)


def test_initiation_at_the_edges():
    surface, critical = np.array([0.4, -0.2, 3.0]), np.array([0.5, 0.5, -0.1])
    assert list(chloride.initiation_time(40.0, 30.0, surface, critical)) == [np.inf, np.inf, 0]
    assert np.isnan(chloride.initiation_time(40.0, -30.0, surface, critical)).all()


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(100, 4e4), st.floats(10, 80), st.sampled_from(["uniform_loss", "diameter_loss", "pit_loss"]))
def test_capacity_never_rises_with_corrosion(steel, concrete, kind):
    lost = getattr(section_loss, kind)(np.linspace(0, 40, 81), 32.0)
    capacity = flexure.rectangular_capacity(steel * (1 - lost), 500.0, concrete, 300.0, 540.0)
    assert (np.diff(capacity) <= 1e-9).all()
    assert capacity[-1] == pytest.approx(0, abs=1e-9)


def test_capacity_matches_the_stress_block():
    block = 1500 * 400 / (0.85 * 30 * 300)
    moment = 1500 * 400 * (540 - block / 2) / 1e6
    # 0.59 is 1 / (2 × 0.85), rounded.
    assert flexure.rectangular_capacity(1500.0, 400.0, 30.0, 300.0, 540.0) == pytest.approx(moment, rel=5e-4)
