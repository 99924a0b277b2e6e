import os
import subprocess
import sys
import time
from itertools import repeat
from pathlib import Path

import psutil
import pytest

import rfdb
from rfdb.stages.parallel.workers import Workers


def test_results_keep_their_order_and_tasks_are_drawn_only_a_few_ahead():
    drawn = []
    results = Workers(2).map(abs, (drawn.append(n) or -n for n in range(100)))
    assert next(results) == 0
    assert len(drawn) < 12
    assert list(results) == list(range(1, 100))


def until_helped(workers, function):
    """The results of short tasks, up to the first that another process did."""
    found = []
    for result in workers.map(function, repeat(0.02, 3000), holds_gil=True):
        found.append(result)
        if result != os.getpid():
            break
    return found


def test_short_work_starts_no_process():
    assert set(Workers(2).map(lambda _: os.getpid(), range(5), holds_gil=True)) == {os.getpid()}


def test_long_work_is_shared_in_order_with_a_helper_that_ends_with_its_owner():
    workers = Workers(2)
    first, *_, helper = until_helped(workers, lambda s: time.sleep(s) or os.getpid())
    assert first == os.getpid() != helper
    assert list(workers.map(abs, range(-300, 0), holds_gil=True)) == list(range(300, 0, -1))
    del workers
    assert not psutil.pid_exists(helper)


def test_a_helper_that_dies_is_explained():
    parent = os.getpid()
    with pytest.raises(rfdb.RfdbError, match="worker process died"):
        until_helped(
            Workers(2), lambda s: os._exit(1) if os.getpid() != parent else time.sleep(s) or parent
        )


def test_a_script_needs_no_main_guard_and_its_helpers_do_not_outlive_a_kill(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import os, time\n"
        "from rfdb.stages.parallel.workers import Workers\n"
        "print('started', flush=True)\n"
        "workers = Workers(2)\n"
        "def task(seconds): return time.sleep(seconds) or os.getpid()\n"
        "for found in workers.map(task, [0.02] * 3000, holds_gil=True):\n"
        "    if found != os.getpid():\n"
        "        os.kill(os.getpid(), 9)\n"
    )
    (scratch := tmp_path / "scratch").mkdir()
    variables = {"TMPDIR": str(scratch), "PYTHONPATH": str(Path(rfdb.__file__).parents[1])}
    # The helper shares the pipe, so this returns only when it too has gone.
    result = subprocess.run(
        [sys.executable, script], env=os.environ | variables, capture_output=True, timeout=120
    )
    assert (result.returncode, result.stdout) == (-9, b"started\n")
    assert not list(scratch.iterdir())


def test_a_helper_reads_what_the_writer_has_just_stored(tmp_path):
    def recall(catalog, key):
        time.sleep(0.02)
        return os.getpid(), catalog.recall(key)

    with rfdb.Study(path := tmp_path / "catalog.db")._writing(create=True, jobs=2) as context:
        for value in ("old", "new"):
            context.catalog.remember("key", value)
            found = context.map_stored(recall, tuple, repeat("key", 3000))
            assert next(read for pid, read in found if pid != os.getpid()) == value
            del found
    assert [*tmp_path.glob("catalog.db*")] == [path]
