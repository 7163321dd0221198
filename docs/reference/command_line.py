"""The page on the command line, from the commands' own help."""

import inspect

import typer

from otcorrosion import cli
from otcorrosion.examples import example_titles
from otcorrosion.examples.templates import SCHEMA_FILE, template_purposes

HEAD = """\
# Command line

`otcorrosion --version` prints the version, and `--help` after any command its options. `python -m
otcorrosion` is the same command.

| Exit status | Meaning |
|---|---|
| 0 | Done, even if a target is missed |
| 1 | An analysis failed; the others were run and written |
| 2 | Bad input. The error is one line: the file, the key and the likely fix. |
| 130 | Interrupted; earlier results are as they were |
"""

PLACEHOLDERS = f"""\
Each line to replace has the comment `FILL IN`, and so has the first line of each table. While a mark
stands, `check` and `run` give the warning `placeholders`, and no target is reported as met. The tables are
named after the study, and `{SCHEMA_FILE}` is written beside it. No file of yours is replaced.
"""

EDITORS = f"""\
A study whose first line is `#:schema ./{SCHEMA_FILE}` gets completion, each key's meaning and unit, and a
mark under a misspelt key. That needs no network, only an editor with Taplo, such as Visual Studio Code with
Even Better TOML. `new` writes both the line and the file; after an upgrade, `otcorrosion schema --out .`
renews it.

Tombi reads the same line. Taplo completes the keys of all methods, and then marks those that the chosen one
lacks. The language server of Taplo 0.10 stopped when asked to complete within `[[bridge.section]]`.

The schema knows keys and kinds of value. `otcorrosion check` also reads the tables, and judges units and
sizes.
"""

PROGRESS = """\
## Progress

Work that takes over two seconds shows its progress: as a bar in a terminal or a notebook, and otherwise as
a plain line on standard error every 30 seconds. That holds for calls from Python too. `--quiet` turns it
off, and so does the environment variable `OTCORROSION_PROGRESS=0`. A share is that of the stage named, and
is an estimate.
"""


def pages():
    commands = typer.main.get_command(cli.app).commands
    further = {
        "new": [PLACEHOLDERS, listing("Kind", "For", template_purposes())],
        "examples": [listing("Example", "Title", example_titles())],
        "schema": [EDITORS],
    }
    parts = [HEAD]
    for name, command in commands.items():
        parts += [*described(name, command), *further.get(name, [])]
    return {"command-line.md": "\n".join([*parts, PROGRESS])}


def described(name, command):
    """A command's heading, usage and table of parameters."""
    usage = [f"otcorrosion {name}"]
    rows = []
    for parameter in command.params:
        written = parameter.metavar or "VALUE"
        if parameter.param_type_name == "argument":
            usage.append(written if parameter.required else f"[{written}]")
        else:
            written = parameter.opts[0] if parameter.is_flag else f"{parameter.opts[0]} {written}"
        meaning = parameter.help
        if parameter.multiple:
            meaning += " May be repeated."
        if parameter.default:
            meaning += f" By default `{parameter.default}`."
        rows.append(f"| `{written.replace('|', ' or ')}` | {meaning} |")
    if any(parameter.param_type_name == "option" for parameter in command.params):
        usage.append("[OPTIONS]")
    return [
        f"## {name}\n",
        f"```text\n{' '.join(usage)}\n```\n",
        f"{inspect.cleandoc(command.help)}\n",
        "\n".join(["| Argument | Meaning |", "|---|---|", *rows, ""]),
    ]


def listing(first, second, items):
    rows = [f"| `{name}` | {text} |" for name, text in items.items()]
    return "\n".join([f"| {first} | {second} |", "|---|---|", *rows, ""])
