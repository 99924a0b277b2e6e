"""Tables of stations and events give the right values, or are refused by the column's name."""

import random
from datetime import UTC, datetime

import pytest

from rfdb.formats.identify import read_content
from rfdb.formats.tables.listings import stations
from rfdb.formats.tables.parsing import layout, texts, times
from tests.formats.tables.workbook import workbook

MOMENT = datetime(2021, 3, 4, 5, 6, 47, tzinfo=UTC).timestamp()
QUAKE = (MOMENT, -37.4, 179.4, 10, 7.3)


def read(text, encoding="utf-8"):
    return read_content(text.encode(encoding), "t.csv")


def quakes(headings, cells):
    return read(f"{headings},lat,lon,depth,mag\n{cells},-37.4,179.4,10,7.3\n")


def assert_refused(found, message):
    assert (found.events, found.positions) == ([], [])
    assert message in found.problems[0][1]


def assert_quake(found):
    assert (found.problems, found.positions) == ([], [])
    assert found.events[0][:5] == pytest.approx(QUAKE, abs=1e-3, rel=0)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("YYYY,MM,DD,HH,MM,SS", "2021,03,04,05,06,47"),
        ("year,mm,dd,hh,mi,ss", "2021,03,04,05,06,47"),
        ("yr,mn,dy,hr,mn,secs", "21,3,4,5,6,47.0"),
        ("dd,mm,yyyy,hh,mm,ss", "4,3,2021,5,6,47"),
        ("mm,dd,yy,hh,mm,ss", "3,4,21,5,6,47"),
        ("Y,M,D,h,m,s", "2021.0,3.0,4.0,5.0,6.0,47.0"),
        ("year,month,day,hour,minute,second,ms", "2021,Mar,4,5,6,46,1000"),
        ("year,doy,hour,min,sec", "2021,63,5,6,47"),
        ("year,day,time", "2021,063,05:06:47"),
        ("date,hour,minute,second", "2021-03-04,5,6,47"),
        ("date,hrmn,sec", "20210304,506,47"),
        ("date,time,sec", "2021-03-04,05:06,47"),
        ("time,sec", "2021-03-04 05:06,47"),
        ("date,time", "20210304,050647.0"),
        ("date,time", "2021-03-04 00:00:00,05h06m47s"),
        ("date,time", "44259,0.21304398148"),
        ("date,time", "2021-03-04,2021-03-04T05:06:47"),
        ("date (yy/mm/dd),time", "21/03/04,05:06:47"),
        ("yyyy/mm/dd,hh:mm:ss", "2021/03/04,05:06:47"),
        ("Date (DD/MM/YYYY),Time (hh:mm:ss)", "04/03/2021,05:06:47"),
        ("date,time,AM/PM", "2021-03-04,5:06:47,AM"),
        ("date,time (UTC+12),", "2021-03-04,5:06:47,PM"),
        ("Origin time (UTC+8)", "2021-03-04 13:06:47"),
        ("time UTC-03:30", "2021-03-04 01:36:47"),
        ("time_jst", "2021-03-04 14:06:47"),
        ("发震时刻（北京时间）", "2021-03-04 13:06:47"),
        ("time (UTC+8)", "2021-03-04T05:06:47Z"),
        ("time,time zone", "2021-03-04 13:06:47,+08:00"),
        ("time,zone", "2021-03-04 13:06:47,UTC+8"),
        ("Time (local),Time (UTC)", "2021-03-04 13:06:47,2021-03-04 05:06:47"),
        ("local_time,utc_time", "2021-03-04 13:06:47,2021-03-04 05:06:47"),
        ("date,time,tz offset", "2021-03-04,13:06:47,8"),
        ("time", "2021.063.05.06.47"),
        ("time", "2021-03-04T05-06-47"),
        ("time", "Thu Mar 04 05:06:47 UTC 2021"),
        ("date,time", "2021年3月4日,5时6分47秒"),
        ("date,time", "4. März 2021,05:06:47"),
        ("event name", "20210304_050647.a"),
        ("id", "ev20210304050647"),
    ],
)
def test_origin_times(headings, cells):
    assert_quake(quakes(headings, cells))


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("date,time", "21/03/04,05:06:47", "year first"),
        ("date,time", "21.03.04,05:06:47", "year first"),
        ("date,time", "210304,05:06:47", "not a time"),
        ("time", "202103040506", "count of seconds"),
        ("time", "2021-03-04 05:06:47 CST", "not a time"),
        ("time (local)", "2021-03-04 13:06:47", "time zone 'local'"),
        ("time (Tehran)", "2021-03-04 13:06:47", "time zone 'tehran'"),
        ("time,tz", "2021-03-04 13:06:47,Asia/Tehran", "time zone"),
        ("date,time (local),time (UTC)", "2021-03-05,01:06:47,17:06:47", "'date'"),
        ("time,time", "2021-03-04 13:06:47,2021-03-04 05:06:47", "keep one"),
        ("year,mois,day,hour,min,sec", "2021,3,4,5,6,47", "'mois'"),
        ("year,month,day,hour,min,sek", "2021,3,4,5,6,47", "'sek'"),
        ("year,month,day,hour,minuut,sec", "2021,3,4,5,6,47", "no minutes"),
        ("name,tijd", "Kermadec,2021-03-04 05:06:47", "'tijd'"),
        ("name", "Kermadec", "no column is headed time"),
    ],
)
def test_origin_times_that_are_not_certain(headings, cells, message):
    assert_refused(quakes(headings, cells), message)


