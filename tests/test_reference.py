"""Every public name is in the reference, with its units and an example that runs."""

import doctest
import inspect
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import otcorrosion as oc
from otcorrosion.core.results import Shown
from tests import interface

api = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "docs" / "reference" / "api.py")))
ENTRIES = api.all_entries()
MODULES = (oc, oc.models, oc.bridge, oc.inspection, oc.repair)

_UNITS = r"(calendar )?years?|mm|m²|MPa|kN|kg|L/m³|mol/m³|mV|°C|µA|degrees|seconds|%"
UNIT = re.compile(rf"(\bin |\bper |\()({_UNITS})|no unit|\b(in|per) [^.]*\b(units?|currency)\b")
# An annotation may be wider than the truth, so a docstring can say that the value is a count or no number.
NO_MEASURE = re.compile(r"(int|str|list and int|callable|[A-Z]\w+)(( or | and )(int|str|[A-Z]\w+))*")
NUMERIC = re.compile(r"\b(float|float64|int|ndarray|ArrayLike|Indices|Sample|Any|Distribution)\b")
# What never has a unit, as the reference's first page says: β, probabilities, shares, counts and seeds.
PLAIN = {"beta", "target_beta", "alpha", "probability", "confidence", "share", "seed", "calls", "draws"}
PLAIN |= {"count", "workers", "sheet", "girder"}
PLAIN |= {"max_calls", "max_draws", "max_repairs", "max_steps", "max_plans"}
PLAIN_RESULT = re.compile(r"[Pp]robability|[Ss]hare|index|β|factor")


def described(thing, name):
    """What the docstring says of a parameter or an attribute: its type and unit, and its meaning."""
    for owner in thing.__mro__ if inspect.isclass(thing) else [thing]:
        doc = api.parsed(owner)
        for item in [*doc["Parameters"], *doc["Attributes"]]:
            if name in api.names_in(item):
                meaning = " ".join(item.desc)
                other = re.fullmatch(r"As for `([\w.]+)`\.", meaning)
                if other and not item.type:
                    (entry,) = [x for x in ENTRIES.values() if other[1] in (x.name, x.title)]
                    yield from described(entry.thing, name)
                elif meaning:
                    yield item.type
    # A short docstring names its parameters in its text, as in: at the age `t` (years).
    for mention in re.finditer(rf"`{name}`( \(.*?\))?", " ".join(api.prose(thing).split())):
        yield "in years" if name == "years" else mention[1] or ""


def fault(thing, name, annotation):
    """What is lacking in the description of one value, or None."""
    kinds = list(described(thing, name))
    if not kinds:
        return f"{name} is not described"
    is_numeric = NUMERIC.search(str(annotation)) and name not in PLAIN
    is_settled = any(UNIT.search(kind) or NO_MEASURE.fullmatch(kind) for kind in kinds)
    return f"{name} has no unit" if is_numeric and not is_settled else None


def function_faults(function):
    if not inspect.getdoc(function):
        return ["has no docstring"]
    found = [fault(function, x.name, x.annotation) for x in api.parameters(function)]
    if not inspect.isclass(function):
        gives_numbers = NUMERIC.search(str(inspect.signature(function).return_annotation))
        text = " ".join([*api.prose(function).split(), *(x.desc[0] for x in api.parsed(function)["Returns"])])
        if gives_numbers and not UNIT.search(text) and not PLAIN_RESULT.search(text):
            found.append("its result has no unit")
    return [x for x in found if x]


def member_faults(owner, name):
    member = getattr(owner, name, None)
    if inspect.isroutine(member) and callable(member):
        return [f"{name}: {x}" for x in function_faults(member)]
    getter = getattr(member, "fget", None) or getattr(member, "func", None)
    if getter and not any(name in api.listed(base) for base in owner.__mro__):
        return [f"{name}: {x}" for x in function_faults(getter)]
    annotations = [inspect.get_annotations(base).get(name) for base in owner.__mro__]
    annotation = inspect.signature(getter).return_annotation if getter else annotations
    return list(filter(None, [fault(owner, name, annotation)]))


def faults(entry):
    found = function_faults(entry.thing) if entry.is_called else []
    if inspect.isclass(entry.thing):
        for name in interface.member_names(entry.thing):
            found += member_faults(entry.thing, name)
    return [f"{entry.title}: {x}" for x in dict.fromkeys(found)]


def test_every_public_name_is_listed_once():
    public = [getattr(module, name) for module in MODULES for name in module.__all__]
    expected = [x for x in public if not inspect.ismodule(x)] + [Shown, *interface.handed_classes()]
    assert [x for x in expected if x not in ENTRIES] == []
    assert len(ENTRIES) == sum(len(page.entries) for page in api.read_pages())


def test_every_member_is_on_its_page():
    """Or on that of a class above it, to which it links."""
    missing = []
    for owner in filter(inspect.isclass, ENTRIES):
        text = "".join(api.entry_text(ENTRIES[base]) for base in owner.__mro__ if base in ENTRIES)
        for name in interface.member_names(owner):
            if not re.search(rf"``{name}``|:: {name}\b", text):
                missing.append(f"{owner.__name__}.{name}")
    assert missing == []


def test_every_value_is_described_with_its_unit():
    assert [x for entry in ENTRIES.values() for x in faults(entry)] == []


def test_nothing_is_described_that_is_not_there():
    stale = []
    for thing, entry in ENTRIES.items():
        known = {x.name for x in api.parameters(thing)} if entry.is_called else set()
        known |= set(interface.member_names(thing)) if inspect.isclass(thing) else set()
        items = [*api.parsed(thing)["Parameters"], *api.parsed(thing)["Attributes"]]
        stale += [f"{entry.title}: {x}" for item in items for x in api.names_in(item) if x not in known]
    assert stale == []


def test_a_missing_description_or_unit_is_noticed():
    def depth(cover: float, age: float, rate: float, name: str) -> float:
        """What is left of the cover.

        Parameters
        ----------
        cover : float, in mm
            When new.
        age : float
            Of the member.
        name
            For a report.
        """

    assert function_faults(depth) == ["age has no unit", "rate is not described", "its result has no unit"]


def test_every_name_has_an_example_that_uses_it():
    assert [x.title for x in ENTRIES.values() if ">>> " not in x.example] == []
    assert [x.title for x in ENTRIES.values() if x.is_called and x.name not in x.example] == []


def run_example(text, title, names):
    """Run it among these names, and give those that it leaves."""
    example = doctest.DocTestParser().get_doctest(text, names, title, None, None)
    report = []
    doctest.DocTestRunner().run(example, out=report.append, clear_globs=False)
    assert not report, "".join(report)
    assert not any(doctest.SKIP in step.options for step in example.examples)
    return example.globs


@pytest.mark.filterwarnings("ignore:One inspection age")
@pytest.mark.parametrize("page", api.read_pages(), ids=lambda page: page.name)
def test_examples_give_what_they_show(page, tmp_path, monkeypatch, quick_figures):
    monkeypatch.chdir(tmp_path)
    shared = names = run_example(page.setup, page.title, {})
    for entry in page.entries:
        if entry.is_called:
            names = shared if entry.own_example else {}  # one in a docstring stands alone
        names = run_example(entry.example, entry.title, names)
        if inspect.isclass(entry.thing):
            for name, member in api.members(entry.thing).items():
                run_example("\n".join(api.parsed(member)["Examples"]), f"{entry.title}.{name}", {})
