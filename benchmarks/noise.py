"""Noise correlation against yam and SeisLib, and a month of a state-wide array."""

import tempfile
import warnings
from collections.abc import Iterator
from itertools import combinations, count
from pathlib import Path

import numpy as np
import obspy
from scipy import signal

from benchmarks.common import Row, best_seconds, run_rfdb, speed_up_row
from rfdb import Study
from rfdb.demo import noise, records
from rfdb.stages.ingest.stage import ingest
from rfdb.stages.noise.correlation import correlate

ONE_BIT = {"noise.normalisation": "one-bit"}  # The only one that all three have.
BAND_HZ, CORNERS_HZ = (0.02, 0.2), (0.01, 0.016, 0.25, 0.3)
RFDB_CORNERS_HZ = (0.016, 0.02, 0.2, 0.25)


def write_array(folder: Path, n_sites: int, n_days: int) -> list[records.Site]:
    """Synthetic LHZ, a file for each station and day, on a grid 70 km wide."""
    crust = records.uniform_crust(30, 1.75)
    sites = [
        records.Site(f"S{n:02}", 28 + 0.63 * (n // 10), -102 + 0.73 * (n % 10), 0, crust)
        for n in range(n_sites)
    ]
    folder.mkdir()
    noise.as_inventory(sites).write(str(folder / "responses.xml"), "STATIONXML")
    for day in range(n_days):
        for trace in noise.record_day(sites, day):
            trace.write(str(folder / f"{trace.stats.station}.{day}.mseed"), "MSEED")
    return sites


def with_rfdb(data: Path, catalog: Path) -> None:
    with Study(catalog)._writing(create=True, settings=ONE_BIT, jobs=1) as context:
        ingest(context, [data])
        correlate(context)


def with_yam(data: Path, is_alike: bool = False) -> list[np.ndarray]:
    """`is_alike` has it filter as rfdb does, with no phase shift.

    yam's own band-pass is causal, and has other flanks. One-bit clipping comes after it, so other
    samples change sign, and a single day's correlation then holds other noise.
    """
    from yam.correlate import correlate_traces, preprocess

    stream = preprocess(
        obspy.read(data / "*.mseed"),
        inventory=obspy.read_inventory(data / "responses.xml"),
        remove_response=True,
        remove_response_options={"pre_filt": RFDB_CORNERS_HZ if is_alike else CORNERS_HZ},
        filter=None if is_alike else BAND_HZ,
        normalization=("1bit", "spectral_whitening"),
        spectral_whitening_options={"smooth": 0.001},
        njobs=1,
    )
    return [correlate_traces(b, a, 1500).data for a, b in combinations(stream, 2)]


def with_seislib(data: Path) -> list[np.ndarray]:
    from seislib.an import noisecorr

    stream = obspy.read(data / "*.mseed")
    stream.remove_response(obspy.read_inventory(data / "responses.xml"), pre_filt=CORNERS_HZ)
    for trace in stream:
        trace.data = np.sign(trace.data)
    return [noisecorr(a, b)[1] for a, b in combinations(stream, 2)]


def likeness(ours: obspy.Stream, theirs: list[np.ndarray]) -> float:
    band = signal.butter(4, (1 / 40, 1 / 6), "bandpass", fs=1, output="sos")
    pairs = zip((trace.data for trace in ours), theirs, strict=True)
    near = (signal.sosfiltfilt(band, each)[:, 1250:1751] for each in pairs)
    return float(np.median([np.corrcoef(each)[0, 1] for each in near]))


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(action="ignore"):
        folder, numbers = Path(name), count()
        write_array(day := folder / "day", 20, 1)
        ours_s = best_seconds(lambda: with_rfdb(day, folder / f"{next(numbers)}.db"))
        peers_s = [
            best_seconds(lambda peer=peer: peer(day), 2) for peer in (with_yam, with_seislib)
        ]
        case = "Noise, 20 stations for a day, against the faster of yam and SeisLib"
        yield speed_up_row(case, min(peers_s), ours_s)
        study = Study(folder / "0.db")
        study.noise(report=False)
        alike, own = (likeness(study.correlations(), with_yam(day, each)) for each in (True, False))
        yield Row(
            "Median likeness of those correlations to yam's, 6–40 s, ±250 s",
            f"r = {alike:.3f} ({own:.3f} with yam's own filter)",
        )
        for n_days in (10, 30):
            write_array(data := folder / f"days{n_days}", 86, n_days)
            cost = run_rfdb(
                "noise", "run", data, "--db", folder / f"days{n_days}.db", "--no-report"
            )
            case = f"Noise, 86 stations for {n_days} days, records to Vs"
            yield Row(case, f"{cost.wall_s:.0f} s, {cost.peak_gb:.2f} GB")
