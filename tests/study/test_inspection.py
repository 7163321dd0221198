from pathlib import Path

import pytest

import otcorrosion as oc
from otcorrosion.examples import example_files, example_path
from tests.studies import LINEAR, edited, results

INSPECTION = example_path("inspection").read_text(encoding="utf-8")
CORES, COVERS = map(str, example_files("inspection"))
STANDARD = """format = 1
[model]
name = "fib-carbonation"
exposure = "sheltered"
water_binder = 0.55
binder = "slag"
[variables]
cover = { law = "normal", mean = 45, std = 8 }
humidity = { value = 0.75, source = "Weather station" }
[[analysis]]
method = "update"
years = { start = 20, stop = 100, step = 20 }
target_beta = 1.3
observation = [{ quantity = "carbonation_depth", value = 10, std = 2, at = { t = 20 } }]
"""


@pytest.mark.filterwarnings("ignore::otcorrosion.ReliabilityWarning")
@pytest.mark.slow
def test_the_copied_example_gives_the_life_that_python_does(command):
    assert command("examples", "inspection").exit_code == 0
    outcome = command("run", "inspection.toml", "--out", "out")
    known = oc.inspection.fit_cores(CORES, by="zone").variables("splash")
    known["cover"] = oc.inspection.fit_survey(COVERS, by="zone").variable("splash")
    known |= {
        "ageing": oc.beta(0.3, std=0.12, bounds=(0, 1)),
        "critical": oc.beta(0.6, std=0.15, bounds=(0.2, 2)),
    }
    state = oc.LimitState(
        oc.models.chloride_depassivation(ageing=True, initial=True, reference_age=30), known
    )
    life = oc.remaining_life(state, age=30, target_beta=1.3, unknown=["ageing"], seed=0)
    assert results()["analyses"][0]["interval"] == pytest.approx(life.interval)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.split('class="headline">')[2].startswith(
        f"Remaining life: {int(life.median)} years (90 % interval"
    )
    assert "synthetic" in outcome.output
    cautious = 30 + int(life.interval[0])
    assert f"Acceptable until about {1996 + cautious} (age {cautious})" in results()["summary"]["headline"]


def test_a_survey_can_be_a_pbox(command, run_text):
    command("examples", "inspection")
    boxed = edited(INSPECTION, 'source = "synthetic"', "pbox = 0.9")
    assert 'use method = "interval"' in run_text(boxed).output
    run_text(boxed.split("[[analysis]]")[0] + '[[analysis]]\nmethod = "interval"\nyears = [60]\nsize = 2000')
    bounds = results()["analyses"][0]["tables"]["interval"]
    assert 0 < bounds["pf_lower"][0] < 0.7 * bounds["pf_upper"][0]


def test_a_standard_model_lists_its_defaults_and_is_updated(run_text):
    assert run_text(STANDARD).exit_code == 0
    inputs, (analysis,) = results()["tables"]["inputs"], results()["analyses"]
    sources = dict(zip(inputs["name"], inputs["source"], strict=True))
    assert (sources["humidity"], sources["inverse_resistance"]) == ("Weather station", "fib Bulletin 34")
    assert float(analysis["service_life"]) > analysis["prior_service_life"] + 20


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (edited(STANDARD, '"slag"', '"slg"'), "did you mean 'slag'"),
        (edited(STANDARD, ", at = { t = 20 }", ""), "observation 1: the quantity needs 't'"),
        (edited(INSPECTION, "inspection-covers", "none"), "variables.cover: none.csv: cannot be read"),
        (
            edited(
                INSPECTION,
                '"chloride-depassivation"',
                '"fib-chloride"\nexposure = "splash"\nwater_binder = 0.45',
            ),
            "measured at 30 years",
        ),
        (
            edited(
                LINEAR,
                'method = "form"\nyears = { stop = 50, step = 10 }',
                'method = "remaining-life"\nage = 5',
            ),
            "nothing to be unsure of",
        ),
    ],
    ids=range(5),
)
def test_refusals(command, run_text, study, words):
    command("examples", "inspection")
    outcome = run_text(study, "check")
    assert (outcome.exit_code, words in outcome.output) == (2, True), outcome.output


def test_fit_tells_cores_from_covers(command):
    assert "16 of 16 cores fit well" in command("fit", CORES, "--by", "zone", "--out", "out").output
    assert Path("out/report.html").read_text(encoding="utf-8").count("<svg") == 3
    assert len(results()["analyses"][0]["tables"]["cores"]["diffusivity"]) == 16
    assert "30 readings of cover" in command("fit", COVERS, "--where", "zone=spray").output
    assert "--age is for cores" in command("fit", COVERS, "--age", "3").output


def test_a_cores_name_stays_text(command):
    Path("cores.csv").write_text(Path(CORES).read_text().replace("C1,", "=<b>$x_$,"))
    assert command("fit", "cores.csv", "--by", "zone", "--out", "out").exit_code == 0
    assert "<b>" not in Path("out/report.html").read_text(encoding="utf-8")
    assert "'=<b>" in Path("out/1-cores.csv").read_text(encoding="utf-8")


def test_carbonation_depths_give_a_rate(run_text):
    study = """format = 1
model = { name = "condition-stage", stage = "depassivated", cause = "carbonation" }
variables = { cover = 30, carbonation_rate = { survey = "depths.csv", law = "normal" } }
analysis = [{ method = "form", years = [50] }]
"""
    # The depths over the roots of their ages are 2.8, 3.2, 2.9, 3.1, 3 and 3.
    rows = ["16,11.2", "16,12.8", "25,14.5", "25,15.5", "36,18", "49,21"]
    Path("depths.csv").write_text("\n".join(["Age (years),Carbonation depth (mm)", *rows]))
    assert "carbonation_rate: normal, mean 3, std 0.141421 mm/√yr" in run_text(study, "check").output
    dated = study.replace('law = "normal"', 'law = "normal", age = 4')
    assert "mean 3, std 0.141421" in run_text(dated, "check").output  # the file's own ages count
    covers = study.replace('law = "normal"', 'quantity = "cover"')
    assert "leave quantity out" in run_text(covers, "check").output
    Path("depths.csv").write_text("Carbonation depth (mm)\n5.6\n6.4\n5.8\n6.2\n6\n6")
    assert "mean 3, std 0.141421" in run_text(dated, "check").output
    assert "give age" in run_text(study, "check").output
