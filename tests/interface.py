"""The public face, as lines of text. `python -m tests.interface` adds new ones to interface.txt."""

import inspect
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

import typer

import otcorrosion as oc
from otcorrosion import cli, study
from otcorrosion.bridge.cycles import CycleAge
from otcorrosion.core.estimates import Estimate
from otcorrosion.core.fields import RandomField
from otcorrosion.core.notes import Note
from otcorrosion.core.processes import GaussianProcess
from otcorrosion.core.renewals import AnnualMaximum, GammaProcess, Pulses
from otcorrosion.core.results import Shown
from otcorrosion.core.targets import Target
from otcorrosion.files.as_read import AsRead
from otcorrosion.inspection.groups import FileFits
from otcorrosion.models.inputs import QUANTITIES as MODEL_QUANTITIES
from otcorrosion.models.parameter_sets import STANDARDS, StandardModel
from otcorrosion.repair.choice import Switch
from otcorrosion.repair.result import Outcome
from otcorrosion.study import repairs
from otcorrosion.study.methods.base import METHODS
from otcorrosion.study.models import MODELS
from otcorrosion.study.schema import Options

PINNED = Path(__file__).with_name("interface.txt")
# Classes that users are handed and never make, besides the results.
RECORDS = (Estimate, GaussianProcess, StandardModel, AnnualMaximum, Pulses, GammaProcess, RandomField)
RECORDS += (Target, Note, AsRead, CycleAge, Outcome, Switch)


def descendants(base):
    return [each for child in base.__subclasses__() for each in (child, *descendants(child))]


def arguments(name, function):
    """One line each, so that a further keyword adds a line and changes none."""
    yield name
    parameters = [x for x in inspect.signature(function).parameters.values() if x.name[0] != "_"]
    for place, x in enumerate(x for x in parameters if x.name != "self"):
        default = "" if x.default is x.empty else f" = {x.default!r}"
        kind = {x.KEYWORD_ONLY: "keyword", x.VAR_KEYWORD: "**", x.VAR_POSITIONAL: "*"}.get(x.kind, place + 1)
        yield f"{name}: {kind} {x.name}{default}"


def member_names(owner):
    """The public members that this package gives a class; not those of `str` or `ot.Distribution`."""
    ours = [base for base in owner.__mro__ if base.__module__.startswith("otcorrosion")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if name[0] != "_")


def handed_classes():
    results = [x for x in descendants(Shown) if x.__name__[0] != "_" and x is not FileFits]
    return [*dict.fromkeys(results), *RECORDS]


def members(name, owner):
    for member in member_names(owner):
        value = getattr(owner, member, None)
        yield from arguments(f"{name}.{member}", value) if callable(value) else [f"{name}.{member}"]


def python_lines():
    for module in (oc, oc.models, oc.bridge, oc.inspection, oc.repair):
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            if inspect.ismodule(value):
                yield name
            elif inspect.isclass(value) and issubclass(value, Exception):
                yield f"{name} < {value.__base__.__name__}"
            else:
                yield from arguments(name, value)
                yield from members(name, value) if inspect.isclass(value) else ()
    for result in handed_classes():
        yield from members(f"result {result.__name__}", result)


def model_lines():
    made = {name: function(0.45) for name, (function, _) in STANDARDS.items()}
    for name in oc.models.__all__:
        signature = inspect.signature(maker := getattr(oc.models, name))
        if all(x.default is not x.empty for x in signature.parameters.values()):
            made[name] = maker()
    for name, function in made.items():
        units = function.formula.quantities if hasattr(function, "formula") else MODEL_QUANTITIES
        yield f"model {name}: " + ", ".join(f"{x} [{units[x].unit}]" for x in function.getInputDescription())


def study_lines():
    for measure in repairs.MEASURES:  # their tables are made on first use
        repairs._schema(measure)
    yield from (f"study model {name}" for name in MODELS)
    names = {method: f"method {name}" for name, method in METHODS.items()}
    for table in descendants(Options):
        for key, item in table.model_fields.items():
            default = "" if item.is_required() else f" = {item.get_default(call_default_factory=True)!r}"
            yield f"study {names.get(table, table.__name__.lstrip('_'))}: {key}{default}"


def command_lines():
    for name, command in typer.main.get_command(cli.app).commands.items():
        yield from (f"otcorrosion {name} {flag}" for option in command.params for flag in option.opts)


def lines():
    for module in walk_packages(study.__path__, f"{study.__name__}."):
        import_module(module.name)
    return {*python_lines(), *model_lines(), *study_lines(), *command_lines()}


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(pinned() | lines())) + "\n", encoding="utf-8")
