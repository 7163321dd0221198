"""The reference of the Python names: a page for each task, from the docstrings.

Each file in api/ is a page. Its table `examples` lists the page's names in order, each with its example, or
with "" if that is in the docstring. An example may use the page's `setup`, and that of a result goes on from
the example before it. tests/test_reference.py runs them all.
"""

import inspect
import re
import textwrap
import tomllib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import openturns as ot
from numpydoc.docscrape import NumpyDocString, Parameter

from otcorrosion.bridge import parameters as of_bridges
from otcorrosion.core.quantities import Quantity
from otcorrosion.models.inputs import QUANTITIES

FOLDER = Path(__file__).with_name("api")
PUBLIC_MODULES = ("", "models", "bridge", "inspection", "repair")
CODE = re.compile(r'(``.+?``|`.+?`|"[^"`]+")', re.DOTALL)  # quoted options too, so that they can be copied


@dataclass(frozen=True)
class Entry:
    """A function or a class in the reference."""

    module: str  # below otcorrosion
    name: str
    own_example: str

    @property
    def thing(self) -> Any:
        return getattr(import_module(f"otcorrosion.{self.module}".rstrip(".")), self.name)

    @property
    def is_called(self) -> bool:
        """Whether users call it. Otherwise it is a class that they are handed, and need not import."""
        return self.module in PUBLIC_MODULES

    @property
    def title(self) -> str:
        return f"{self.module}.{self.name}".lstrip(".") if self.is_called else self.name

    @property
    def target(self) -> str:
        """Its name in links."""
        return f"otcorrosion.{self.title}" if self.is_called else self.name

    @property
    def example(self) -> str:
        return self.own_example.strip() or "\n".join(parsed(self.thing)["Examples"])


@dataclass(frozen=True)
class Page:
    """The names of one task."""

    name: str
    title: str
    about: str
    setup: str
    entries: list[Entry]


@cache
def read_pages() -> list[Page]:
    found = []
    for path in sorted(FOLDER.glob("*.toml")):
        table = tomllib.loads(path.read_text(encoding="utf-8"))
        entries = []
        for dotted, example in table["examples"].items():
            module, _, name = dotted.rpartition(".")
            entries.append(Entry(module, name, example))
        name = path.stem.partition("-")[2]  # the number before it only sets the order
        found.append(Page(name, table["title"], table["about"], table.get("setup", ""), entries))
    return found


@cache
def all_entries() -> dict[Any, Entry]:
    return {entry.thing: entry for page in read_pages() for entry in page.entries}


@cache
def parsed(thing: Any) -> NumpyDocString:
    return NumpyDocString(inspect.getdoc(thing) or "")


def prose(thing: Any) -> str:
    """A docstring without its sections."""
    doc = parsed(thing)
    return "\n".join([*doc["Summary"], "", *doc["Extended Summary"]]).strip()


def names_in(item: Parameter) -> list[str]:
    """Several parameters may share one description."""
    return [name.strip(" *") for name in item.name.split(",")]


def listed(owner: Any) -> set[str]:
    """The names under "Attributes" in a docstring."""
    return {name for item in parsed(owner)["Attributes"] for name in names_in(item)}


def parameters(thing: Any) -> list[inspect.Parameter]:
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return []  # users catch these, and never make one
    return [x for x in inspect.signature(thing).parameters.values() if x.name != "self" and x.name[0] != "_"]


def members(owner: type) -> dict[str, Any]:
    """The methods and properties that a class has, and that no class above it in the reference has."""
    found: dict[str, Any] = {}
    for base in owner.__mro__:
        if base is not owner and (base in all_entries() or not base.__module__.startswith("otcorrosion")):
            break
        for name, value in vars(base).items():
            if name[0] != "_" and (hasattr(value, "__get__") and not hasattr(base, "_fields")):
                found.setdefault(name, getattr(owner, name))
    return found


@cache
def link_targets() -> dict[str, str]:
    """What a word in backticks may stand for: `models.standard`, or just `standard`."""
    entries = all_entries().values()
    return {name: entry.target for entry in entries for name in (entry.name, entry.title)}


def as_rst(text: str, own_names: Collection[str] = ()) -> str:
    """A docstring's text, with links to the names in backticks. `own_names`, its parameters, get none."""
    pieces = CODE.split(text)
    for place, piece in enumerate(pieces):
        if place % 2 == 0:
            pieces[place] = re.sub(r"[*|\\]|_(?!\w)", r"\\\g<0>", piece)
            continue
        code = " ".join(piece.strip("`").split())
        target = None if code in own_names else link_targets().get(code)
        marked = f":py:obj:`{code} <{target}>`" if target else f"``{code}``"
        pieces[place] = marked + ("\\ " if pieces[place + 1][:1].isalnum() else "")
    return "".join(pieces)


def indented(blocks: Iterable[str]) -> str:
    return textwrap.indent("\n\n".join(block for block in blocks if block), "   ")


def directive(opening: str, *blocks: str) -> str:
    return f".. {opening}\n\n{indented(blocks)}".rstrip()


def heading(text: str, line: str) -> str:
    return f"{text}\n{line * len(text)}"


def signature(thing: Any) -> str:
    """The arguments and their defaults. A default that is a whole object is left to the description."""
    shown = []
    for parameter in parameters(thing):
        parameter = parameter.replace(annotation=parameter.empty)
        text = repr(parameter.default)
        if parameter.default is not parameter.empty and (len(text) > 30 or text.startswith("<")):
            parameter = parameter.replace(default=...)
        shown.append(parameter)
    return str(inspect.Signature(shown)).replace("=Ellipsis", "=...")


