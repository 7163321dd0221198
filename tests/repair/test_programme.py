"""A programme of works: against enumeration, against the repaired bridge, and as it is written."""

import hashlib
import itertools
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import otcorrosion as oc
from otcorrosion.examples import example_path
from otcorrosion.repair import Price, Prices, ReplaceCover, ReplaceMember, Strengthen, best_programme
from otcorrosion.repair.inventory.allocation import Funds, least_total, summed, worst_first
from otcorrosion.repair.inventory.choices import Choices, value_of_inspecting
from otcorrosion.study.appendix.bridge_inputs import of_rows
from otcorrosion.study.client.stock import of_inventory, of_programme
from tests.inventory_case import TABLE, YEAR, assessed
from tests.studies import edited, results

pytestmark = pytest.mark.filterwarnings("ignore:1 of 5 bridges could not be assessed")
MEASURES = {"plates": Strengthen(0, 0.3), "new": ReplaceMember(0)}
ITEMS = {"strengthen": Price({"per_m2": 1000}), "replace-member": Price({"per_m2": 2500}, delay=9000)}
PRICES = Prices(ITEMS | {"failure": 2e6}, discount_rate=0.04)
BUDGETS = [40_000, 40_000, 80_000, 40_000, 100_000]
HORIZON = 15
HOSTILE = TABLE["name"][2]
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@pytest.fixture(scope="module")
def stock():
    more = pd.DataFrame({"name": ["Skew", "Vital"], "built": 2000, "skew": [30, 0], "target": [None, 7]})
    with pytest.warns(oc.ReliabilityWarning):
        return assessed(pd.concat([TABLE, more]))


def planned(stock, budgets=BUDGETS, prices=PRICES, **options):
    return best_programme(stock, MEASURES, prices, budgets, horizon=HORIZON, workers=1, **options)


@pytest.fixture(scope="module")
def programme(stock):
    with pytest.warns(oc.ReliabilityWarning):
        return planned(stock)


def enumerated(bridges, budgets, carry_over):
    """The least total of all the combinations that fit."""
    picks = np.array(list(itertools.product(*(range(len(own.cost)) for own in bridges)))).T
    over = sum(own.outlay[x] for own, x in zip(bridges, picks, strict=True)) - np.array(budgets)
    fits = ((over.cumsum(axis=1) if carry_over else over) <= 0).all(axis=1)
    return sum((own.cost + own.risk + own.shortfall)[x] for own, x in zip(bridges, picks, strict=True))[
        fits
    ].min()


@pytest.mark.parametrize("carry_over", [False, True])
def test_the_programme_equals_enumeration(stock, programme, carry_over):
    result = planned(stock, carry_over=carry_over)
    bridges = [candidate.choices for candidate in result._candidates]
    assert result.total_cost == pytest.approx(enumerated(bridges, BUDGETS, carry_over), rel=1e-4)
    assert result.gap <= 1e-4
    best, rival, idle, free = result.comparison["total"]
    assert free < best <= rival and best < idle
    assert (np.diff(result.curve["total"]) <= 0).all() and result.curve["total"][0] == idle


def made_up(rng, outlays):
    """One bridge with these choices, each of which saves something."""
    outlay = np.vstack([np.zeros(outlays.shape[1]), outlays])
    risk = np.append(1000, rng.uniform(0, 800, len(outlays)))
    passes = np.broadcast_to(risk[:, None] < 1000, outlay.shape)
    year = np.append(-1, outlays.argmax(axis=1))
    beta = rng.uniform(0, 3, outlay.shape)
    return Choices([], year, outlay, beta, passes, beta, outlay.sum(axis=1), risk, 0 * risk)


@pytest.mark.parametrize("seed", range(8))
def test_the_solver_equals_enumeration_on_random_knapsacks(seed):
    rng = np.random.default_rng(seed)
    bridges = [made_up(rng, np.vstack([np.eye(2) * x for x in rng.uniform(20, 200, 2)])) for _ in range(6)]
    funds = Funds(rng.uniform(100, 300, 2), carry_over=bool(seed % 2))
    found = least_total(bridges, funds, 0, 30)
    least = enumerated(bridges, *funds)
    assert (summed(bridges, found.picks, "total"), found.bound) == pytest.approx((least, least))
    rival = worst_first(bridges, np.full(6, 3), funds)
    assert rival.any() and funds.allow(summed(bridges, rival, "outlay"))


