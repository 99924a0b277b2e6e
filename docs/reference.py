"""Writes docs/reference/ from the code, and the Query page's questions from the manual.

MkDocs runs it before each build; so does `make docs`.
"""

import dataclasses
import inspect
import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import typer.main

from docs import api
from rfdb.catalog.report.public_views import public_views
from rfdb.cli.main import app
from rfdb.receiver.crust.answer.doubts import KINDS
from rfdb.receiver.crust.constants import MODEL
from rfdb.resources import resource_path
from rfdb.settings.parameter import format_value
from rfdb.settings.registry import PARAMETERS, PRESETS

FOLDER = Path(__file__).with_name("reference")
COOKBOOK = Path(__file__).with_name("how-to") / "sql.md"
PUBLIC_VIEWS = {view.name: view for view in public_views()}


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


def view_columns():
    with closing(sqlite3.connect(":memory:")) as catalog:
        catalog.executescript(resource_path("schema.sql").read_text(encoding="utf-8"))
        cursors = {view: catalog.execute(f"SELECT * FROM {view}") for view in PUBLIC_VIEWS}
        return {view: [each[0] for each in cursor.description] for view, cursor in cursors.items()}


def flags(parameter):
    """None, for a positional argument."""
    return [each for each in (*parameter.opts, *parameter.secondary_opts) if each.startswith("--")]


def _spelling(parameter):
    words = f"{' / '.join(flags(parameter))} {parameter.metavar or ''}"
    return words.strip() or parameter.name.upper()


def _commands_page():
    yield "# Commands"
    yield "Their exit statuses are among the [conventions](../conventions.md)."
    for name, command in commands().items():
        yield f"## `{name}`"
        yield inspect.cleandoc(command.help)
        rows = [[f"`{_spelling(each)}`", each.help or ""] for each in command.params]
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
    yield "## Public views"
    yield "These and their columns stay. The other views and the tables may change."
    for name, columns in view_columns().items():
        view = PUBLIC_VIEWS[name]
        yield f"### `{name}`"
        yield f"Each row is {view.row[0].lower()}{view.row[1:]}"
        yield _table(["Column", "Meaning"], [[f"`{c}`", view.meanings.get(c, "")] for c in columns])
    yield "## Definitions"
    yield f"```text\n{resource_path('schema.sql').read_text(encoding='utf-8')}```"


def questions():
    """Each question in the manual's cookbook, with the query that follows it."""
    pattern = r"(?s)([A-Z][^.?\n]*\?)\n\n(?:<!-- not run -->\n)?```sql\n(.*?)\n```"
    return dict(re.findall(pattern, COOKBOOK.read_text("utf-8")))


def _constants_page():
    yield "# Constants and doubts"
    yield (
        "These are the numbers of [the crust's probability](../methods/crust.md). Amplitudes are "
        "shares of direct P on bare rock. [The validation](../validation/crust.md#what-was-fitted) "
        "says how the values marked *fitted*, *trials* and *judgement* were found."
    )
    rows = []
    for each in dataclasses.fields(MODEL):
        value = format_value(getattr(MODEL, each.name)).replace(",", ", ")
        rows.append([f"`{each.name}`", value, each.metadata["meaning"], each.metadata["source"]])
    yield _table(["Name", "Value", "Meaning", "Source"], rows)
    yield "## Doubts"
    yield "The view `station_doubts` has these codes. Most leave the grade to the probability."
    rows = [[f"`{code}`", kind.meaning, kind.best_grade] for code, kind in KINDS.items()]
    yield _table(["Code", "Meaning", "Best grade"], rows)


def pages():
    makers = {
        "commands": _commands_page,
        "settings": _settings_page,
        "schema": _schema_page,
        "api": api.page,
        "constants": _constants_page,
    }
    made = {FOLDER / f"{name}.md": "\n\n".join(make()) + "\n" for name, make in makers.items()}
    return made | {resource_path("templates") / "questions.json": json.dumps(questions(), indent=1)}


def on_pre_build(**_):
    for path, text in pages().items():
        if not path.exists() or path.read_text(encoding="utf-8") != text:
            path.write_text(text, encoding="utf-8")
