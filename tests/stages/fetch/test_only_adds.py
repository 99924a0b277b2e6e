"""No request, reply or outage takes away what has been fetched."""

import contextlib
import random
from collections import Counter

import obspy
import pytest
from obspy import UTCDateTime

from rfdb import RfdbError, Study
from rfdb.catalog.access.opening import open_for_writing
from rfdb.catalog.fetch.attempts import WindowKey, record_attempt
from tests.fdsn_centre import Reply, sensor, station
from tests.ray_records import event
from tests.stages.fetch.checks import (
    HTML,
    STREAM_ERROR,
    broken_off,
    half_the_records,
    n_rfs,
    of_service,
    windows,
)

CHANGE = UTCDateTime(2020, 1, 6)


def changing_stations():
    """A's sensor was turned straight when B closed."""
    turned = sensor(turn_deg=60, end=CHANGE)
    return [station("A", turned + sensor(start=CHANGE)), station("B", turned, end=CHANGE)]


def rfs(study):
    study.run(report=False, jobs=1)
    query = "SELECT station, event_time, back_azimuth_deg, snr, note FROM rf_summary ORDER BY 1, 2"
    return study.sql(query).values.tolist()


def test_a_narrower_request_removes_no_event(study, fetch):
    fetch()
    fetch(until="2020-01-05", again=True)
    assert n_rfs(study) == {"A": 10}


def test_a_later_request_removes_no_station_and_no_azimuth(centre, study, fetch):
    centre.stations = changing_stations()
    fetch(until="2020-01-06")
    early = rfs(study)
    fetch(since="2020-01-07")
    later = rfs(study)
    assert len(early) == 10 and len(later) == 14
    assert all(row in later for row in early) and {row[-1] for row in later} == {""}


def test_corrected_metadata_reach_the_results(centre, study, fetch):
    fetch()
    centre.stations = [station("A", latitude=10.002)]
    fetch()
    study.run(report=False, jobs=1)
    assert study.results().latitude.tolist() == [10.002]


def test_a_revised_event_stays_one_and_is_not_fetched_again(centre, study, fetch):
    fetch()
    centre.events[3].origins[0].time += 4
    assert windows(fetch(again=True)) == {} and not centre.asked()
    assert n_rfs(study) == {"A": 10}
    assert study.sql("SELECT event_time FROM rf_summary").event_time.str.endswith("04.000Z").any()


