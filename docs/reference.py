"""Writes docs/reference/ from the code. MkDocs runs it before each build; so does `make docs`."""

import inspect
from pathlib import Path

import typer.main

import rfdb
from rfdb.cli.main import app
from rfdb.resources import resource_path
from rfdb.settings.parameter import format_value
from rfdb.settings.registry import PARAMETERS, PRESETS

FOLDER = Path(__file__).with_name("reference")


def commands(command=None, name="rfdb"):
    """Every command by its full name."""
    command = command or typer.main.get_command(app)
    if not hasattr(command, "commands"):
        return {name: command}
    found = {}
    for word, inner in command.commands.items():
        found |= commands(inner, f"{name} {word}")
    return found


def _table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", "\\|") for c in row) + " |" for row in lines)


def _commands_page():
    yield "# Commands"
    for name, command in commands().items():
        yield f"## `{name}`"
        yield inspect.cleandoc(command.help)
        rows = [
            [
                f"`{each.opts[0] if each.opts[0].startswith('-') else each.name.upper()}`",
                each.help or "",
            ]
            for each in command.params
        ]
        yield _table(["Argument", "Meaning"], rows)


def _settings_page():
    yield "# Settings"
    yield "See [how to change them](../how-to/settings.md). Those marked † may be set by station."
    for section in dict.fromkeys(each.section for each in PARAMETERS.values()):
        yield f"## {section}"
        rows = [
            [
                f"`{each.name}`{' †' * each.per_station}",
                format_value(each.default).replace(",", ", "),
                f"{each.meaning} Takes {each.allowed}.",
            ]
            for each in PARAMETERS.values()
            if each.section == section
        ]
        yield _table(["Setting", "Default", "Meaning"], rows)
    yield "## Presets"
    for name, values in sorted(PRESETS.items()):
        listed = ", ".join(f"`{key}={format_value(value)}`" for key, value in values.items())
        yield f"**{name}**: {listed}"


def _schema_page():
    yield "# Schema"
    yield "Query the views; the tables behind them may change from one format to the next."
    yield f"```text\n{resource_path('schema.sql').read_text(encoding='utf-8')}```"


def _described(name, thing):
    parameters = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(thing).parameters.values()
        if each.name != "self"
    ]
    return f"### `{name}{inspect.Signature(parameters)}`\n\n{inspect.getdoc(thing)}"


def _api_page():
    yield "# Python API"
    yield "## Study"
    yield _described("rfdb.Study", rfdb.Study)
    for name, verb in inspect.getmembers(rfdb.Study, inspect.isfunction):
        if not name.startswith("_"):
            yield _described(f"Study.{name}", verb)
    yield "## Without a catalog"
    for name in rfdb.__all__:
        thing = getattr(rfdb, name)
        if name.endswith("Error"):
            yield f"### `rfdb.{name}`\n\n{inspect.getdoc(thing)}"
        elif name != "Study":
            yield _described(f"rfdb.{name}", thing)


def pages():
    makers = {
        "commands": _commands_page,
        "settings": _settings_page,
        "schema": _schema_page,
        "api": _api_page,
    }
    return {FOLDER / f"{name}.md": "\n\n".join(make()) + "\n" for name, make in makers.items()}


def on_pre_build(**_):
    for path, text in pages().items():
        if not path.exists() or path.read_text(encoding="utf-8") != text:
            path.write_text(text, encoding="utf-8")
