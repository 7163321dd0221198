"""The checker's appendix: it is complete, and what it prints is so."""

import dataclasses
import hashlib
import math
import re
import tomllib
import typing
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import otcorrosion as oc
from otcorrosion.bridge import Bridge
from otcorrosion.examples import example_path
from otcorrosion.models.inputs import QUANTITIES
from otcorrosion.study.appendix import accuracy, limits, parts
from otcorrosion.study.appendix.inputs import inputs_part
from otcorrosion.study.appendix.subject import model_part
from otcorrosion.study.bridges import read_bridge_study
from otcorrosion.study.fit_report import fit_file
from otcorrosion.study.keys.described import _methods
from otcorrosion.study.margins import read_margin_study
from otcorrosion.study.models import MODELS
from otcorrosion.study.reader import read_study
from otcorrosion.study.run import report_on
from otcorrosion.study.stage_models import STANDARDS
from tests.studies import LINEAR, edited, results

SIMULATED = edited(LINEAR, '"form"', '"simulate"\nsampler = "monte-carlo"\ncov = 0.1')
QUICK = edited(LINEAR, "target_beta", "check = false\ntarget_beta")
ZONES = {"fib-carbonation": "exposed", "life365-chloride": "spray"}
COVERS = pd.DataFrame({"Cover (mm)": [41, 50, 47, 44, 55, 39, 48, 52, 46, 43], "Remark": "dry"})


def subject(tables, folder=Path()):
    """A study without its analyses, which take the time."""
    common = {"title": "", "seed": 0, "text": "", "folder": folder}
    if "bridge" in tables:
        return read_bridge_study(tables, **common)
    return read_margin_study(tables, None, **common)


def example(name):
    tables = tomllib.loads(example_path(name).read_text(encoding="utf-8"))
    own = {key: tables[key] for key in ("model", "variables", "case", "bridge") if key in tables}
    return subject(own, example_path(name).parent)


def tables_of(*appendix):
    return {table.name: table for part in appendix for table in part.tables}


def appendix_of(folder, text):
    (folder / "study.toml").write_text(text, encoding="utf-8")
    report, _ = report_on(*read_study(folder / "study.toml"))
    assert "appendix-incomplete" not in [note.code for note in report.warnings]
    return tables_of(*report.appendix)


def test_every_method_and_model_has_its_limits_and_every_result_its_error():
    assert limits.METHODS.keys() == _methods().keys()
    assert limits.MODELS.keys() == {*MODELS, *STANDARDS}
    unknown = accuracy._of.dispatch(object)
    returned = {name: typing.get_type_hints(x.compute)["return"] for name, x in _methods().items()}
    # The others have no `compute`. Every test that runs them holds the appendix to be complete.
    lacking = {name for name, kind in returned.items() if accuracy._of.dispatch(kind) is unknown}
    assert lacking == {"design", "inventory", "programme", "surrogate"}


@pytest.mark.parametrize("name", ["girder", "pier", "deicing", "inspection", "bridge-continuous", *STANDARDS])
def test_every_input_of_the_function_is_listed(name):
    if name in STANDARDS:
        chosen = {"exposure": ZONES.get(name, "splash"), "water_binder": 0.45, "stage": "spalled"}
        missing = oc.models.standard(name, **chosen).missing
        middles = {x: sum(QUANTITIES[x].plausible) / 20 for x in missing}
        study = subject({"model": {"name": name, **chosen}, "variables": middles})
    else:
        study = example(name)
    listed = tables_of(inputs_part(study, [], []))["inputs"].data
    for case in study.cases:
        taken = {re.split("[, ]", each)[0] for each in case.state.function.getInputDescription()}
        assert taken - {"t"} <= set(listed["name"])
    assert listed["source"][listed["origin"] == "default"].all()


