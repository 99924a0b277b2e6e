"""Indexing and reading miniSEED beside ObsPy."""

import tempfile
from itertools import count
from pathlib import Path

import numpy as np
import obspy

from benchmarks.common import Row, best_seconds
from rfdb import Study
from rfdb.catalog.access.opening import open_for_reading
from rfdb.catalog.connection import Catalog
from rfdb.catalog.ingest.spans import span_outlines, span_rows
from rfdb.formats.waveforms.segments import SpanRef
from rfdb.formats.waveforms.windows import read_window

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


def _spans(catalog: Catalog, station_id: int) -> list[SpanRef]:
    spans = span_rows(catalog, [span[0] for span in span_outlines(catalog, station_id)])
    return [SpanRef(*span[: len(SpanRef._fields)]) for span in spans]


def _index_and_read(catalog_path: Path, folder: Path) -> None:
    Study(catalog_path).ingest(folder, jobs=1)
    with open_for_reading(catalog_path) as catalog:
        for station_id in range(1, N_STATIONS + 1):
            spans = _spans(catalog, station_id)
            for first in range(0, len(spans), 3):
                start = spans[first].start_time + 30
                read_window(spans[first : first + 3], start, start + 150)


def _window_from_a_day(folder: Path) -> Row:
    samples = np.random.default_rng(0).normal(0, 900, 86400 * 100).astype(np.int32)
    stats = {"station": "DAY", "channel": "HHZ", "sampling_rate": 100, "starttime": 1.6e9}
    obspy.Trace(samples, stats).write(str(path := folder / "day.mseed"), "MSEED", reclen=512)
    Study(folder / "day.db").ingest(path)
    with open_for_reading(folder / "day.db") as catalog:
        spans = _spans(catalog, 1)
    start, end = 1.6e9 + 50000, 1.6e9 + 50150
    limits = {"starttime": obspy.UTCDateTime(start), "endtime": obspy.UTCDateTime(end)}
    ours_s = best_seconds(lambda: read_window(spans, start, end), 20)
    peer_s = best_seconds(lambda: obspy.read(path, "MSEED", **limits), 5)
    measured = f"{1000 * ours_s:.2f} ms, {peer_s / ours_s:.0f} × ObsPy"
    return Row("Read 150 s from a day-long file of 100 Hz", measured)


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder, runs = Path(name), count()
        _write_records(records := folder / "records")
        ours_s = best_seconds(lambda: _index_and_read(folder / f"{next(runs)}.db", records))
        peer_s = best_seconds(lambda: [obspy.read(path, "MSEED") for path in records.iterdir()], 1)
        window = _window_from_a_day(folder)
    each_ms = 1000 * ours_s / (N_STATIONS * N_EVENTS)
    measured = f"{each_ms:.2f} ms, {peer_s / ours_s:.1f} × ObsPy's reading alone"
    return [Row("Index and read a three-component record", measured), window]
