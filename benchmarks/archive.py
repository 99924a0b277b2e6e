"""A study the size of the EARS archive: 2,000 stations, 250,000 records, 100,000 files (6 GB)."""

import tempfile
from pathlib import Path

from benchmarks import networks
from benchmarks.common import Row, best_seconds, run_rfdb, time_row
from rfdb import Study

_COPIES, _N_EVENTS, _FILES_A_STATION = 40, 125, 50
_SIMPLE_QUERY = "SELECT station, h_km FROM station_results WHERE grade = 'A'"


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        data, path = Path(name, "data"), Path(name, "c.db")
        sites, quakes = networks.sites(), networks.write_events(data, _N_EVENTS)
        networks.write_stations(data, sites, quakes, range(_COPIES), _FILES_A_STATION)

        def quickest_s(*arguments: str) -> float:
            return best_seconds(lambda: run_rfdb(*arguments, "--db", path))

        whole = run_rfdb("run", data, "--db", path)
        n_rfs = len(Study(path).sql("SELECT rf_id FROM rf_summary"))
        assert n_rfs == len(sites) * _COPIES * _N_EVENTS, whole.output
        pair_kb = path.stat().st_size / n_rfs / 1000
        idle_s, status_s = quickest_s("run"), quickest_s("status")
        query_s = quickest_s("sql", _SIMPLE_QUERY)
        networks.add_event(data, sites, networks.later_quakes(_N_EVENTS, 1)[0], range(_COPIES))
        event = run_rfdb("run", "--db", path)
        assert f" {len(sites) * _COPIES:,}  RFs computed" in event.output, event.output
        networks.write_stations(data, sites[:1], quakes, range(_COPIES, _COPIES + 1), 1)
        added = run_rfdb("run", "--db", path)
        assert f"{_N_EVENTS}  RFs computed" in added.output, added.output
        restack = run_rfdb("compute", "--db", path, "--set", "hk.vp_km_s=6.4")
        assert f" {len(sites) * _COPIES + 1:,}  stations stacked" in restack.output, restack.output
    return [
        Row(
            "Archive: 250,000 records in 100,000 files to a site of 2,000 stations",
            f"{whole.wall_s:.0f} s ({whole.cpu_s:.0f} CPU-seconds), {whole.peak_gb:.2f} GB",
        ),
        Row(
            "Archive: restack everything, with errors",
            f"{restack.wall_s:.0f} s, {restack.peak_gb:.2f} GB",
        ),
        Row(
            "Archive: one more event at every station, site included",
            f"{event.wall_s:.0f} s ({event.cpu_s:.0f} CPU-seconds)",
        ),
        time_row("Archive: one station added, site included", added.wall_s),
        time_row("Archive: a run with nothing new", idle_s),
        time_row("Archive: `rfdb status`", status_s),
        time_row("Archive: a simple `rfdb sql`", query_s),
        Row("Archive: catalog size for an RF pair", f"{pair_kb:.1f} kB"),
    ]