def sections(thing: Any, own_names: Collection[str]) -> list[str]:
    """A docstring's text, and each of its lists under a heading."""
    blocks = [as_rst(prose(thing), own_names)]
    for title in ("Parameters", "Attributes", "Returns", "Raises"):
        items = []
        for item in parsed(thing)[title]:
            names = ", ".join(f"``{name.strip()}``" for name in item.name.split(",") if name)
            kind = as_rst(f"`{item.type}`" if title in ("Returns", "Raises") else item.type, own_names)
            term = " : ".join(part for part in (names, kind) if part)
            meaning = as_rst("\n".join(item.desc), own_names)
            items.append(f"{term}\n{indented([meaning])}")
        if items:
            blocks += [f".. rubric:: {title}", *items]
    return blocks


def returned(function: Any) -> str:
    """A link to the class of a function's result, if that is in the reference."""
    result = all_entries().get(inspect.signature(function).return_annotation)
    return f".. rubric:: Returns\n\n{as_rst(f'`{result.title}`')}" if result else ""


def default_model(entry: Entry) -> ot.Function | None:
    """The function that a model gives without options, if the entry is one."""
    if not inspect.isfunction(entry.thing) or entry.module != "models":
        return None
    needs_arguments = any(x.default is x.empty for x in parameters(entry.thing))
    return None if needs_arguments else entry.thing()


def inputs_table(names: Iterable[str], quantities: Mapping[str, Quantity]) -> str:
    rows = ["* - Input\n  - Meaning\n  - Unit"]
    for name in names:
        quantity = quantities[name]
        rows.append(f"* - ``{name}``\n  - {quantity.meaning}\n  - {quantity.unit or 'none'}")
    return directive("list-table::\n   :header-rows: 1", "\n".join(rows))


def inherited(owner: type) -> str:
    parents = [all_entries()[base] for base in owner.__mro__[1:] if base in all_entries()]
    links = [f"`{parent.title}`" for parent in parents]
    return as_rst(f"It has all that is listed under {' and '.join(links)}.") if links else ""


def member_text(name: str, member: Any, own_names: Collection[str]) -> str:
    if not callable(member):
        return directive(f"py:property:: {name}", *sections(member, own_names))
    own_names = [*own_names, *(x.name for x in parameters(member))]
    kind = "\n   :classmethod:" if inspect.ismethod(member) else ""
    example = "\n".join(parsed(member)["Examples"])
    opening = f"py:method:: {name}{signature(member)}{kind}"
    return directive(opening, *sections(member, own_names), returned(member), example_text(example))


def example_text(example: str) -> str:
    return f".. rubric:: Example\n\n{directive('code-block:: pycon', example.strip())}" if example else ""


def entry_text(entry: Entry) -> str:
    thing = entry.thing
    own_names = {"beta", *listed(thing), *(x.name for x in parameters(thing) if entry.is_called)}
    blocks = sections(thing, own_names)
    if model := default_model(entry):
        table = inputs_table(model.getInputDescription(), QUANTITIES)
        blocks += [".. rubric:: Its inputs without options, in order", table]
    if inspect.isclass(thing):
        blocks.insert(1, inherited(thing))
        others = {name: member for name, member in members(thing).items() if name not in listed(thing)}
        blocks += [example_text(entry.example), *(member_text(*x, own_names) for x in others.items())]
        kind = "exception" if issubclass(thing, Exception) else "class"
    else:
        blocks += [returned(thing), example_text(entry.example)]
        kind = "function"
    arguments = signature(thing) if entry.is_called and kind != "exception" else ""
    opening = f"py:{kind}:: {entry.target}{arguments}"
    return f"{heading(entry.title, '-')}\n\n{directive(opening, *blocks)}"


def page_text(page: Page) -> str:
    blocks = [heading(page.title, "="), as_rst(page.about)]
    if page.setup:
        blocks.append(directive("code-block:: pycon", page.setup.strip()))
    return "\n\n".join([*blocks, *map(entry_text, page.entries)]) + "\n"


def variables_text() -> str:
    """Every input of a model, and what a bridge has besides or in another sense."""
    own = [name for name, quantity in of_bridges.QUANTITIES.items() if quantity != QUANTITIES.get(name)]
    blocks = [
        heading("Inputs and their units", "="),
        "A name has one meaning in all models. Chloride contents may be in any one unit, as a model says.",
        inputs_table(sorted(QUANTITIES), QUANTITIES),
        heading("Of a bridge", "-"),
        as_rst("These `variables` of a `Bridge` are its own, or differ from the above."),
        inputs_table(own, of_bridges.QUANTITIES),
    ]
    return "\n\n".join(blocks) + "\n"


def index_text() -> str:
    """What holds for all names, and then each name with its first sentence."""
    blocks = [(FOLDER / "introduction.txt").read_text(encoding="utf-8")]
    for page in read_pages():
        rows = []
        for entry in page.entries:
            summary = re.split(r"(?<!\bal)\.\s", " ".join(parsed(entry.thing)["Summary"]))[0].rstrip(".")
            rows.append(f"* - :py:obj:`{entry.title} <{entry.target}>`\n  - {as_rst(summary, ['beta'])}")
        table = directive("list-table::\n   :widths: 1 2\n   :width: 100%", "\n".join(rows))
        blocks += [heading(page.title, "-"), table]
    names = "\n".join([*(f"api-{page.name}" for page in read_pages()), "api-variables"])
    return "\n\n".join([*blocks, directive("toctree::\n   :hidden:", names)]) + "\n"


def pages() -> dict[str, str]:
    tasks = {f"api-{page.name}.rst": page_text(page) for page in read_pages()}
    return {"python.rst": index_text(), **tasks, "api-variables.rst": variables_text()}
