"""Indexing and reading miniSEED beside ObsPy, and a scan of 100,000 files that finds nothing."""

import tempfile
from itertools import count
from pathlib import Path

import numpy as np
import obspy

from benchmarks.common import Row, best_seconds
from rfdb import Study
from rfdb.catalog.connection import open_for_reading
from rfdb.catalog.spans import station_spans
from rfdb.formats.segments import SpanRef
from rfdb.formats.waveforms import read_window

N_STATIONS, N_EVENTS = 50, 40


def _write_records(folder: Path) -> None:
    folder.mkdir()
    random = np.random.default_rng(0)
    for station, event in np.ndindex(N_STATIONS, N_EVENTS):
        stats = {"station": f"S{station}", "sampling_rate": 20, "starttime": 1.6e9 + 1e5 * event}
        traces = [
            obspy.Trace(random.normal(0, 900, 4800).astype(np.int32), stats | {"channel": channel})
            for channel in ("BHZ", "BHN", "BHE")
        ]
        obspy.Stream(traces).write(folder / f"{station}_{event}", "MSEED", reclen=512)


def _index_and_read(catalog_path: Path, folder: Path) -> None:
    Study(catalog_path).ingest(folder, jobs=1)
    with open_for_reading(catalog_path) as catalog:
        for station_id in range(1, N_STATIONS + 1):
            spans = [
                SpanRef(*s[: len(SpanRef._fields)]) for s in station_spans(catalog, station_id)
            ]
            for first in range(0, len(spans), 3):
                start = spans[first].start_time + 30
                read_window(spans[first : first + 3], start, start + 150)


def _write_archive(folder: Path, record: bytes) -> None:
    """One record a file, with its station code and day of the year altered."""
    for station in range(500):
        (folder / str(station)).mkdir(parents=True)
        for day in range(1, 201):
            content = record[:8] + b"%-5d" % station + record[13:22] + day.to_bytes(2) + record[24:]
            (folder / str(station) / str(day)).write_bytes(content)


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder, runs = Path(name), count()
        _write_records(records := folder / "records")
        ours_s = best_seconds(lambda: _index_and_read(folder / f"{next(runs)}.db", records))
        peer_s = best_seconds(lambda: [obspy.read(path, "MSEED") for path in records.iterdir()], 1)
        _write_archive(folder / "archive", (records / "0_0").read_bytes()[:512])
        study = Study(folder / "archive.db")
        scan_s = best_seconds(lambda: study.ingest(folder / "archive"))
    each_ms = 1000 * ours_s / (N_STATIONS * N_EVENTS)
    return [
        Row(
            "Index and read 2,000 three-component records, one core",
            f"{each_ms:.2f} ms a record, {peer_s / ours_s:.1f} times ObsPy's reading alone",
            "1 ms",
            each_ms <= 1,
        ),
        Row("Scan 100,000 unchanged files", f"{scan_s:.1f} s", "1.5 s", scan_s <= 1.5),
    ]


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=" | ")
