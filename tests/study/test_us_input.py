"""Studies that are typed in US units. The SI numbers beside them are converted by hand."""

import re

import numpy as np
import pytest

import otcorrosion as oc
from otcorrosion.bridge.parameters import QUANTITIES
from otcorrosion.files.us_units import reading_in, us_unit
from otcorrosion.models.measure_base import VALUES
from otcorrosion.repair.inventory.rows import read_rows
from otcorrosion.repair.inventory.templates import built
from otcorrosion.study.keys import OF_FILE, OF_QUANTITY, OF_VARIABLE, STUDY, alternatives, tables
from otcorrosion.study.reader import read_study
from otcorrosion.study.typed_units import Converter

# One US unit in SI (NIST SP 811), by our unit and by whether the key is of the size of a structure.
ONE_IN_SI = {
    ("mm", False): 25.4,
    ("mm", True): 304.8,
    ("m²", True): 0.09290304,
    ("mm²/yr", False): 645.16,
    ("MPa", False): 6.894757,
    ("kN", False): 4.448222,
    ("kN/m", False): 14.59390,
    ("kg/m³", False): 0.5932764,
    ("L/m³", False): 4.951132,
    ("°C", False): -17.22222,
    ("money/m²", False): 10.76391,
    ("money/m³", False): 1.307951,
    ("money/kg", False): 2.204623,
}
SAME_IN_US = {"", "yr", "1/yr", "d", "s", "°", "mV", "money", "% of binder"}
SAME_IN_US |= {"µA/cm²", "mol/m³", "Pa", "mm²·m³/(yr·kg)"}
BY_CONTEXT = {OF_VARIABLE, OF_QUANTITY, OF_FILE}


def pair(template):
    """The US and the SI study of a text that has each number as <US|SI>."""
    us, si = (re.sub(r"<([^<>|]*)\|([^<>|]*)>", side, template) for side in (r"\1", r"\2"))
    return f'format = 1\nunits = "US"\n{us}', f"format = 1\n{si}"


@pytest.fixture
def read(tmp_path):
    def study(text, **files):
        for name, content in files.items():
            (tmp_path / f"{name}.csv").write_text(content, encoding="utf-8")
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return read_study(tmp_path / "study.toml")

    return study


def _places(takes, wrap, seen):
    """Each key with a fixed unit, and what puts a value at its place in a study. Each is `seen` once."""
    for each in alternatives(takes):
        if each[0] in "[{":
            inside = (lambda x: wrap([x])) if each[0] == "[" else (lambda x: wrap({"own": x}))
            yield from _places(each[1:-1], inside, seen)
        elif each in tables():
            table = tables()[each]
            marks = {name: "…" if mark is True else mark for name, mark in table.when.items()}
            for name, key in table.keys.items():

                def put(value, name=name, marks=marks):
                    return wrap(marks | {name: value})

                if (each, name) in seen:
                    continue
                seen.add((each, name))
                if key.unit not in SAME_IN_US | BY_CONTEXT:
                    yield key, put
                yield from _places(key.takes, put, seen)


def _numbers(tree):
    if isinstance(tree, dict | list):
        return [x for each in (tree.values() if isinstance(tree, dict) else tree) for x in _numbers(each)]
    return [tree] if isinstance(tree, int | float) else []


def test_every_key_with_a_unit_is_converted(monkeypatch):
    monkeypatch.setattr("otcorrosion.study.typed_units.check_bare", lambda *_: None)
    reached = set()
    for key, put in _places(STUDY.takes, lambda x: x, set()):
        expected = pytest.approx([ONE_IN_SI[key.unit, key.large]], rel=1e-6)
        assert _numbers(Converter("US").converted(put(1))) == expected, put(1)
        reached.add(key)
    every = {key for table in tables().values() for key in table.keys.values() if key.unit}
    assert {key.name for key in every - reached if key.unit not in SAME_IN_US | BY_CONTEXT} == set()


def test_every_input_has_a_us_unit_or_is_known_to_need_none():
    units = {quantity.unit for quantity in (*QUANTITIES.values(), *VALUES.values())}
    assert {unit for unit in units if us_unit(unit) == unit} <= SAME_IN_US


