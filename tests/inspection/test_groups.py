import os
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import otcorrosion as oc
from otcorrosion.examples import example_files
from otcorrosion.inspection import fit_cores, fit_survey
from tests.survey_case import DEPTHS, DIFFUSIVITY, profile, write_cores

pytestmark = pytest.mark.filterwarnings("ignore::otcorrosion.ReliabilityWarning")
CORES, COVERS = example_files("inspection")


def test_more_cores_shrink_the_doubt_but_not_the_scatter(tmp_path):
    few, many = (
        fit_cores(write_cores(tmp_path / f"{n}.csv", np.random.default_rng(n), n)) for n in (12, 300)
    )
    widths = [np.log(x.groups["diffusivity_high"][0] / x.groups["diffusivity_low"][0]) for x in (few, many)]
    assert widths[0] > 3 * widths[1]
    assert list(many.variables()["diffusivity"].law.getParameter())[:2] == pytest.approx(
        [np.log(DIFFUSIVITY[0]), DIFFUSIVITY[1]], abs=0.04
    )
    logs = np.log([fit.diffusivity for fit in few.fits.values()])
    median = few.variables()["diffusivity"].pbox(0.9).quantile(0.5)
    assert np.log([median.low, median.high]) == pytest.approx(
        stats.t.interval(0.9, 11, logs.mean(), stats.sem(logs))
    )
    assert any("cannot identify the ageing exponent" in text for text in few.warnings)


def test_two_ages_give_the_ageing_exponent(tmp_path):
    rows = [
        f"{core},{age},{x},{c}"
        for core, age in enumerate([10, 10, 30, 30])
        for x, c in zip(DEPTHS, profile(3, 20 * age**-0.4 * (1 + core % 2), age=age), strict=True)
    ]
    (tmp_path / "cores.csv").write_text("\n".join(["core,age,depth,chloride", *rows]))
    assert fit_cores(tmp_path / "cores.csv").groups["ageing"][0] == pytest.approx(0.4, abs=1e-4)


def test_groups_and_choices():
    assert list(fit_cores(CORES, by="ZONE").groups["cores"]) == [8, 8]
    assert next(iter(fit_cores(CORES, where={"zone": "Spray"}).fits)) == "C9"
    with pytest.raises(oc.InputError, match="did you mean 'splash'"):
        fit_cores(CORES, where={"zone": "splsh"})
    with pytest.raises(oc.InputError, match="name one of the groups"):
        fit_survey(COVERS, by="zone").variable()


def test_an_apparent_diffusivity_is_not_aged_twice():
    known = fit_cores(CORES).variables() | {"cover": 50, "critical": 0.6, "ageing": 0.3}
    with pytest.raises(oc.InputError, match="reference_age = 30"):
        oc.LimitState(oc.models.chloride_depassivation(ageing=True, initial=True), known)
    state = oc.LimitState(
        oc.models.chloride_depassivation(ageing=True, initial=True, reference_age=30), known
    )
    assert any("small samples" in text for text in oc.form(state, [60]).warnings)


@pytest.mark.parametrize(
    ("law", "truth"), [("lognormal", stats.lognorm(0.4, scale=40)), ("normal", stats.norm(50, 6))]
)
def test_the_true_law_wins_and_its_bic_is_scipys(tmp_path, law, truth):
    values = truth.rvs(600, random_state=1).round(1)
    np.savetxt(tmp_path / "covers.csv", values, "%g", header="cover", comments="")
    fits = fit_survey(tmp_path / "covers.csv")
    table = fits.to_frame().set_index("law")
    assert table["best"][law]
    likelihood = stats.norm(values.mean(), values.std(ddof=1)).logpdf(values).sum()
    assert law != "normal" or table["bic"][law] == pytest.approx(2 * np.log(600) - 2 * likelihood)
    assert fits.variable(law="beta").law.getRange().getLowerBound()[0] == 0


def test_two_layers_of_bars_are_flagged(tmp_path):
    values = np.random.default_rng(0).normal([30, 70], 4, (60, 2)).ravel()
    np.savetxt(tmp_path / "covers.csv", values, "%.0f", header="cover", comments="")
    assert "No law fits" in fit_survey(tmp_path / "covers.csv").warnings[0]


@pytest.mark.skipif("OTCORROSION_FIELD_DATA" not in os.environ, reason="the field data are not ours to ship")
def test_the_florida_cores_against_their_authors_fits():
    from benchmarks.field_data import agreement

    surfaces, diffusivities, count = agreement(Path(os.environ["OTCORROSION_FIELD_DATA"]))
    assert (count, surfaces >= 90, diffusivities >= 88) == (97, True, True)


def test_a_model_refuses_cores_in_another_unit():
    known = fit_cores(CORES, to_unit="kg/m3", binder_content=350).variables() | {"cover": 50, "critical": 2.1}
    with pytest.raises(oc.InputError, match="measured in kg/m³, but this model takes % of binder"):
        oc.LimitState(oc.models.chloride_depassivation(initial=True), known)
    by_volume = oc.LimitState(oc.models.chloride_depassivation(initial=True, chloride_unit="kg/m3"), known)
    by_binder = oc.LimitState(
        oc.models.chloride_depassivation(initial=True),
        fit_cores(CORES).variables() | {"cover": 50, "critical": 0.6},
    )
    assert oc.form(by_volume, [50]).beta == pytest.approx(oc.form(by_binder, [50]).beta, abs=1e-3)


def test_an_age_that_the_table_overrides_is_named():
    assert any("own ages are used" in text for text in fit_cores(CORES, age=12).warnings)


def test_readings_in_another_unit_and_a_specified_cover_are_named(tmp_path):
    rows = [f"P{i},{x}" for i, x in enumerate([44, 48, 50, 51, 53, 55, 56, 58, 60, 63, 5.2, 4.8])]
    (tmp_path / "covers.csv").write_text("\n".join(["Point,Cover (mm)", *rows, "Specified,40"]))
    notes = " ".join(fit_survey(tmp_path / "covers.csv").warnings)
    assert "5.2 mm is far" in notes and "Row 14" in notes
