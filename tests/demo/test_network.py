"""The demo, and the manual's examples run on it."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from docs import reference
from rfdb import Study
from rfdb.demo.network import demo_sites

ROOT = Path(__file__).resolve().parents[2]


def examples(language, pages="docs/**/*.md"):
    texts = [path.read_text("utf-8") for path in [*ROOT.glob(pages), ROOT / "README.md"]]
    return [block for text in texts for block in re.findall(f"(?s)```{language}\n(.*?)```", text)]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("demo") / "catalog.db")
    study.demo()
    return study


def test_the_demo_recovers_its_crusts(demo):
    found = demo.results().set_index("station")
    right = [
        abs(found.h_km[code] - model.thickness_km[0]) <= 1
        and abs(found.vpvs[code] - model.vp_km_s[0] / model.vs_km_s[0]) <= 0.03
        for code, *_, model in demo_sites()
    ]
    assert len(right) == 71
    assert np.mean(right) >= 0.95
    assert "Synthetic data" in (demo.path.with_name("site") / "index.html").read_text("utf-8")
    assert demo.demo().done == {}


def test_the_manuals_queries_and_scripts_run(demo, monkeypatch, capsys):
    queries = [query for query in examples("sql") if "ccp_" not in query]
    assert len(queries) >= 12
    assert sum(len(demo.sql(query)) for query in queries)
    monkeypatch.chdir(demo.path.parent)
    for script in examples("python", "docs/tutorial.md"):
        exec(script, {})
    assert "h_km" in capsys.readouterr().out


def test_the_manuals_commands_have_real_flags():
    known = reference.commands()
    lines = [line for block in examples("sh") for line in block.splitlines()]
    commands = [shlex.split(line, comments=True) for line in lines if line.startswith("rfdb ")]
    assert commands
    for words in commands:
        command = known.get(" ".join(words[:3])) or known[" ".join(words[:2])]
        flags = {flag for each in command.params for flag in each.opts}
        assert {word.partition("=")[0] for word in words if word.startswith("--")} <= flags, words


def test_the_references_are_up_to_date():
    for path, text in reference.pages().items():
        assert path.read_text("utf-8") == text, "run `make docs`"
