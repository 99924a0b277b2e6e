"""What keeps the code's shape, and its methods tied to their revisions."""

import re

import pytest

from rfdb.analyses import ANALYSES
from rfdb.report.contribution import Contribution
from rfdb.resources import resource_path
from rfdb.settings.registry import PARAMETERS
from tests import method_code

FILES = sorted((method_code.ROOT / "rfdb").rglob("*.py"))
MODULES = [".".join(each.relative_to(method_code.ROOT).with_suffix("").parts) for each in FILES]


def test_no_method_changed_without_a_thought_for_its_revision():
    now, before = method_code.current(), method_code.recorded()
    changed = [stage for stage in now if now[stage] != before.get(stage)]
    assert not changed, (
        f"The code of {', '.join(changed)} changed. Raise the `revision` of each stage whose "
        "results can differ, then run `make revisions`."
    )


def test_the_checksum_sees_a_rule_that_a_stage_imports_late_but_not_a_comment():
    entries = method_code.entry_modules()
    modules = method_code.method_modules(entries["answers"], entries.values())
    assert "rfdb.receiver.crust.answer.network" in modules
    assert "rfdb.receiver.rf.deconvolve" not in modules

    def logic(text):
        return method_code.logic(method_code.ast.parse(text))

    assert logic("def f(x: int):\n 'Why.'\n return 2 * x # so") == logic("def f(x): return 2 * x")
    assert logic("LIMIT = 2.5") != logic("LIMIT = 2.6")


def test_no_two_files_import_each_other():
    imports = {module: method_code.imported(module) for module in MODULES}
    assert [(a, b) for a in imports for b in imports[a] if a < b and a in imports[b]] == []


def test_every_insert_names_its_columns_since_users_may_add_their_own():
    unnamed = re.compile(r'(INSERT|REPLACE) INTO \w+[\s"]+(VALUES|SELECT)')
    assert [each.name for each in FILES if unnamed.search(each.read_text("utf-8"))] == []


def test_every_folder_says_what_belongs_in_it():
    packages = [each for each in MODULES if each.endswith("__init__")]
    assert len(packages) == len({each.parent for each in FILES})
    assert all(method_code.ast.get_docstring(method_code.tree(each)) for each in packages)


@pytest.mark.parametrize("analysis", ANALYSES, ids=lambda each: each.name)
def test_an_analysis_has_all_of_its_parts(analysis):
    assert set(analysis.sections) <= {each.section for each in PARAMETERS.values()}
    assert {stage.table for stage in analysis.load("stages").STAGES} <= set(analysis.tables)
    assert isinstance(analysis.load("report").CONTRIBUTION, Contribution)
    assert (resource_path("templates") / "methods" / f"{analysis.name}.html").is_file()
    assert not analysis.exports or callable(analysis.load("export").export)
