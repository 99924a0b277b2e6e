"""What keeps rfdb quick and its benchmarks alive, without timing anything."""

import re
import subprocess
import sys
from importlib import import_module

import pytest

from benchmarks import __main__ as bench
from benchmarks import hk
from benchmarks.common import Row
from tests.method_code import ROOT

BENCHMARKS = sorted(each.stem for each in (ROOT / "benchmarks").glob("[!_]*.py"))
HEAVY = {"numba", "scipy", "pandas", "obspy", "jinja2"}


@pytest.mark.parametrize("name", BENCHMARKS)
def test_a_benchmark_imports_only_what_exists(name):
    """Also in its functions, and in the scripts that it keeps as text."""
    import_module(f"benchmarks.{name}")
    text = (ROOT / "benchmarks" / f"{name}.py").read_text("utf-8")
    for statement in re.findall(r"from (?:rfdb|tests|benchmarks)\S* import [\w, ]+", text):
        exec(statement, {})


def test_a_command_starts_without_the_heavy_libraries():
    script = "import sys, rfdb.cli.main, rfdb.study.study, rfdb.report.site; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert HEAVY & set(loaded.split()) == set()


def test_only_a_whole_run_that_succeeds_writes_the_table(tmp_path, monkeypatch):
    text = bench.PAGE.read_text("utf-8")
    (page := tmp_path / "performance.md").write_text(text, "utf-8")
    monkeypatch.setattr(bench, "PAGE", page)
    monkeypatch.setattr(bench, "TOPICS", ("absent", "hk"))
    monkeypatch.setattr(hk, "measure", lambda: [Row("A case", "1 s")])
    bench.main(["hk"])
    with pytest.raises(SystemExit, match=r"failed.*absent"):
        bench.main([])
    assert page.read_text("utf-8") == text
    monkeypatch.setattr(bench, "TOPICS", ("hk",))
    bench.main([])
    before, table, after = re.split("<!-- make bench.*", page.read_text("utf-8"))
    assert table.strip() == "| Case | Measured |\n|---|---|\n| A case | 1 s |"
    assert text.startswith(before) and text.endswith(after)
