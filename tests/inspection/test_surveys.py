import numpy as np
import pytest
from scipy import stats

import otcorrosion as oc
from otcorrosion.inspection import fit_survey

pytestmark = pytest.mark.filterwarnings("ignore::otcorrosion.ReliabilityWarning")
QUANTILES = (np.arange(200) + 0.5) / 200
AGES = np.tile([5, 10, 20, 30, 40], 40)
SCATTER = stats.lognorm(0.1492, scale=np.exp(-(0.1492**2) / 2)).ppf(QUANTILES)  # mean 1, CoV 0.15


def fitted(tmp_path, heading, *columns, **options):
    np.savetxt(tmp_path / "depths.csv", np.transpose(columns), "%.6g", ",", header=heading, comments="")
    return fit_survey(tmp_path / "depths.csv", "carbonation_depth", **options)


def moments(law):
    return law.getMean()[0], law.getStandardDeviation()[0]


def codes(fits):
    return [note.code for note in fits.warnings]


@pytest.mark.parametrize("centre", [100, 25, 10, 0, -20])
def test_the_cut_normal_law_has_the_samples_moments(tmp_path, centre):
    values = stats.truncnorm(-centre / 10, np.inf, centre, 10).ppf(QUANTILES)
    law = fitted(tmp_path, "Carbonation", values).laws["all"]["normal"]
    assert moments(law) == pytest.approx((values.mean(), values.std(ddof=1)), rel=1e-5)
    assert law.getRange().getLowerBound()[0] == 0


def test_readings_that_no_cut_normal_law_can_match(tmp_path):
    values = np.r_[np.zeros(30), np.linspace(1, 40, 15)]
    fits = fitted(tmp_path, "Carbonation", values)
    assert moments(fits.variable().law)[0] == pytest.approx(values.mean(), rel=1e-5)
    assert "law-too-narrow" in codes(fits)


@pytest.mark.parametrize(("age", "holds_at"), [(None, 40), (100, 100), (1, 1)])
def test_depths_of_several_ages_are_fitted_as_a_root_of_time(tmp_path, age, holds_at):
    fits = fitted(tmp_path, "Age (months),Carbonation (mm)", 12 * AGES, 3 * np.sqrt(AGES) * SCATTER, age=age)
    mean = 3 * np.sqrt(holds_at)
    assert moments(fits.variable().law) == pytest.approx((mean, 0.15 * mean), rel=0.01)
    assert (fits.ages, codes(fits)) == ({"all": pytest.approx(holds_at)}, ["depths-at-one-age"])


def test_depths_by_age_and_depths_that_are_no_root_of_it(tmp_path):
    by_age = fitted(tmp_path, "Age,Carbonation", AGES, 3 * np.sqrt(AGES) * SCATTER, by="age")
    assert moments(by_age.variable("5").law)[0] == pytest.approx(3 * np.sqrt(5), rel=0.02)
    assert not by_age.warnings
    assert "not-root-of-age" in codes(fitted(tmp_path, "Age,Carbonation", AGES, 0.5 * AGES * SCATTER))
    with pytest.raises(oc.InputError, match="row 2 has no age"):
        fitted(tmp_path, "Carbonation", 10 * SCATTER, age=1)
    undated = fitted(tmp_path, "Carbonation", 10 * SCATTER, age=50)
    assert "taken as measured at 50 years" in undated.warnings[0]