GIRDER = """
[model]
name = "girder-flexure"
[variables]
height = { law = "normal", mean = <30|762>, std = <0.5|12.7> }
width = <22|558.8>
cover = { law = "beta", mean = <2|50.8>, std = <0.25|6.35>, bounds = [0, <10|254>] }
steel_area = { law = "normal", mean = <14|9032.24>, cov = 0.03 }
bar_diameter = <"#10"|32.258>
yield_strength = { law = "lognormal", mean = <80|551.5806>, cov = 0.1, shift = <20|137.8951> }
concrete_strength = <"5,000 psi"|34.47379>
span = <45|13716>
unit_weight = <150|23.56312>
load = { law = "gumbel", mean = <2.4|35.02537>, cov = 0.25 }
diffusivity = <0.5|322.58>
ageing = 0.36
environment_factor = 1
curing_factor = 1
test_factor = 1
water_binder = 0.45
surface_slope = 7.8
surface_error = 0
critical = <"0.5 % of binder"|0.5>
corrosion_current = <"1 mpy"|2.189655>
pitting_factor = 5
[[case]]
name = "Thin"
variables = { cover = { law = "uniform", bounds = [<1|25.4>, <2|50.8>] } }
[[case]]
name = "As built"
[[analysis]]
method = "design"
years = [50]
target_beta = 3
bounds = { height = [<24|609.6>, <60|1524>] }
rounding = { height = <"width / 11"|50.8> }
constraints = ["height >= <26|660.4>"]
prices = { concrete = <150|196.1926>, steel = <1|2.204623>, formwork = <5|53.81955> }
"""


def test_a_member_has_the_same_inputs_and_margin_in_either_system(read):
    (us, (us_design,)), (si, (si_design,)) = map(read, pair(GIRDER))
    for ours, theirs in zip(us.cases, si.cases, strict=True):
        for first, second in ((ours, theirs), (ours.at({"height": 900}), theirs.at({"height": 900}))):
            for name, item in second.inputs.items():
                own = first.inputs[name]
                assert (own.mean, own.std) == pytest.approx((item.mean, item.std), rel=1e-6), name
        assert oc.form(ours.state, [60]).beta == pytest.approx(oc.form(theirs.state, [60]).beta, abs=1e-4)
    assert us_design.bounds == si_design.bounds
    assert us_design.prices == pytest.approx(si_design.prices, rel=1e-6)
    assert us_design._rounding(us.cases[0])["height"]({"height": 700}) == pytest.approx(50.8)
    assert us_design.constraints == ["(height / 25.4) >= 26"]
    assert us.warnings == []


SLAB = """
[[bridge]]
name = "slab"
age = 30
span = <30|9144>
width = <"25 ft 6 in"|7772.4>
thickness = <22|558.8>
target_beta = 3
exposure = "mild"
truck = { axles = [<20|88.96443>, <30|133.4466>], spacings = [<14|4267.2>], lane_load = <0.5|7.296951> }
[bridge.variables]
cover = <2|50.8>
surface = <6|3.559659>
concrete_strength = <5|34.47379>
yield_strength = <60|413.6854>
[[bridge.section]]
start = 0
end = <30|9144>
bars = [{ diameter = <"#9"|28.6512>, spacing = <5|127>, level = <'2-1/2"'|63.5> }]
[[analysis]]
method = "inventory"
file = "rows.csv"
year = 2026
years = 10
workers = 1
"""
ROWS = """Name,Built,Span,Width (m),Cover,Concrete strength<| (MPa)>,Bar area (<in²|mm²>),Surface chloride
A,1990,<32|9753.6>,8,<2.5|63.5>,<4000 psi|27.57903>,<2.4|5080>,<5|2.966382>
"""


def _margins(bridge):
    """At the median of every input, new and corroded."""
    margin = bridge.limit_state()._margin
    return [margin.counted(np.zeros((1, margin.dimension)), age) for age in (0.0, 80.0)]


def test_a_bridge_and_its_inventory_are_the_same_in_either_system(read):
    results = []
    for text, rows in zip(pair(SLAB), pair(ROWS), strict=True):
        study, (inventory,) = read(text, rows=rows[rows.index("Name") :])
        with reading_in(study.typed_in):
            (row,), _ = read_rows(study.folder / inventory.file, None, None)
        bridges = [study.bridges[0], built(row.name, row.values, study.bridges[0], 2026).bridge]
        results.append([_margins(bridge) for bridge in bridges])
    assert np.array(results[0]) == pytest.approx(np.array(results[1]), rel=1e-5)


