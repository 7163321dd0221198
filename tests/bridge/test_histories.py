"""A bridge under a new greatest traffic each year, against whole histories drawn one by one."""

from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtri

import otcorrosion as oc
from otcorrosion.bridge import Girder, assess
from otcorrosion.bridge.condition import Condition
from otcorrosion.bridge.parts import cut_into_parts
from tests.bridge_case import LENGTH, small

YEARS, LIVES = 40, 40_000
TRAFFIC = oc.gumbel(1.35, cov=0.15)  # wider than the default, so that the years differ


def bridge(system):
    girders = [Girder(900, [LENGTH]), Girder(2700, [LENGTH])]
    sizes = {"web_width": 450, "height": 900, "section_length": 15000}
    variables = {"traffic_load": TRAFFIC, "yield_strength": 240}
    return small(girders=girders, system=system, variables=variables, **sizes)


@cache
def failed_by_girder():
    """Whether each girder has failed, by year and life. All the parts meet the same traffic."""
    rng, ranks = np.random.default_rng(1), {}
    scale, mode = TRAFFIC.getParameter()
    traffic = stats.gumbel_r.rvs(mode, scale, (YEARS, LIVES), random_state=rng)
    failed, deck = np.zeros((2, YEARS, LIVES), dtype=bool), bridge("series")
    for part in cut_into_parts(deck):
        x = {name: np.asarray(value) for name, value in part.constants.items()}
        for name, law in part.laws.items():
            owner = part.girder if name in deck.per_girder or "pit" in name else None
            if (name, owner) not in ranks:
                ranks[name, owner] = np.ravel(law.computeQuantile(rng.random(LIVES)))
            x[name] = ranks[name, owner]
        state = Condition(deck, x | {"traffic_load": traffic}, np.arange(1.0, YEARS + 1)[:, None])
        failed[part.girder] |= state.margin(part.mode) <= 0
    return failed


@pytest.mark.parametrize(("system", "combined"), [("series", np.any), ("mixed", np.all)])
def test_cumulative_annual_and_given_survival(system, combined):
    now = combined(failed_by_girder(), axis=0)
    so_far, ages = np.logical_or.accumulate(now), np.array([34, 37, 40])

    def beta(event, given):
        return -ndtri([event[age - 1][standing].mean() for age, standing in zip(ages, given, strict=True)])

    # At least 200 of the lives fail in each case, so their β is within 0.08 at three standard errors.
    cumulative = oc.simulate(bridge(system), ages, cumulative=True, seed=1, cov=0.04)
    assert cumulative.beta == pytest.approx(-ndtri(so_far[ages - 1].mean(axis=1)), abs=0.1)
    result = assess(bridge(system), ages, survived=25, seed=1)
    assert result.annual.beta == pytest.approx(beta(now, ~so_far[ages - 2]), abs=0.1)
    assert result.beta == pytest.approx(beta(now, [~so_far[24]] * 3), abs=0.1)
    assert (now & ~np.roll(so_far, 1, axis=0))[ages - 1].sum(axis=1).min() > 200


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"traffic_load": oc.pulses(TRAFFIC, rate=2)}, "takes annual maxima"),
        ({"cover": oc.annual_maximum(oc.normal(50, std=5))}, "only a load"),
    ],
)
def test_only_loads_are_drawn_each_year(variables, words):
    with pytest.raises(oc.InputError, match=words):
        small(variables=variables)
