"""Cores drilled after a repair, whose profiles come from independent finite volumes."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import otcorrosion as oc
from benchmarks.finite_volumes import Event, profiles
from otcorrosion.examples import example_path
from otcorrosion.inspection.profiles import fit_profile
from otcorrosion.models.measures import Coating, Overlay, Patch, ReplaceCover
from otcorrosion.updating.surface.surveyed import update_surface

DEPTHS = np.arange(4.0, 100, 8)


def drilled(event, diffusivity=30.0, surface=3.0, initial=0.0):
    """At 30 years, by the depth below the core's top."""
    centres, contents = profiles([30.0], diffusivity, surface, [event], initial=initial, cell=0.5)
    return np.interp(DEPTHS - event.added, centres, np.ravel(contents))


@pytest.mark.parametrize(
    ("measure", "event"),
    [
        (ReplaceCover(27, 40), Event(27, depth=40)),
        (Overlay(20, 25, diffusivity=8), Event(20, added=25, diffusivity=8)),
        (Coating(20, life=50), Event(20, cover=1e9, life=1e6)),
    ],
)
def test_the_old_concrete_is_found_through_a_repair(measure, event):
    fit = fit_profile(DEPTHS, drilled(event, initial=0.05), 30, repairs=[measure])
    assert fit.quality == "good"
    assert (fit.surface, fit.diffusivity) == pytest.approx((3, 30), rel=0.02)
    assert fit.initial == pytest.approx(0.05, abs=0.005)


def test_a_later_repair_changes_nothing_and_an_unknown_past_is_refused():
    chloride = drilled(Event(40, depth=40))
    later = fit_profile(DEPTHS, chloride, 30, repairs=[ReplaceCover(40, 40)])
    assert later.diffusivity == fit_profile(DEPTHS, chloride, 30).diffusivity
    for measure in (Patch(20, 40), ReplaceCover("date", 40)):
        with pytest.raises(oc.InputError, match="past must be known"):
            fit_profile(DEPTHS, chloride, 30, repairs=[measure])


@pytest.mark.filterwarnings("ignore:.*(One inspection age|Fewer than 3)")
def test_a_core_through_an_overlay_updates_the_repaired_model(tmp_path):
    rows = zip(DEPTHS[::2], drilled(Event(20, added=25), diffusivity=18)[::2], strict=True)
    path = tmp_path / "core.csv"
    path.write_text("\n".join(["Depth (mm),Chloride (% of binder)", *(f"{x},{y:.4f}" for x, y in rows)]))
    repairs = [Overlay(20, 25)]
    seen = oc.inspection.fit_cores(path, age=30, initial=0, repairs=repairs).observations(std=0.03)
    assert seen[0].at == {"depth": -21, "t": 30}
    known = {"cover": 50, "critical": 0.6, "surface": 3}
    known["diffusivity"] = oc.random_field(oc.lognormal(30, cov=0.4), correlation_length=2000)
    state = oc.LimitState(oc.models.chloride_depassivation(repairs=repairs), known)
    placed = [replace(own, at={**own.at, "x": 500}) for own in seen[1:4]]
    spot = update_surface(state, size=1000, observations=placed, seed=1, draws=256).limit_state(500)
    assert spot.distribution.getMean()[0] == pytest.approx(18, rel=0.03)


@pytest.mark.filterwarnings("ignore:One inspection age", "ignore:.*fits are poor", "ignore:.*below a limit")
def test_fits_pickle_with_their_positions():
    fits = oc.inspection.fit_cores(
        example_path("jetty").with_name("jetty-cores.csv"), where={"zone": "splash"}, initial=0
    )
    assert pickle.loads(pickle.dumps(fits)).observations() == fits.observations()


@pytest.mark.slow
def test_a_reading_below_a_new_cover_updates_the_repaired_model():
    """The content is the surface value times a profile, so a normal one is conjugate."""
    centres, contents = profiles([30.0, 60.0], 30.0, 1.0, [Event(20, depth=40)], cell=0.5)
    at_core = np.interp(45, centres, np.reshape(contents, (2, -1))[0])
    at_bar = np.interp(70, centres, np.reshape(contents, (2, -1))[1])
    variance = 1 / (1 / 0.6**2 + (at_core / 0.05) ** 2)
    mean = variance * (3 / 0.6**2 + at_core * 0.45 / 0.05**2)
    beta = (0.8 - at_bar * mean) / np.hypot(0.1, at_bar * np.sqrt(variance))

    known = {"cover": 70, "diffusivity": 30, "surface": oc.normal(3, std=0.6)}
    known["critical"] = oc.normal(0.8, std=0.1)
    state = oc.LimitState(oc.models.chloride_depassivation(repairs=[ReplaceCover(20, 40)]), known)
    seen = oc.Observation("chloride", value=0.45, std=0.05, at={"depth": 45, "t": 30})
    updated = oc.update(state, [60], observations=[seen], seed=1)
    assert updated.inputs.loc["surface", "mean"] == pytest.approx(mean, rel=0.02)
    assert updated.beta[0] == pytest.approx(beta, abs=0.1)