@pytest.mark.parametrize(
    "text",
    [
        "station,lat_deg,lat_min,lon_deg,lon_min,elev\nPAS,-34,9,-118,10.5,257",
        "sta,latd,latm,lats,lond,lonm,lons,elev\nPAS,-34,9,0,-118,10,30,257",
        "sta,Lat (deg),Lat (min),Lat (N/S),Lon (deg),Lon (min),Lon (E/W),elev\n"
        "PAS,34,9,S,118,10.5,W,257",
        "sta,lat,min,sec,,lon,min,sec,,elev\nPAS,34,9,,S,118,10,30,W,257",
        "sta,Latitude,,Longitude,,Elevation\n,deg,min,deg,min,km\nPAS,-34,9,-118,10.5,0.257",
        "sta,lat,lon,elev,min lat,min lon\nPAS,-34,-118,257,9,10.5",
        "sta,lat,lon,lat_min,lon_min,lat_sec,lon_sec,z\nPAS,-34,-118,9,10,0,30,257",
        "sta,lat,lon,elev\nＰＡＳ,34S09.00,118-10-30W,257",
        "sta,lat,lon,elev (m; negative below sea level)\nPAS,-34.15,-118.175,257",
        "sta,lat,NS,lon,EW,elev\nPAS,34.15,S,118.175,W,257",
        "sta,lat,lon,elev,NS,EW\nPAS,34.15,118.175,257,South,West",
        "sta,lat,lon,elev,units\nPAS,-34.15,-118.175,0.257,km",
        "sta,Lat (°S),West longitude,Elevation above sea level\nPAS,34.15,118.175,257",
        "sta,Lat (N/S),Lon (+E -W),elev\nPAS,-34.15,-118.175,257",
        "sta,lat,lon,lat (dms),lon (dms),elev\nPAS,-34.15,-118.175,34°09'S,118°10'30\"W,257",
        "station\tlat\t\tlon\t\telev\nPAS\t-34.1500\t-118.175\t257",
        "sta\tlat\tlon\tMoho depth\telev\nPAS\t-34.15\t-118.175\t\t257",
        "sta lat lon elev\nPAS 34.15 S 118.175 W 257 m",
        "Station name,Code,lat,lon,elev\nPasadena,PAS,-34.15,-118.175,257",
        "Station,Station code,lat,lon,elev\nPasadena,PAS,-34.15,-118.175,257",
        "Station,Code,lat,lon,elev\nPAS,US,-34.15,-118.175,257",
        "code,lat,lon,elev,date\nPAS,-34.15,-118.175,257,2001-03-04",
        "station code  site name      lat     lon       elev\n"
        "PAS           South Hill 12  -34.15  -118.175  257",
        "sta lat lon elev remarks\nPAS -34.15 -118.175 257 on the roof\nSource: my own survey",
        "Station latitude longitude list\nsta,lat,lon,elev\nPAS,-34.15,-118.175,257",
    ],
)
def test_places(text):
    found = read(text)
    [position] = found.positions
    assert (position.station, found.problems, found.events) == ("PAS", [], [])
    assert position[4:7] == pytest.approx((-34.15, -118.175, 257))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sta;lat;lon\nA;21,04 S;69,49 O", "Spanish"),
        ("sta,lat,lon (O)\nA,21.04,69.49", "'lon (O)'"),
        ("sta,lat,lon\nA,69.49 W,21.04 S", "other axis"),
        ("sta,lat,lon\nA,-21.04 N,69", "two signs"),
        ("sta,lat,lon\nA,21 75,69", "minutes"),
        ("sta,lat,lon (W)\nA,21,69\nB,22,-3", "another sign"),
        ("sta,lat,lon,hemisphere\nA,21.04,69.49,SW", "'hemisphere'"),
        ("sta,lat,lon,elev,lado\nA,21.04,69.49,3,S", "'lado'"),
        ("sta,lat,perc,lon,perc\nA,21,2.4,69,29.4", "'perc'"),
        ("sta,lat,,lon,\nA,21,2.4,69,29.4", "column 3"),
        ("sta,lat (rad),lon (rad)\nA,0.3,1.2", "'lat (rad)'"),
        ("sta,lat,lon,latitude\nA,21,69,22", "keep one"),
        ("sta,lat,lon,elev (miles)\nA,21,69,1", "miles"),
        ("sta,lat,lon,ground elevation\nA,21,69,1200", "'ground elevation'"),
        ("sta,cha,lat,lon,sensor azimuth\nA,BHN,21,69,238", "'sensor azimuth'"),
        ("time,lat,lon,centroid depth\n2021-03-04T05:06:47,1,2,600", "'centroid depth'"),
        ("id,lat,lon,depth\n1,21,69,600", "no column is headed time"),
        ("sta,time,lat,lon,mag\nA,2021-03-04T05:06:47,1,2,6\nB,2021-03-05T05:06:47,3,4,7", "stla"),
        ("sta,event,lat,lon\nA,20210304_050647,1,2", "stla"),
        ("sta,lat,lon,elev (x100 m)\nA,21,69,12", "scaled"),
        ("sta,lat (deg min),lon (deg min)\nA,21.30,69.45", "headed as minutes"),
        ('sta,lat,lon,site\nA,1,2,"Hill\nB,3,4,Dale\nC,5,6,"Bay', "line 2: a quotation"),
    ],
)
def test_places_that_are_not_certain(text, message):
    assert_refused(read(text), message)


