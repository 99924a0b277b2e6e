"""The rarer formats and layouts."""

import copy
import io
import tarfile

import numpy as np
import obspy
import pytest

from rfdb.formats.archives import read_member
from rfdb.formats.identify import read_content, read_file
from rfdb.formats.waveforms.segments import SpanRef
from rfdb.formats.waveforms.windows import read_window
from tests import small_study as study


def samples_of(path):
    ((span,),) = (part.spans for part in read_file(str(path)).parts)
    place = SpanRef(str(path), "", span.format, *span[:7], span.locator)
    return read_window([place], span.start_time, span.end_time)[0][0].samples


@pytest.mark.parametrize("form", ["SLIST", "TSPAIR"])
def test_waveforms_as_text(tmp_path, form):
    trace = study.record(*study.pairs()[0][1:])[0]
    trace.write(str(tmp_path / "a"), form)
    np.testing.assert_array_equal(samples_of(tmp_path / "a"), trace.data)


@pytest.mark.parametrize(("azimuth", "sign"), [(213.5, 1), (33.5, -1), (0, 1)])
def test_a_radial_that_points_at_the_source_is_reversed(tmp_path, azimuth, sign):
    _, site, quake = study.pairs()[0]
    trace = study.record(site, quake)[1]
    sac = study.sac_trace(trace, site, quake, kcmpnm="BHR", baz=33.5, cmpaz=azimuth, lcalda=False)
    sac.write(str(tmp_path / "a"))
    np.testing.assert_array_equal(samples_of(tmp_path / "a"), sign * trace.data)


def test_a_seispy_list_gives_its_events():
    line = b"2018.229.15.35.02 P -7.4 119.8 529 39.2 152.1 0.0712 6.5 2.0\n"
    (event,) = read_content(line, "XX.Afinallist.dat").events
    assert event[:5] == (obspy.UTCDateTime("2018-229T15:35:02").timestamp, -7.4, 119.8, 529, 6.5)


def test_channels_show_that_a_station_moved(tmp_path):
    study.write_stations(tmp_path / "a", sites=study.SITES[:1])
    inventory = obspy.read_inventory(tmp_path / "a")
    later = copy.deepcopy(inventory[0][0][0])
    inventory[0][0][0].end_date = later.start_date = obspy.UTCDateTime(2021, 1, 1)
    later.latitude = -17.6
    inventory[0][0].channels.append(later)
    inventory.write(str(tmp_path / "a"), "STATIONXML")
    positions = read_file(str(tmp_path / "a")).parts[0].positions
    assert [(each.end_time, each.latitude) for each in positions] == [
        (later.start_date.timestamp, -17.5),
        (None, -17.6),
    ]


def test_real_metadata_read_as_in_obspy(reference_data):
    for name in ("oplo/00_eq_stations.xml", "california_noise/seed/D.2005.091.4.1.882412.seed"):
        found = read_file(str(reference_data / name)).parts[0].channels
        expected = [
            (station.code, each.code, each.azimuth, each.dip, each.start_date.timestamp, gain.value)
            for network in obspy.read_inventory(reference_data / name)
            for station in network
            for each in station
            if (gain := each.response.instrument_sensitivity)
        ]
        ours = [
            (c.station, c.channel, c.azimuth_deg, c.dip_deg, c.start_time, c.gain) for c in found
        ]
        assert sorted(ours) == sorted(expected)
    path = reference_data / "pb01/example_events.xml"
    events = zip(read_file(str(path)).parts[0].events, obspy.read_events(path), strict=True)
    for report, event in events:
        origin = event.preferred_origin()
        peer = origin.time.timestamp, origin.latitude, origin.longitude, origin.depth / 1000
        assert report[:5] == pytest.approx(
            (*peer, event.preferred_magnitude().mag), abs=1e-5, rel=0
        )


def test_the_last_version_of_a_file_in_an_archive_holds(tmp_path):
    with tarfile.open(path := tmp_path / "a.tar", "w") as archive:
        for text in (b"sta,lat,lon\nA,1,2", b"sta,lat,lon\nA,3,4"):  # as `tar -u` leaves them
            (info := tarfile.TarInfo("stations.csv")).size = len(text)
            archive.addfile(info, io.BytesIO(text))
    (part,) = read_file(str(path)).parts
    assert part.positions[0].latitude == 3 and read_member(str(path), "stations.csv") == text


def test_a_placeholder_is_no_elevation_in_any_format(tmp_path):
    site, quake = study.SITES[0]._replace(elevation_m=-9999), study.QUAKES[0]
    study.write_stations(tmp_path / "xml", sites=[site])
    study.sac_trace(study.record(site, quake)[0], site, quake).write(str(tmp_path / "sac"))
    (tmp_path / "csv").write_text("sta,lat,lon,water depth\nA,1,2,-9999")
    for path in tmp_path.iterdir():
        assert read_file(str(path)).parts[0].positions[0].elevation_m is None


def test_inclinations_are_known_although_one_is_blank():
    rows = [f"A,1,2,BH{each}" for each in ("Z,0,0", "N,0,90", "E,90,90", "X,,")]
    text = "\n".join(["sta,lat,lon,channel,azimuth,dip", *rows])
    dips = [each.dip_deg for each in read_content(text.encode(), "a.csv").channels]
    assert dips == [-90, 0, 0, None]