WALL = """
[model]
name = "chloride-depassivation"
chloride_unit = "<lb/yd3|kg/m3>"
[variables]
cover = { law = "normal", mean = <2|50.8>, std = <0.25|6.35>, correlation_length = <6|1828.8> }
diffusivity = <0.03|19.3548>
surface = { law = "lognormal", mean = <10|5.932764>, cov = 0.3 }
critical = { law = "lognormal", mean = <2|1.186553>, cov = 0.2 }
"""
PLANS = """
[[analysis]]
method = "options"
horizon = 40
discount_rate = 0.03
draws = 200
area = <1000|92.90304>
variables = { cut = { law = "normal", mean = <2|50.8>, std = <0.1|2.54> } }
prices.replace-cover.cost = { <per_ft2 = 30|per_m2 = 322.9173>, <per_yd3 = 900|per_m3 = 1177.156> }
prices.failure = 0
option = [{ name = "Cut", steps = [{ kind = "replace-cover", age = 10, depth = "cut" }] }]
"""
SEEN = """
[[analysis]]
method = "update"
years = [30]
cov = 0.1
observation = [
  { quantity = "cover", value = <1.75|44.45>, std = <0.1|2.54> },
  { quantity = "chloride", value = <3|1.779829>, std = <0.5|0.2966382>, at = { t = 20, depth = <1|25.4> } },
]
"""
FORM = '[[analysis]]\nmethod = "form"\nyears = [50]\n'


def test_repairs_and_their_prices_are_the_same_in_either_system(read):
    us, si = (x.compute(study.cases[0], 1).to_frame() for study, (x,) in map(read, pair(WALL + PLANS)))
    us, si = (frame.select_dtypes("number").to_numpy().ravel() for frame in (us, si))
    assert us == pytest.approx(si, rel=1e-4, nan_ok=True)
    assert (si > 10_000).any()


def test_observations_are_the_same_in_either_system(read):
    us, si = (x.observation for _, (x,) in map(read, pair(WALL + SEEN)))
    assert _numbers(us) == pytest.approx(_numbers(si), rel=1e-6)


def _wall(system, line):
    """The wall, with this line in place of the one for the same variable."""
    text = pair(WALL + FORM)[system == "SI"]
    return re.sub(rf"(?m)^{line.split()[0]} = .*", lambda _: line, text)


@pytest.mark.parametrize("system", ["US", "SI"])
@pytest.mark.parametrize(
    "typed", ['"2 in"', "'2\"'", '"50.8 mm"', '{ value = 5.08, unit = "cm" }', '"2000 mils"', '"0 ft 2 in"']
)
def test_a_unit_beside_a_number_wins(read, system, typed):
    assert read(_wall(system, f"cover = {typed}"))[0].inputs["cover"].mean == pytest.approx(50.8)


@pytest.mark.parametrize(
    ("system", "heading", "mean"),
    [("US", "Cover", 50.8), ("US", "Cover (cm)", 20), ("SI", "Cover (in)", 50.8), ("SI", "Cover (cm)", 20)],
)
def test_a_table_is_in_its_heading_s_unit_or_else_in_the_study_s(read, system, heading, mean):
    covers = f"{heading}\n" + "1.8\n2.2\n1.9\n2.1\n2.0\n" * 2
    study, _ = read(_wall(system, 'cover = { survey = "covers.csv", law = "normal" }'), covers=covers)
    assert study.inputs["cover"].mean == pytest.approx(mean, rel=1e-3)


def test_a_climate_table_may_be_in_fahrenheit_and_must_say_so_in_a_us_study(read):
    text = pair(WALL.replace("[variables]", 'climate = { path = "c.csv", cast = 2000 }\n[variables]') + FORM)[
        0
    ]
    assert "at 10 °C" in read(text, c="Year,Temperature (°F)\n2000,50\n2100,54\n")[0].description
    with pytest.raises(oc.InputError, match=r"put it in the heading, as 'temperature \(°F\)'"):
        read(text, c="Year,Temperature\n2000,40\n2100,44\n")


OVERLAY = '"overlay", age = 10, thickness = '
BY_NAME = f'repairs = [{{ kind = {OVERLAY}"skin_coat" }}]\n[bridge.variables]\nskin_coat = 19'