def test_minutes_of_arc_and_of_time_in_one_table():
    headings = "lat,min,lon,min,year,month,day,hour,min,sec,depth,mag"
    assert_quake(read(f"{headings}\n-37,24,179,24,2021,3,4,5,6,47,10,7.3"))


def test_a_list_of_records_gives_its_stations_and_its_events():
    found = read("sta,stla,stlo,time,evla,evlo,evdp,mag\nA,1,2,20210304050647,-37.4,179.4,10,7.3")
    assert (found.positions[0][4:6], found.events[0][:5]) == ((1, 2), QUAKE)


def test_a_list_of_records_with_one_place_has_that_of_what_keeps_it():
    text = "sta,time,lat,lon,depth\nA,2021-03-04T05:06:47,1,2,6\nA,2021-03-05T05:06:47,{},7"
    assert [len(read(text.format(place)).positions) for place in ("1,2", "3,4")] == [1, 0]
    assert [len(read(text.format(place)).events) for place in ("1,2", "3,4")] == [0, 2]


@pytest.mark.parametrize("days", [("21/03/04", "21/11/28"), ("21-Mar-04", "21-Nov-28")])
def test_an_order_that_puts_an_earthquake_in_the_future_is_not_the_one(days, monkeypatch):
    monkeypatch.setattr(times, "now", lambda: MOMENT + 1e8)
    rows = "".join(f"\n{day},05:06:47,-37.4,179.4,10,7.3" for day in days)
    assert_quake(read(f"date,time,lat,lon,depth,mag{rows}"))


