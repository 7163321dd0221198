"""The pages on study files, from the register of keys, the classes that read them, and the models."""

import json
import re
import tomllib
from pathlib import Path

from otcorrosion.bridge import parameters
from otcorrosion.files.us_units import us_unit, us_unit_of
from otcorrosion.models import standards
from otcorrosion.study.keys import alternatives, forms, tables
from otcorrosion.study.keys.described import (
    bridge_inputs,
    defaults,
    fields,
    model_inputs,
    required,
    texts,
    unit_in_words,
)
from otcorrosion.study.keys.json_schema import of_type
from otcorrosion.study.variables import described

SAMPLES = tomllib.loads(Path(__file__).with_name("study_samples.toml").read_text(encoding="utf-8"))
# For each file of the register: the page's name, its title and its first paragraph.
PAGES = {
    "file": (
        "study-file.md",
        "Study files: the file",
        "A study is a TOML file. Unknown keys are refused, and files that it names are looked for beside it. "
        "`otcorrosion new` writes one to fill in.\n\n"
        'On these pages, a unit in brackets is that of a bare number under `units = "US"`. In either system '
        'a quantity may have its unit: `"14 m"`, `"60 ft 6 in"` or `{ value = 2, unit = "in" }`.',
    ),
    "models": (
        "study-models.md",
        "Study files: models",
        "The `[model]` table names one of the package's models, or holds your own. "
        "Each input of the model is an entry of `[variables]`. Which inputs have a default may depend on the "
        "exposure and the mix; `otcorrosion check` prints those, and names any input that is missing.",
    ),
    "variables": (
        "study-variables.md",
        "Study files: variables and observations",
        "An entry of `[variables]` is a number or one of these tables. A law is drawn once for all ages, "
        "unless it says otherwise. Numbers are in the input's own unit, unless the entry has a `unit`.",
    ),
    "analyses": (
        "study-analyses.md",
        "Study files: analyses",
        "Each `[[analysis]]` table has a `method`, and gives a section of the report for each case.",
    ),
    "bridges": (
        "study-bridges.md",
        "Study files: bridges",
        "A study has `[[bridge]]` tables in place of a `[model]`.",
    ),
    "repairs": (
        "study-repairs.md",
        "Study files: repairs, inspections and prices",
        "A measure stands in the `repairs` of a model or a bridge, or among the `steps` of an option.",
    ),
}
# Groups of keys that so many tables have that they are listed once.
SHARED = {
    "any-analysis": "Keys of every analysis",
    "entry": "Keys of every entry",
    "renewed": "Keys that draw a law anew",
    "field": "A field over a surface",
    "timing": "Keys that time a measure",
    "any-bridge": "Keys of every bridge",
}
BRIDGE_VARIABLES = """\
Give `cover`, `concrete_strength` and `yield_strength`. `ageing`, `initial` and those of the top face are
optional, and `water_binder` is for `rate = "vu-stewart"`. The defaults are in SI units, for S6's formulas and
traffic. Another `code`, `shear_method` or `traffic` has its own, which `otcorrosion check` prints.
"""
LISTS = {
    "[number]": "a list of numbers",
    "[[any]]": "a list of lists",
    "[measures]": "a list of measures",
    "{measures}": "a table of measures by name",
}
PLAIN = {"number": "a number", "text": "a text", "false": "`false`", "any": "any value"}
TYPES = {
    "number": "a number",
    "integer": "a whole number",
    "string": "a text",
    "boolean": "`true` or `false`",
}
MOST_LINKS = 3
CODE = re.compile(r'(\w+ = )?("[^"]*"|\{.*\}|\[+[^\]]*\]+)|\b[a-z]+(_[a-z0-9]+)+\b')


def pages():
    written = {}
    for page, (name, title, opening) in PAGES.items():
        own = [table for table in tables().values() if table.page == page]
        shown = [table for table in own if table.title]
        groups = [table for table in own if table.name in SHARED and not table.title]
        parts = [f"# {title}\n\n{opening}\n", *map(section, shown), *map(group_section, groups)]
        if page == "bridges":
            parts.append(bridge_variables())
        written[name] = "\n".join(parts)
    return written


