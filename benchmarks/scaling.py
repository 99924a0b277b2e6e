"""How a run's cost changes with the cores and with the number of records."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import patch

from threadpoolctl import threadpool_limits

from benchmarks.common import Row, seconds, speed_up_row
from benchmarks.pipeline import PEERS_RECIPE, fresh_run, quickest_run, write_network
from rfdb import Study
from rfdb.stages.parallel.workers import Workers


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        small, large = write_network(Path(name, "small")), write_network(Path(name, "large"), 10)
        fresh_run(small, 2)
        few = [quickest_run(small, jobs, *PEERS_RECIPE) for jobs in (1, 2)]
        full = [quickest_run(small, jobs, repeats=2) for jobs in (1, 2)]
        pair_s, writer = min(_side_by_side_s(small) for _ in range(2)), _writer_share(small)
        many = [fresh_run(large, jobs, *PEERS_RECIPE) for jobs in (1, 2)]
    cases = (
        ("20,000 records, the peers' recipe", many),
        ("2,000 records, the peers' recipe", few),
        ("2,000 records, all defaults", full),
    )
    rows = [
        speed_up_row(f"Two cores against one: {case}", one.wall_s, two.wall_s)
        for case, (one, two) in cases
    ]
    ceiling = "The most that two cores can give: two runs on one core each, side by side"
    rows.append(speed_up_row(ceiling, 2 * few[0].wall_s, pair_s))
    time_ratio, memory_ratio = many[1].wall_s / few[1].wall_s, many[1].peak_gb / few[1].peak_gb
    growth = Row(
        "Ten times the records",
        f"{time_ratio:.1f} × the time, {memory_ratio:.2f} × the memory ({many[1].peak_gb:.2f} GB)",
    )
    return [*rows, growth, writer]


def _side_by_side_s(data: Path) -> float:
    with ThreadPoolExecutor(2) as pool:
        return seconds(
            lambda: list(pool.map(lambda _: fresh_run(data, 1, *PEERS_RECIPE), range(2)))
        )


@threadpool_limits.wrap(1)
def _writer_share(data: Path) -> Row:
    """The CPU time that workers could take over, and the rest. No site is written."""
    in_tasks_s = []

    def timed_map(_, function, tasks, *__, **___):
        for task in tasks:
            start_s = time.process_time()
            result = function(task)
            in_tasks_s.append(time.process_time() - start_s)
            yield result

    for name in ("warm.db", "timed.db"):
        in_tasks_s.clear()
        study, start_s = Study(data.with_name(name)), time.process_time()
        with patch.object(Workers, "map", timed_map):
            done = study.run(data, report=False).done
    tasks_ms = 1000 * sum(in_tasks_s) / done["RFs computed"]
    writer_ms = 1000 * (time.process_time() - start_s) / done["RFs computed"] - tasks_ms
    return Row(
        "CPU time for a record, from file to result",
        f"{tasks_ms:.2f} ms in tasks, {writer_ms:.2f} ms in the writer",
    )