def test_every_field_of_a_bridge_is_listed():
    settings = tables_of(model_part(example("bridge-continuous")))["model"].data.set_index("key")
    elsewhere = {"name", "girders", "variables", "chain", "truck"}  # under other keys or in other tables
    absent = {"load_effects", "sheet", "encoding", "repairs", "top_repairs", "climate", "skew", "prestress"}
    assert {field.name for field in dataclasses.fields(Bridge)} - set(settings.index) == elsewhere | absent
    assert tuple(settings.loc["surfacing", ["value", "origin"]]) == ("65 mm", "assumed")
    assert tuple(settings.loc["traffic", ["value", "origin", "source"]]) == (
        "hl-93",
        "default",
        "AASHTO LRFD",
    )
    assert settings.loc["girder[1].section[2].top_exposure", "value"] == "aggressive"


@pytest.mark.parametrize("typed", ["given", "assumed"])
def test_origins_follow_the_rule(tmp_path, typed):
    COVERS.to_csv(tmp_path / "covers.csv", index=False)
    measured = "measured" if typed == "given" else "assumed"
    entries = {
        "a": (1, typed),
        "b": ({"value": 1, "source": "Drawing 7"}, "given"),
        "c": ({"value": 1, "source": "assumed, from the era"}, "assumed"),
        "d": ({"value": 1, "source": "Assumed", "origin": "measured"}, "measured"),
        "e": ({"survey": "covers.csv"}, measured),
        "f": ({"survey": "covers.csv", "source": "Survey of May"}, "measured"),
        "g": ({"survey": "covers.csv", "source": "Synthetic"}, "assumed"),
        "h": ({"characteristic": 9, "return_period": 50, "cov": 0.1, "origin": "default"}, "default"),
        "i": ({"law": "uniform", "bounds": [0, 1], "origin": "measured"}, "measured"),
    }
    variables = {name: entry for name, (entry, _) in entries.items()}
    study = subject({"model": {"formula": " + ".join(entries)}, "variables": variables}, tmp_path)
    listed = tables_of(inputs_part(dataclasses.replace(study, origin=typed), [], []))["inputs"]
    assert listed.shown["Origin"] == [origin for _, origin in entries.values()]


def test_an_unknown_origin_is_refused(run_text):
    outcome = run_text(edited(LINEAR, "std = 0.6", 'std = 0.6, origin = "guessed"'), "check")
    assert outcome.exit_code == 2 and "variables.R.origin" in outcome.output and "measured" in outcome.output


@pytest.mark.parametrize(
    ("entry", "law"),
    [
        ({"law": "lognormal"}, lambda median, sigma: stats.lognorm(sigma, scale=median)),
        ({"law": "lognormal", "shift": 9}, lambda median, sigma, at: stats.lognorm(sigma, at, median - at)),
        ({"law": "gumbel"}, stats.gumbel_r),
        ({"law": "beta", "bounds": [5, 90]}, lambda a, b, low, high: stats.beta(a, b, low, high - low)),
    ],
)
def test_the_printed_parameters_give_the_moments(entry, law):
    study = subject({"model": {"formula": "x"}, "variables": {"x": {"mean": 40, "std": 8, **entry}}})
    (words,) = tables_of(inputs_part(study, [], []))["inputs"].shown["Law"]
    rebuilt = law(*map(float, re.findall(r"\d+\.?\d*", words)))
    assert (rebuilt.mean(), rebuilt.std()) == pytest.approx((40, 8), rel=1e-3)


def test_files_have_their_checksums_and_no_folders(tmp_path):
    book = tmp_path / "site" / "covers.xlsx"
    book.parent.mkdir()
    text = edited(QUICK, '{ law = "normal", mean = 7, std = 0.6 }', '{ survey = "site/covers.xlsx" }')
    for count in (10, 0, 9):  # the second run remembers the fit, and the third has a new file
        if count:
            COVERS.head(count).to_excel(book, sheet_name="Pier 2", index=False)
        files = appendix_of(tmp_path, text)["files"]
        sums = dict(zip(files.data["file"], files.data["sha256"], strict=True))
        names = ("study.toml", "site/covers.xlsx")
        assert sums == {name: hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() for name in names}
        shown = str(files.shown)
        assert sums[names[1]] in shown and str(tmp_path) not in shown
        assert "Pier 2" in shown and f"{count or 10} readings" in shown and "Remark" in shown


