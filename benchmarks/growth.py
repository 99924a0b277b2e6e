"""What one more earthquake costs, against the whole study: 50 stations, 14 on sediments."""

import tempfile
from pathlib import Path
from statistics import fmean

from benchmarks import networks
from benchmarks.common import Row, run_rfdb
from benchmarks.pipeline import CORES, N_ON_SEDIMENTS, fresh_run, write_network

_N_EVENTS = (200, 1000)
_N_FILES, _N_ADDED = 40, 3


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        fresh_run(write_network(Path(name, "warm")), CORES)
    return [row for n_events in _N_EVENTS for row in _one_more(n_events)]


def _one_more(n_events: int) -> list[Row]:
    sites = networks.sites(N_ON_SEDIMENTS)
    with tempfile.TemporaryDirectory() as name:
        data, flags = Path(name, "data"), ("--db", Path(name, "c.db"), "--jobs", CORES)
        quakes = networks.write_events(data, n_events)
        networks.write_stations(data, sites, quakes, range(1), _N_FILES)
        whole, costs = run_rfdb("run", data, *flags), []
        *later, late = networks.later_quakes(n_events, _N_ADDED + 1)
        for quake in (*later, late._replace(time=quakes[0].time + 86400)):
            networks.add_event(data, sites, quake, range(1))
            costs.append(run_rfdb("run", *flags))
            assert f" {len(sites)}  RFs computed" in costs[-1].output, costs[-1].output
    *newest, oldest = costs
    wall_s, cpu_s = fmean(each.wall_s for each in newest), fmean(each.cpu_s for each in newest)
    percent = 100 * wall_s / whole.wall_s
    return [
        Row(
            f"One more event at {len(sites)} stations × {n_events:,}, against the whole study",
            f"{percent:.0f} % ({wall_s:.1f} s against {whole.wall_s:.0f} s); "
            f"{100 * cpu_s / whole.cpu_s:.0f} % of the CPU time",
        ),
        Row(
            "The same for an old event that comes late",
            f"{100 * oldest.wall_s / whole.wall_s:.0f} %; "
            f"{100 * oldest.cpu_s / whole.cpu_s:.0f} % of the CPU time",
        ),
    ]