def section(table):
    """One kind of table: what it is for, a sample, its keys, and a model's inputs."""
    is_code = table.title.startswith("[") or " = " in table.title
    parts = [heading(table.name, as_code(table.title) if is_code else table.title)]
    parts += [f"{table.about}\n"] if table.about else []
    if table.name in SAMPLES:
        parts.append(f"```toml\n{SAMPLES[table.name].strip()}\n```\n")
    keys = {name: key for name, key in table.keys.items() if not isinstance(table.when.get(name), str)}
    groups = shared_by(table)
    for group in groups:
        keys = {name: key for name, key in keys.items() if tables()[group].keys.get(name) != key}
    parts += [key_table(table, keys)] if keys else []
    if groups:
        parts.append(f"It also takes: {'; '.join(link(name) for name in groups)}.\n")
    if "name" in table.when:
        parts.append(input_table(table))
    if "standard" in table.when:
        parts.append(class_table())
    return "\n".join(parts)


def group_section(group):
    """Shared keys, with the types and defaults that they have in the first table that uses them."""
    user = next(table for table in tables().values() if table.title and group in table.ancestors)
    keys = {name: key for name, key in group.keys.items() if name not in user.when}
    for other in shared_by(group):
        keys = {name: key for name, key in keys.items() if name not in tables()[other].keys}
    return "\n".join([heading(group.name, SHARED[group.name]), key_table(user, keys)])


def shared_by(table):
    """The names of the groups, listed once, whose keys it has."""
    return [name for name in SHARED if tables()[name] in table.ancestors]


def heading(name, title):
    return f"(study-{name})=\n## {title}\n"


def as_code(title):
    """A title with its TOML in backticks, and its words outside them."""
    if title.startswith("["):
        return " ".join(f"`{word}`" if word.startswith("[") else word for word in title.split())
    code, comma, words = title.partition(",")
    return f"`{code}`{comma}{words}"


def link(name):
    title = SHARED.get(name) or tables()[name].title
    words = as_code(title) if title.startswith("[") or " = " in title else title[0].lower() + title[1:]
    return f"[{words}](#study-{name})"


def key_table(table, keys):
    read = fields(table)
    needed = required(table)
    usual = defaults(table)
    rows = []
    for name, key in sorted(keys.items(), key=lambda item: item[0] not in needed):
        value = value_words(key, read.get(name))
        if key.unit:
            value += f"; in {both_units(unit_in_words(key), us_unit(unit_in_words(key), key.large))}"
        if name in usual:
            value += f"; by default {as_toml(usual[name])}"
            value += f" {key.unit}" if us_unit(key.unit) != key.unit else ""
        meaning = with_code(key.means)
        rows.append([f"`{name}`", f"**Required.** {meaning}" if name in needed else meaning, value])
    return markdown_table(["Key", "Meaning", "Value"], rows)


def value_words(key, read):
    """What a key takes."""
    words = takes_words(key.takes, key) if key.takes else type_words(of_type(read.rebuild_annotation()), key)
    if key.suggests:
        words += f"; such as {', '.join(map(as_toml, texts(key.suggests)))}"
    return words


def takes_words(takes, key):
    if takes == "case-model":
        return f"keys of [a model]({PAGES['models'][0]})"
    names = alternatives(takes)
    kinds = [tables()[name] for name in names if name in tables()]
    words = []
    for name in names:
        if name in LISTS:
            words.append(LISTS[name])
        elif name.startswith("["):
            words.append(f"a list, each {takes_words(name[1:-1], key)}")
        elif name.startswith("{"):
            words.append(f"a table by name, each {takes_words(name[1:-1], key)}")
        elif name == "text" and key.choices:
            words.append(", ".join(map(as_toml, texts(key.choices))))
        elif name in PLAIN:
            words.append(PLAIN[name])
        elif len(kinds) <= MOST_LINKS:
            words.append(link(name))
    if len(kinds) > MOST_LINKS:
        form = next(name for name in forms() if alternatives(name)[-len(kinds) :] == [x.name for x in kinds])
        words.append(f"[{'an' if form[0] in 'aeiou' else 'a'} {form}]({PAGES[kinds[0].page][0]})")
    words.sort(key=lambda each: ", each" in each)  # so that it is clear where "each" ends
    return (", or " if len(words) > 2 or ", each" in words[-1] else " or ").join(words)