def test_a_sampling_error_is_the_binomial_one_and_holds_the_exact_life(tmp_path):
    (row,) = appendix_of(tmp_path, SIMULATED)["sampling"].data.itertuples()
    draws = int(re.match(r"[\d,]+", row.effort)[0].replace(",", ""))
    pf = stats.norm.sf(row.beta)
    error = math.sqrt(pf * (1 - pf) / draws) / stats.norm.pdf(row.beta)
    assert row.beta_high - row.beta_low == pytest.approx(2 * 1.96 * error, rel=0.1)
    assert f"({row.beta_low:.2f} to {row.beta_high:.2f}) at 20 years" in row.error
    # β = 4 − 0.05 t, which is 3 at 20 years.
    assert row.life_low < 20 < row.life_high
    assert row.life_high - row.life_low == pytest.approx((row.beta_high - row.beta_low) / 0.05, rel=0.4)


def test_what_was_not_checked_is_this_studys(tmp_path):
    quick = appendix_of(tmp_path, QUICK)
    items = " ".join(quick["unchecked"].data["unchecked"])
    assert "check = false" in items and "without a source: R and S" in items and "concrete" not in items
    assert quick["sampling"].shown["Error"][0].startswith("None from sampling: FORM")
    assert quick["sampling"].shown["Cross-check"] == ["The check by simulation was not made."]
    options = quick["options-form"].data.set_index("key")
    assert tuple(options.loc["sorm", ["value", "origin"]]) == ("no", "default")

    checked = appendix_of(tmp_path, edited(LINEAR, "std = 0.6", 'std = 0.6, source = "Assumed"'))
    items = " ".join(checked["unchecked"].data["unchecked"])
    assert "check = false" not in items and "not confirmed: R." in items and "without a source: S." in items
    assert "A separate simulation" in checked["sampling"].shown["Cross-check"][0]


def test_unconfirmed_equations_are_among_the_unchecked(tmp_path):
    model = 'name = "exposure-class"\nexposure = "XC4"\nstage = "cracked"\ncover = 25\nbar_diameter = 20'
    analysis = 'method = "form"\nyears = [50]\ncheck = false'
    tables = appendix_of(tmp_path, f"format = 1\n[model]\n{model}\n[[analysis]]\n{analysis}\n")
    (cracking, *_) = tables["equations"].data.query("source.str.contains('Liu')")["number"]
    (item,) = [x for x in tables["unchecked"].data["unchecked"] if x.startswith("Equations")]
    assert str(cracking) in re.findall(r"\d+", item)


def test_a_fit_has_an_appendix(tmp_path):
    COVERS.to_csv(tmp_path / "covers.csv", index=False)
    tables = tables_of(*fit_file(tmp_path / "covers.csv", None, {"unit": "mm"}).appendix)
    assert set(tables["files"].data["sha256"]) == {
        hashlib.sha256((tmp_path / "covers.csv").read_bytes()).hexdigest()
    }
    assert (
        f"± {stats.sem(COVERS['Cover (mm)']) * stats.t.ppf(0.975, 9):.2g} mm"
        in tables["sampling"].shown["Error"][0]
    )
    assert tables["options"].shown["Key"][0] == "unit"


def test_a_part_that_fails_says_so_and_loses_no_result(tmp_path, monkeypatch, quick_figures):
    monkeypatch.setattr(parts, "sampling_part", lambda sections: 1 / 0)
    text = edited(QUICK, "std = 0.6", 'std = 0.6, source = "<i>Log</i>"')
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    with pytest.warns(oc.ReliabilityWarning, match="lacks its part on the sampling errors"):
        oc.run_study(tmp_path / "study.toml", out=tmp_path / "out")
    found = results(tmp_path / "out")
    assert found["analyses"][0]["service_life"] == pytest.approx(20, abs=0.01)
    assert list(found["tables"]["inputs"]) == ["name", "meaning", "law", "mean", "std", "unit", "source"]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "Missing: the sampling errors" in page and "What was not checked" in page
    assert "<i>" not in page and page.count("&lt;i&gt;Log&lt;/i&gt;") == 2  # in its row, and in the study
