"""`rfdb fetch` beside ObsPy's mass downloader, from a centre on loopback with synthetic records."""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.common import Cost, Row, run_python, run_rfdb, speed_up_row

N_STATIONS, N_EVENTS, LATENCY_S = 20, 100, 0.1
SINCE, UNTIL = "2020-01-01", "2020-06-01"
REPEATS = 1


def _peer(url: str, folder: str, connections: int) -> None:
    """The mass downloader takes one event at a time, so each connection is given its own events.

    The stations stand at one place, so that one window for an event suits them all.
    """
    import logging

    from obspy.clients.fdsn import Client
    from obspy.clients.fdsn.mass_downloader import GlobalDomain, MassDownloader, Restrictions
    from obspy.geodetics import locations2degrees
    from obspy.taup import TauPyModel

    client, model = Client(url), TauPyModel("iasp91")
    downloader = MassDownloader([client], configure_logging=False)
    logging.disable()
    windows = []
    for event in client.get_events(starttime=SINCE, endtime=UNTIL, minmagnitude=5.5):
        origin = event.origins[0]
        distance_deg = locations2degrees(10, 20, origin.latitude, origin.longitude)
        onset = (
            origin.time + model.get_travel_times(origin.depth / 1e3, distance_deg, ["P"])[0].time
        )
        options = {"network": "SY", "minimum_interstation_distance_in_m": 0}
        windows.append(Restrictions(onset - 40, onset + 130, **options))

    def download(window: Restrictions) -> None:
        storage = f"{folder}/waveforms", f"{folder}/stations"
        downloader.download(GlobalDomain(), window, *storage, threads_per_client=1)

    download(windows[0])  # It writes the StationXML, which the others then find.
    with ThreadPoolExecutor(connections) as pool:
        list(pool.map(download, windows[1:]))


def _samples(folder: Path) -> int:
    import obspy

    return sum(
        len(trace) for path in folder.rglob("*.mseed") for trace in obspy.read(path, "MSEED")
    )


def measure() -> list[Row]:
    from obspy.core.inventory import InstrumentSensitivity, Response

    from rfdb.formats.fetch.transport import CONNECTIONS
    from tests.fdsn_centre import Centre, sensor, serving, station
    from tests.ray_records import event

    def ours(folder: Path) -> Cost:
        request = ["--network", "SY", "--since", SINCE, "--until", UNTIL]
        providers = ["--provider", centre.url, "--event-provider", centre.url]
        return run_rfdb("fetch", "--db", folder / "catalog.db", *request, *providers, **direct)

    def peer(folder: Path) -> Cost:
        return run_python("-m", "benchmarks.fetch", centre.url, folder, CONNECTIONS, **direct)

    direct = {"no_proxy": "127.0.0.1", "RFDB_FDSN_USER": "", "RFDB_FDSN_PASSWORD": ""}
    direct |= {"RFDB_FDSN_TOKEN": ""}
    with serving(Centre()) as centre, tempfile.TemporaryDirectory() as name:
        # The mass downloader deletes waveforms whose channels have no response.
        response = Response(instrument_sensitivity=InstrumentSensitivity(6e8, 1, "M/S", "COUNTS"))
        centre.stations = [
            station(f"S{number:02}", sensor(response=response)) for number in range(N_STATIONS)
        ]
        centre.events, centre.latency_s = [*map(event, range(N_EVENTS))], LATENCY_S
        costs, requests, samples = {}, {}, set()
        for fetch in (ours, peer):
            folders = [Path(name, f"{fetch.__name__}-{run}") for run in range(REPEATS + 1)]
            centre.calls.clear()
            runs = [fetch(folder) for folder in folders]  # The first warms the caches.
            costs[fetch], requests[fetch] = min(runs[1:]), len(centre.calls) // len(runs)
            samples.add(_samples(folders[-1]))
    if len(samples) > 1 or not min(samples):
        raise RuntimeError(f"The two did not fetch the same number of samples: {samples}.")
    case = f"Fetch {N_STATIONS} stations × {N_EVENTS} events, against ObsPy's mass downloader"
    work = "; ".join(
        f"{who} {requests[fetch]} requests and {costs[fetch].cpu_s:.1f} s of CPU"
        for who, fetch in (("rfdb", ours), ("ObsPy", peer))
    )
    return [speed_up_row(case, costs[peer].wall_s, costs[ours].wall_s), Row("Their work", work)]


if __name__ == "__main__":
    _peer(sys.argv[1], sys.argv[2], int(sys.argv[3]))