def test_a_blank_magnitude_is_filled_from_another_column():
    assert_quake(read("time,lat,lon,h (km),Mw,mb\n20210304050647,-37.4,179.4,10,,M7.3"))


@pytest.mark.parametrize(
    "heading", ["water depth", "depth below sea level (m)", "elevation (m below sea level)"]
)
def test_a_station_on_the_sea_floor(heading):
    assert read(f"sta,lat,lon,{heading}\nA,1.5,2,4300").positions[0].elevation_m == -4300


@pytest.mark.parametrize("heading", ["elevation (ft)", "water depth (ft)", "elevation (m)"])
@pytest.mark.parametrize("cell", ["-999", "-9999.0", "-12345", "9999", "-999 ft"])
def test_a_placeholder_is_no_elevation_in_any_unit(heading, cell):
    unknown, known = read(f"sta,lat,lon,{heading}\nA,1.5,2,{cell}\nB,1.5,3,1000").positions
    assert unknown.elevation_m is None
    assert abs(known.elevation_m) == pytest.approx(304.8 if "ft" in heading else 1000)


def test_a_placeholder_is_no_depth_in_metres():
    found = read("time,lat,lon,depth (m)\n2021-03-04T05:06:47,-37.4,179.4,-999")
    assert found.events[0].depth_km is None


def test_the_angles_show_which_mark_is_the_decimal_one():
    for row in ("34,148;-118,171;2.565", "34.148;-118.171;2,565"):
        assert read(f"sta;lat;lon;elev\nA;{row}").positions[0][4:7] == (34.148, -118.171, 2565)


@pytest.mark.parametrize("heading", ["ScaleUnits", "gain unit", "units"])
def test_gains_are_brought_to_one_unit(heading):
    found = read(f"sta,cha,lat,lon,gain,{heading}\nA,BHZ,1,2,6e8,M/S\nA,BHN,1,2,0.6,nm/s")
    assert [each[8] for each in found.channels] == pytest.approx([6e8, 6e8])


def test_dips_that_are_measured_from_the_vertical():
    found = read("sta,cha,lat,lon,azimuth,dip\nA,BHZ,1,2,0,0\nA,BHN,1,2,0,90")
    assert [each[7] for each in found.channels] == [-90, 0]


def test_an_epochs_end_shows_the_order_of_its_start_and_their_times_stand_apart():
    found = read("sta,lat,lon,start,time,end,time\nA,1,2,04/03/2021,05:06:47,14/03/2021,05:06:47")
    assert found.positions[0][2:4] == (MOMENT, MOMENT + 10 * 86400)


def test_epochs_may_be_years_or_still_open():
    found = read("sta,lat,lon,start,end\nA,1,2,2001,2010\nA,3,4,2011-02,present")
    starts = [datetime(*day, tzinfo=UTC).timestamp() for day in ((2001, 1, 1), (2011, 1, 1))]
    assert [each[2:4] for each in found.positions] == [
        tuple(starts),
        (starts[1] + 31 * 86400, None),
    ]


def test_an_aligned_table_keeps_its_blank_cells():
    found = read(
        "date       time      latitude longitude depth mag\n"
        "2021-03-04 05:06:47  -37.4    179.4           7.3\n"
    )
    assert [each[:5] for each in found.events] == [(MOMENT, -37.4, 179.4, None, 7.3)]