def type_words(schema, key):
    if "anyOf" in schema:
        return " or ".join(type_words(each, key) for each in schema["anyOf"])
    if "enum" in schema or "const" in schema:
        return ", ".join(map(as_toml, schema.get("enum") or [schema["const"]]))
    kind = schema.get("type")
    if kind == "string" and key.choices:
        return ", ".join(map(as_toml, texts(key.choices)))
    if kind == "array":
        of = {"number": " of numbers", "integer": " of whole numbers", "string": " of texts"}
        return "a list" + of.get(schema["items"].get("type"), "")
    return TYPES.get(kind, "a table")


def input_table(table):
    rows = [
        [f"`{name}`", item.quantity.meaning, input_unit(name, item.quantity), need_words(table, name, item)]
        for name, item in model_inputs(table).items()
    ]
    return markdown_table(["Variable", "Meaning", "Unit", "Needed"], rows)


def need_words(table, name, item):
    """Whether a study must give an input of a model."""
    if item.is_optional:
        return "optional"
    need = "has a default" if item.has_default else "required"
    if not item.has_default and name in table.keys and name not in table.plainest:
        need += ", here or as a key"
    if not item.only_with:
        return need
    # The first variant that has the input names the key that brings it: the last of its texts.
    *_, key = (key for key, value in item.only_with[0].items() if isinstance(value, str))
    values = dict.fromkeys(as_toml(variant[key]) for variant in item.only_with if key in variant)
    return f"{need}; only with `{key}` {', '.join(values)}"


def class_table():
    """The classes of each standard's targets."""
    rows = []
    for name, standard in standards._TABLES.items():
        places = [", ".join(map(as_toml, dict.fromkeys(own))) for own in zip(*standard.betas, strict=True)]
        period = f"{standard.years:g}" if standard.years else "the working life"
        rows.append([as_toml(name), standard.title, "; then ".join(places), period])
    return markdown_table(["`standard`", "Source", "`classes`", "Period (years)"], rows)


def bridge_variables():
    usual = parameters.DEFAULTS | parameters.model_errors("s6-06", "simplified", has_stirrups=True)
    rows = []
    for name, quantity in bridge_inputs().items():
        default = [law_words(name, usual[name][0]), usual[name][1]] if name in usual else ["", ""]
        rows.append([f"`{name}`", quantity.meaning, input_unit(name, quantity), *default])
    exposures = {name: parameters.exposure(name) for name in parameters._EXPOSURES}
    set_by_them = [
        [f"`{name}`", *(law_words(name, laws[name]) for laws in exposures.values())]
        for name in exposures["mild"]
    ]
    parts = [
        heading("bridge-variables", "A bridge's variables"),
        BRIDGE_VARIABLES,
        markdown_table(["Variable", "Meaning", "Unit", "Default", "Source"], rows),
        f"The `exposure` sets these ({parameters.EXPOSURE_SOURCE}):\n",
        markdown_table(["Variable", *map(as_toml, exposures)], set_by_them),
    ]
    return "\n".join(parts)


def law_words(name, variable):
    item = described(name, variable, "", parameters.QUANTITIES[name])
    return (
        f"{item.law}, mean {item.mean:.3g}, cov {item.std / item.mean:.2g}" if item.std else f"{item.mean:g}"
    )


def input_unit(name, quantity):
    return both_units(quantity.unit, us_unit_of(name, quantity.unit))


def both_units(ours, us):
    return ours if us == ours else f"{ours} ({us})"


def as_toml(value):
    return f"`{value:.6g}`" if isinstance(value, float) else f"`{json.dumps(value, ensure_ascii=False)}`"


def with_code(text):
    """A meaning, with the TOML within it set as code."""
    return CODE.sub(r"`\g<0>`", text)


def markdown_table(headings, rows):
    """A table without its empty columns."""
    used = [place for place in range(len(headings)) if any(row[place] for row in rows)]
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(line[place] for place in used)} |\n" for line in lines)