@pytest.mark.parametrize(
    "spoil",
    [lambda body: HTML, lambda body: body[: len(body) // 2], lambda body: b"", broken_off],
    ids=["html", "cut short", "empty", "broken off"],
)
@pytest.mark.parametrize("service", ["event", "station"])
def test_a_bad_reply_is_a_failure_and_settles_nothing(centre, study, fetch, service, spoil):
    centre.events, centre.spoil = centre.events[:2], of_service(service, spoil)
    with pytest.raises(RfdbError, match="HTTP 200, but"):
        fetch()
    assert not list(study.path.parent.glob(f"fetched/{service}s/*"))
    centre.spoil = lambda call, body: body
    assert windows(fetch()) == {"fetched": 2}


def test_a_service_that_says_it_has_no_events_is_asked_again(centre, fetch):
    centre.fault = lambda call: Reply(204) if call.service == "event" else None
    assert windows(fetch()) == {}
    centre.fault = lambda call: None
    assert windows(fetch()) == {"fetched": 10}


def test_a_poorer_reply_takes_nothing_from_a_window(centre, study, fetch):
    centre.events = centre.events[:1]
    came, short = {"fetched": 1}, {"still incomplete": 1}
    for letters, outcome in (("ZN", came | short), ("Z", short), ("E", came)):
        centre.holds = lambda code, channel, *_, letters=letters: channel.code[-1] in letters
        assert windows(fetch(again=True)) == outcome
    assert n_rfs(study) == {"A": 1}


def test_what_the_first_version_settled_wrongly_is_asked_for_again(centre, study, fetch):
    fetch()
    folder = study.path.parent / "fetched"
    broken, short, moved, empty, *_ = sorted(folder.glob("SY_A/*"))
    broken.write_bytes(half_the_records(broken.read_bytes()) + STREAM_ERROR)
    short.write_bytes(half_the_records(short.read_bytes()))
    for path in (moved, empty, *folder.glob("events/*")):
        path.unlink()
    (folder / "events/2020-abcdef-0.xml").write_bytes(HTML)
    study.path.unlink()
    with open_for_writing(study.path, create=True) as catalog:
        catalog.remember("fetched_events", ["0123456789abcdef"])
        for number, quake in enumerate(centre.events):
            key = WindowKey("SY", "A", quake.origins[0].time.timestamp, "P")
            record_attempt(
                catalog, key, "0123456789abcdef", "no_data" if number == 3 else "fetched"
            )
    fetch()
    assert centre.asked() == [("A", 0), ("A", 1), ("A", 3)]
    fetch(again=True)
    assert centre.asked() == [("A", 2)]
    assert n_rfs(study) == {"A": 10} and "damaged" not in study.status().skipped_files


def test_a_kept_file_that_is_damaged_is_named_and_left(study, fetch):
    fetch()
    (path := study.path.parent / "fetched/stations/SY.A.xml").write_text("my notes")
    with pytest.raises(RfdbError, match=r"SY\.A\.xml holds no StationXML.*move it away"):
        fetch()
    assert path.read_text() == "my notes"


def holdings(study):
    """What the files hold, as ObsPy reads them."""
    folder, found = study.path.parent / "fetched", Counter()
    for path in folder.glob("SY_*/*"):
        found.update({(path.name, each.id): len(each) for each in obspy.read(path, "MSEED")})
    for path in folder.glob("events/*"):
        found.update(str(each.origins[0].time) for each in obspy.read_events(path, "QUAKEML"))
    for path in folder.glob("stations/*"):
        for site in obspy.read_inventory(path, "STATIONXML")[0]:
            found.update((site.code, c.code, str(c.start_date), c.azimuth) for c in site)
    return found


def misbehave(centre, chance):
    """Any reply may fail or be spoilt. Only a reply to several lines is cut with no sign of it."""

    def fault(call):
        if chance.random() < rate:
            return Reply(chance.choice([0, 400, 403, 404, 413, 429, 500, 503]))
        return None

    def spoil(call, body):
        ways = [HTML, b"", broken_off(body)]
        if call.service != "routing":
            ways += [body[: len(body) // 2 + 7], half_the_records(body) + STREAM_ERROR]
        if call.service == "dataselect" and len(call.lines) > 2:
            ways.append(half_the_records(body))
        return chance.choice(ways) if chance.random() < rate else body

    rate = chance.choice([0, 0.1, 0.3])
    centre.fault, centre.spoil = fault, spoil


@pytest.mark.parametrize("seed", range(4))
def test_after_any_requests_and_faults_one_good_fetch_leaves_all_the_data(
    centre, study, fetch, tmp_path, seed
):
    chance, held = random.Random(seed), Counter()
    centre.stations, centre.events = changing_stations(), [*map(event, range(2, 8))]
    widest = {"network": "SY", "since": "2020-01-01", "until": "2020-02-01", "jobs": 1}
    clean = Study(tmp_path / "clean" / "catalog.db")
    clean.fetch(provider=centre.url, event_provider=centre.url, **widest)
    for _ in range(5):
        misbehave(centre, chance)
        first, last = sorted(chance.sample(range(1, 12), 2))
        routing = chance.choice([None, None, "eida-routing", "earthscope-federator"])
        with contextlib.suppress(RfdbError):
            fetch(
                routing,
                {"fetch.tries": chance.choice([1, 2]), "fetch.routing": "none"},
                since=f"2020-01-{first:02}",
                until=f"2020-01-{last:02}",
                station=chance.choice(["A", "B", "*"]),
                again=chance.random() < 0.3,
            )
        before, held = held, holdings(study)
        assert before <= held
    centre.fault, centre.spoil = lambda call: None, lambda call, body: body
    assert windows(fetch(settings={"fetch.routing": "none"}, station="*")).keys() <= {"fetched"}
    assert holdings(study) == holdings(clean)
    assert rfs(study) == rfs(clean) and len(rfs(clean)) == 9