@pytest.mark.parametrize(
    "row", ["GSC Site 12 35.3 -116.8", "GSC 35.3 -116.8 990", "GSC  Hill  35.3  990"]
)
def test_a_row_that_may_have_shifted_is_listed(row):
    found = read(
        f"station name latitude longitude elevation\nPAS Pasadena 34.14 -118.17 257\n{row}"
    )
    assert [each.station for each in found.positions] == ["PAS"]
    assert "line 3" in found.problems[0][1]


def test_blanks_in_spaced_tables_never_shift_a_value():
    """Aligned left, right or not at all: a row is read rightly, or it is listed."""
    rng = random.Random(0)
    for _ in range(300):
        rows = [["station", "elev", "lat", "lon", "gain"]]
        for n in range(rng.randint(1, 4)):
            place = [f"{rng.uniform(-80, 80):.{rng.randint(1, 4)}f}" for _ in range(2)]
            rows.append([f"S{n}", rng.choice(["", "12", "1250"]), *place, rng.choice(["", "5"])])
        pad, width = rng.choice([str.ljust, str.rjust]), rng.choice([0, 4, 6, 9, 12])
        found = read("\n".join(" ".join(pad(cell, width) for cell in row) for row in rows))
        wanted = {(row[0], float(row[2]), float(row[3]), float(row[1] or 0)) for row in rows[1:]}
        given = {(each.station, *each[4:6], each.elevation_m or 0) for each in found.positions}
        assert given <= wanted and len(given) + len(found.problems) >= len(wanted)
        assert given == wanted or width < 9


def test_the_iscs_list_with_its_further_magnitudes():
    found = read(
        "DATA_TYPE EVENT_CATALOGUE\n--EVENT--|---ORIGIN (PRIME HYPOCENTRE)---|---MAGNITUDES---...\n"
        "  EVENTID,TYPE,AUTHOR   ,DATE      ,TIME       ,LAT  ,LON  ,DEPTH,DEPFIX,AUTHOR,TYPE,MAG\n"
        "619916830,  ke,ISC      ,2021-03-04,05:06:47.00,-37.4,179.4, 10.0,TRUE  ,ISC   ,mb  ,7.3"
        ",GCMT,MW,7.2\n\nSTOP\n"
    )
    assert_quake(found)


def test_seispys_catalog_is_known_by_its_day_of_the_year():
    assert_quake(read("2021 03 04 063 05 06 47 -37.4 179.4 10.0 7.3\n"))
    assert read("2021 03 04 12 05 06 47 -37.4 179.4 10.0 7.3\n").events == []


def test_a_table_says_what_it_was_taken_for():
    found = read("sta,lat,lon,owner,empty\nA,1,2,me,\nSurveyed by me")
    assert found.notes == ["t.csv was read as stations (1 row); passed over: owner, line 3."]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sta,lat,lon\nA,1,2\nA,3,4", "several places"),
        ("sta,lat,lon\nA,1,2\nB;3;4", "another separator"),
        ("Local time\ntime,lat,lon\n2021-03-04 05:06:47,1,2", "says 'local time'"),
        ("time,lat,lon\n2021-03-04 05:06:47,1,2\nTimes are in JST", "says 'jst'"),
        ("sta,lat,lon,elev\nA,1,2,900\n# Elevations in feet", "says 'elevations in feet'"),
        ("Longitude is positive to the west\nsta,lat,lon\nA,1,2", "head it 'lon (W)'"),
        ("sta,lat,lon,elev (stóp)\nA,1,2,900", "no known unit"),
        ("sta,lat,lon,a,b\nA,1,2,8.9,10.3", "whole degrees"),
        ("sta,lat,lon,depth\nA,1,2,4300", "'depth' was not read"),
        ("sta,lat,lon,orientation\nA,1,2,35", "needs a column channel"),
        ("time,lat,lon,djup\n2021-03-04 05:06:47,1,2,600", "if 'djup' has them"),
        ("date,time,lat,lon\n04-Mar-21,05:06:47,1,2", "day first"),
        ("time,lat,lon" + "".join(f"\n2021-03-04 05:0{n},1,2" for n in range(3)), "no seconds"),
    ],
)
def test_doubts_are_named(text, message):
    assert message in read(text).problems[0][1]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("台站,纬度,经度\n北京,40,116", "gbk"),
        ("観測点,緯度,経度\n松代,40,116", "shift_jis"),
        ("Станция;Широта;Долгота\nОбнинск;40;116", "cp1251"),
    ],
)
def test_a_code_page_that_the_headings_show(text, encoding):
    found = read(text, encoding)
    assert (found.positions, found.problems) == (read(text).positions, [])
    assert found.positions[0].station in text