def test_a_budget_is_not_exceeded_by_the_solvers_tolerance():
    rng = np.random.default_rng(0)
    bridges = [made_up(rng, np.array([[50 + 1e-8]])) for _ in range(2)]
    assert least_total(bridges, Funds(np.array([100.0]), False), 0, 30).picks.sum() == 1


def test_the_works_are_priced_by_their_decks_and_fit_each_budget(programme):
    works = programme.to_frame()
    spans = dict(zip(TABLE["name"], TABLE["span (m)"], strict=True))
    rates = works["measure"].map({"plates": 1000, "new": 2500})
    assert list(works["outlay"]) == pytest.approx(list(rates * works["name"].map(spans).fillna(8) * 4.4))
    for year, budget in enumerate(BUDGETS, YEAR):
        assert works["outlay"][works["year"] == year].sum() <= budget
    paid = (works["outlay"] + 9000 * (works["measure"] == "new")) / 1.04 ** (works["year"] - YEAR)
    assert len(works) > 1 and programme.comparison["cost"][0] == pytest.approx(paid.sum())


def test_no_bridge_is_lost_from_the_lists(programme):
    outcomes = dict(zip(programme.bridges["name"], programme.bridges["outcome"], strict=True))
    assert len(outcomes) == 5 and outcomes["Skew"] == "not assessed"
    assert "Vital" in programme.beyond_help and "Ageing" not in programme.beyond_help


def test_a_bridge_that_is_far_below_today_is_restricted_whatever_its_works(stock, programme, monkeypatch):
    repaired_at_once = programme.bridges.assign(least_beta_with=9.0)
    monkeypatch.setattr(type(programme), "bridges", property(lambda _: repaired_at_once))
    for answer in (of_inventory(stock, None, None), of_programme(programme, None, None)):
        assert "Restrict or close while they are far over their limit: Vital and Old." in answer.action


def test_the_appendix_has_the_laws_of_the_exposures_that_rows_name(stock):
    surfaces = {x.meaning: x.mean for x in of_rows(stock, []) if x.name == "surface"}
    assert surfaces["Surface chloride (aggressive exposure)"] == pytest.approx(2.5)
    assert not of_rows(stock, of_rows(stock, []))


def plated(stock, programme, number):
    """A bridge strengthened in the second year, which is interpolated; and that row of its choices."""
    choices = programme._candidates[number].choices
    pick = list(zip(choices.measure, choices.year, strict=True)).index(("plates", 1))
    bridge = stock.bridge(stock.names[number])
    return replace(bridge, repairs=[Strengthen(bridge.age + 1, 0.3)]), choices, pick


def test_a_year_of_work_gives_the_beta_of_the_repaired_bridge(stock, programme):
    bridge, choices, pick = plated(stock, programme, 2)
    full = oc.simulate(bridge, bridge.age + np.array([1, 2, 5]), seed=3)
    assert choices.beta[pick, [0, 1, 4]] == pytest.approx(full.beta, abs=0.15)


def test_the_risk_is_that_of_simulated_lives(stock, programme):
    bridge, choices, pick = plated(stock, programme, 0)
    rng = np.random.default_rng(0)
    margin = bridge.limit_state()._compound
    ages = np.arange(1, bridge.age + HORIZON + 1)[:, None]
    values = margin.values(rng.standard_normal((5000, margin.dimension)))
    yearly = [margin.values(rng.standard_normal((5000, margin.dimension)))["traffic_load"] for _ in ages]
    fails = margin.structure(**values | {"traffic_load": np.array(yearly), "t": ages}) <= 0
    ahead = fails[-HORIZON:, ~fails[:-HORIZON].any(axis=0)]
    costs = 2e6 * ahead.any(axis=0) / 1.04 ** (ahead.argmax(axis=0) + 1)
    assert choices.risk[pick] == pytest.approx(costs.mean(), abs=4 * costs.std() / np.sqrt(len(costs)))