@pytest.mark.parametrize(
    ("template", "old", "new", "words"),
    [
        (
            WALL + FORM,
            "mean = 2, std",
            "mean = 35, std",
            'variables.cover: .* 35 in, which is far from usual.*"35 mm"',
        ),
        (GIRDER, "[0, 10]", "[0, 1.5]", "the mean 2 is not between the bounds 0 and 1.5"),
        (WALL + FORM, "0.03", "20", '"20 mm²/yr"'),
        (WALL + FORM, "length = 6", "length = 2000", "correlation_length: .*2000 ft"),
        (WALL + FORM, 'chloride_unit = "lb/yd3"', "", "surface: .*a percentage or lb/yd³"),
        (WALL + FORM, "mean = 2, std", 'mean = "2 in", std', "0.25 has no unit"),
        (WALL + FORM, "0.03", '"2 ksi"', "wrong kind of unit"),
        (WALL + FORM, "0.03", '{ value = 1, units = "in2/yr" }', 'write unit = "…"'),
        (WALL + SEEN, "depth = 1", "depth = 25", r"observation\[2\].at.depth: .*25 in"),
        (WALL + PLANS, "mean = 2, std = 0.1", "mean = 50, std = 3", "variables.cut: .*50 in"),
        (WALL + PLANS, '"replace-cover", age = 10, depth = "cut"', OVERLAY + "19", "thickness: .*19 in"),
        (SLAB, "[bridge.variables]", BY_NAME, "variables.skin_coat: .*19 in"),
        (SLAB, "2-1/2", "1/4", "bars of 1.128 in every 5 in at level 0.25 in"),
        (SLAB, "strength = 5", "strength = 35", '"35 MPa"'),
        (SLAB, "strength = 5", "strength = 5000", '"5000 psi"'),
        (SLAB, "strength = 60", "strength = 420", '"420 MPa"'),
        (SLAB, "span = 30", "span = 9000", "span = 9000 ft is not plausible; give 6.56 to 328 ft"),
        (SLAB, "thickness = 22", "thickness = 2", "thickness = 2 in is not plausible; give 7.87 to 78.7. in"),
        (SLAB, '"#9"', '"#25"', "no inch-pound bar size"),
    ],
    ids=range(19),
)
def test_a_slip_is_refused_in_the_study_s_units(read, template, old, new, words):
    text = pair(template)[0]
    assert old in text
    with pytest.raises(oc.InputError, match=words):
        read(text.replace(old, new, 1))


def test_millimetres_in_the_bare_table_of_a_us_study_are_refused(read):
    with pytest.raises(oc.InputError, match="far from usual, unless it is in mm"):
        read(_wall("US", 'cover = { survey = "covers.csv" }'), covers="Cover\n" + "25\n30\n28\n33\n" * 2)


def test_a_bare_si_number_spoils_its_row_of_a_us_inventory(tmp_path):
    (tmp_path / "rows.csv").write_text("Name,Built,Concrete strength\nA,1990,30\nB,1990,30 MPa\nC,1990,4\n")
    with reading_in("US"):
        rows, _ = read_rows(tmp_path / "rows.csv", None, None)
    assert ["read as 30 ksi" in row.fault for row in rows] == [True, False, False]
    assert [row.values["concrete_strength"] for row in rows[1:]] == pytest.approx([30, 27.57903])


def test_a_us_number_in_an_si_study_is_warned_of_until_it_has_its_unit(read):
    assert [note.code for note in read(_wall("SI", "diffusivity = 0.05"))[0].warnings] == ["seems-us"]
    assert read(_wall("SI", 'diffusivity = "0.05 mm2/yr"'))[0].warnings == []


OWN = """format = 1
units = "US"
[model]
formula = "60 * depth - span"
[variables]
depth = { law = "normal", mean = 2, std = 0.5, unit = "in" }
span = "45 ft"
"""


def test_a_formula_gets_its_numbers_as_typed_and_says_so(read):
    study, _ = read(OWN + FORM)
    assert oc.form(study.cases[0].state, [0]).beta[0] == pytest.approx((120 - 45) / 30)
    assert study.cases[0].at({"depth": 3}).inputs["depth"].mean == 3
    assert [note.code for note in study.warnings] == ["mixed-units", "as-typed"]
    with pytest.raises(oc.InputError, match="'m' is no US unit"):
        read(OWN.replace("45 ft", "14 m") + FORM)