def test_a_code_page_that_nothing_shows_is_named_where_it_matters():
    assert "UTF-8" in read("sta,lat,lon\nŁÓDŹ,51,19", "cp1250").problems[0][1]
    assert read("sta,lat,lon,town\nLOD,51,19,Łódź", "cp1250").problems == []
    assert read("sta,lat,lon (°W)\nA,51,19", "cp850").positions[0].longitude == -19


def test_each_sheet_of_a_workbook_is_a_table():
    sheets = {
        "Stations": [
            ["My survey"],
            ["net", "sta", "lat", "lon", "elev (km)"],
            ["XX", "0012", 34.148, "-118,5", 1.234],
            [None, 7, 35, -117, None],
        ],
        "Events": [
            ["time", "lat", "lon", "depth", "mag"],
            [datetime.fromisoformat("2021-03-04T05:06:47"), *QUAKE[1:]],
        ],
        "Bad": [["sta", "lat", "lon"], ["A", 1, 2], ["B", "high", 2]],
    }
    found = read_content(workbook({"Stations": sheets.pop("Stations")}, merged="A3:A4"), "t.xlsx")
    assert [(*each[:2], *each[4:7]) for each in found.positions] == [
        ("XX", "0012", 34.148, -118.5, 1234),
        ("XX", "7", 35, -117, None),
    ]
    found = read_content(workbook(sheets), "t.xlsx")
    assert ([each[:5] for each in found.events], found.positions) == ([QUAKE], [])
    assert "t.xlsx (sheet Bad), line 3: lat 'high'" in found.problems[0][1]


def test_a_workbooks_failed_formula_is_no_blank():
    failed = '<row r="2"><c r="A2"><v>7</v></c><c r="B2" t="e"><v>#REF!</v></c></row>'
    found = read_content(workbook({"A": [["sta", "lat", "lon"]]}, more_rows=failed), "t.xlsx")
    assert_refused(found, "lat '#REF!' is not a number")


@pytest.mark.parametrize("line", ["def plot(name, lat, lon, depth):", "f((id, lat, lon, z) => {"])
def test_a_program_among_the_data_is_no_table(line):
    assert (
        read(line + "\n  draw(a, b)" * 4 + "\n  move(1, 2, 3, 4, 5, 6)").problems[0][0]
        == "not_seismic"
    )


def test_a_workbook_that_is_damaged_or_vast_is_refused():
    far = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
    rows = {"A": [["sta", "lat", "lon"], ["A", 1, 2]]}
    assert read_content(workbook(rows, more_rows=far), "t.xlsx").problems[0][0] == "too_large"
    assert_refused(read_content(workbook(rows).replace(b"<sheetData>", b"<sheetDatA>"), "t"), "CSV")


@pytest.mark.parametrize(
    ("module", "limit"),
    [
        (texts, "MAX_TABLE_BYTES"),
        (texts, "MAX_LINE_CHARS"),
        (layout, "MAX_ROWS"),
        (stations, "MAX_ROWS"),
        (layout, "MAX_CELLS"),
    ],
)
def test_a_table_over_a_limit_is_refused(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 10)
    assert read("sta,lat,lon" + "\nA,1,2" * 21).problems[0][0] == "too_large"