def test_an_inspection_is_worth_more_the_more_it_can_tell(programme):
    entry, tariff, choices, _ = programme._candidates[2]
    none, some, much = (value_of_inspecting(entry, tariff, choices, share) for share in (0, 0.3, 0.8))
    assert none == pytest.approx(0, abs=1e-6) and 0 < some < much
    assert HOSTILE in list(programme.inspect_first["name"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"budgets": 5e5}, "an amount for each"),
        ({"budgets": [1, -1]}, "negative"),
        ({"budgets": [1] * 30}, "years = 20"),
        ({"measures": [ReplaceMember(20)]}, "age 0"),
        ({"measures": [ReplaceCover(0, "depth")]}, "must be known"),
        ({"prices": replace(PRICES, area=90)}, "its own deck"),
        ({"prices": Prices(ITEMS, discount_rate=0.04)}, "Old has no failure cost"),
        ({"prices": Prices({"below_target": 1}, discount_rate=0.04)}, "below-target"),
    ],
)
def test_bad_terms_are_refused(stock, change, message):
    with pytest.raises(oc.InputError, match=message):
        best_programme(stock, **{"measures": MEASURES, "prices": PRICES, "budgets": BUDGETS} | change)


def test_in_the_workbook_text_stays_text_and_numbers_are_numbers(programme, tmp_path):
    programme.write(tmp_path / "works.xlsx")
    book = openpyxl.load_workbook(tmp_path / "works.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert any(cell.value == HOSTILE for cell in cells)
    assert [row[1] for row in book["Years"].values][1:] == BUDGETS
    assert [row[0] for row in book["Bridges"].values][1] == "Skew"


@pytest.mark.skipif(BROWSER is None, reason="no Chromium on the PATH")
def test_the_page_sorts_and_shows_text_as_text(programme, tmp_path):
    from playwright.sync_api import sync_playwright

    programme.write(tmp_path / "works.html")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER).new_page(offline=True)
        page.goto((tmp_path / "works.html").as_uri())
        table = page.locator("table").last
        orders = []
        for _ in range(2):
            table.get_by_text("Age", exact=True).click()
            orders.append(table.locator("td:first-child").all_inner_texts())
        assert page.locator("b").count() == 0
    assert orders[0] == ["Skew", "Vital", HOSTILE, "Ageing", "Old"]
    assert orders[1] == ["Skew", "Old", "Ageing", HOSTILE, "Vital"]


def test_a_study_writes_its_workbook_and_page_and_keeps_its_runs(run_text):
    text = example_path("inventory").read_text(encoding="utf-8")
    Path("inventory-bridges.csv").write_text(
        "name,template,built,width (m)\nA,slab,2020,4.4\nB,arch,1950,5\n"
    )
    assert "remove age" in run_text(edited(text, "gain = 0.25", "gain = 0.25, age = 3"), "check").output
    assert run_text(text).exit_code == 0
    first = results()
    assert {"1-programme.html", "2-inventory.html", "2-inventory-beta.csv"} <= set(first["files"])
    assert [path.name for path in Path("out").glob("*.xlsx")] == ["report-tables.xlsx"]
    assert first["analyses"][1]["tables"]["inventory"]["status"] == ["not assessed", "meets target"]
    assert first["analyses"][0]["verdict"]["status"] == "missed"
    assert first["summary"]["headline"].startswith("As calculated, 1 of 2 bridges are within their limit")
    assert first["summary"]["answers"]["State today"] == "Not assessed: B."
    assert not first["summary"]["confirmed"]
    stored = Path("out/runs/inventory.jsonl").read_text()
    assert run_text(text).exit_code == 0
    again = results()
    assert all(again[key] == first[key] for key in first.keys() - {"appendix", "checksums"})
    assert Path("out/runs/inventory.jsonl").read_text() == stored
    files = pd.read_csv("out/report-appendix-files.csv").set_index("file")  # the checker learns of the store
    digest = hashlib.sha256(Path("out/runs/inventory.jsonl").read_bytes()).hexdigest()
    assert files.loc["runs/inventory.jsonl", "sha256"] == digest
