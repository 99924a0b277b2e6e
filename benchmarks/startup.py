"""Commands that should answer at once, and the first run's compilation."""

import tempfile
from pathlib import Path

from benchmarks.common import Row, best_seconds, run_rfdb, time_row
from benchmarks.pipeline import CORES, fresh_run, write_network


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        data = write_network(Path(name, "data"))
        run_rfdb("run", data, "--db", Path(name, "c.db"))
        cold, warm = (fresh_run(data, CORES, NUMBA_CACHE_DIR=f"{name}/kernels") for _ in range(2))
    took_s, messages = (
        cold.wall_s - warm.wall_s,
        [c.output.count("Compiling") for c in (cold, warm)],
    )
    return [
        time_row("`rfdb --help`", best_seconds(lambda: run_rfdb("--help"))),
        Row(
            "The first run's compilation",
            f"{took_s:.0f} s; messages in the first two runs: {messages[0]} and {messages[1]}",
        ),
    ]
