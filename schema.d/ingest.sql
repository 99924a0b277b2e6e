------------------------------------------------------------------------------------ files

-- The files and folders that were given to rfdb. A run with no path scans them again.
CREATE TABLE roots (
    path TEXT PRIMARY KEY,                -- relative to the catalog where possible, with /
    dialect TEXT NOT NULL DEFAULT ''      -- given for RFs whose headers name no tool
);

-- Every file seen. All that was read from a file goes when its row goes.
CREATE TABLE files (
    id INTEGER PRIMARY KEY,
    path TEXT NOT NULL UNIQUE,            -- relative to the catalog where possible, with /
    size_bytes INTEGER NOT NULL,
    modified_ns INTEGER NOT NULL,         -- when its content last changed: a copy keeps this
    seen_ns INTEGER NOT NULL DEFAULT 0,   -- its time on disk at the last scan
    checksum TEXT NOT NULL DEFAULT '',    -- '' if it must be read again
    dialect TEXT NOT NULL DEFAULT '',     -- as given when it was read
    missing INTEGER NOT NULL DEFAULT 0    -- 1 if the last scan did not find it
);
CREATE INDEX files_by_checksum ON files (checksum);
CREATE INDEX files_missing ON files (id) WHERE missing;

-- Why a file, or a part of it, gave nothing. Shown in the view `skipped`.
CREATE TABLE file_problems (
    file_id INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    member TEXT NOT NULL DEFAULT '',      -- the path inside an archive
    reason TEXT NOT NULL,                 -- a short code, such as not_seismic
    detail TEXT NOT NULL                  -- the cause and the remedy, in words
);
CREATE INDEX file_problems_by_file ON file_problems (file_id);

------------------------------------------------------------------------- events, stations

-- Earthquakes, each merged from all that the files say of it.
CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    time REAL NOT NULL,
    latitude REAL NOT NULL,
    longitude REAL NOT NULL,
    depth_km REAL,
    magnitude REAL
);
CREATE INDEX events_by_time ON events (time);

-- What each file says of an earthquake. The most trusted report of each gives the event.
CREATE TABLE event_reports (
    id INTEGER PRIMARY KEY,
    file_id INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    event_id INTEGER REFERENCES events ON DELETE CASCADE, -- NULL until the reports are merged
    time REAL NOT NULL,
    latitude REAL NOT NULL,
    longitude REAL NOT NULL,
    depth_km REAL,
    magnitude REAL,
    rank INTEGER NOT NULL                 -- -1 Seispy's list, 0 waveform header, 1 event catalog
);
CREATE INDEX event_reports_by_file ON event_reports (file_id);
CREATE INDEX event_reports_by_event ON event_reports (event_id);
CREATE INDEX event_reports_by_time ON event_reports (time);

-- Every station that any file names, with its latest position.
CREATE TABLE stations (
    id INTEGER PRIMARY KEY,
    network TEXT NOT NULL,                -- '' where the files give none
    station TEXT NOT NULL,
    latitude REAL,
    longitude REAL,
    elevation_m REAL,
    sensor_depth_m REAL,
    revision TEXT NOT NULL DEFAULT '',    -- changes with its spans, epochs or imported RFs
    UNIQUE (network, station)
);
CREATE INDEX stations_by_code ON stations (station);

-- Where a station stood, and when. Where epochs overlap, the highest rank holds.
CREATE TABLE station_epochs (
    station_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    file_id INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    start_time REAL,                      -- NULL is open-ended
    end_time REAL,
    latitude REAL NOT NULL,
    longitude REAL NOT NULL,
    elevation_m REAL,
    rank INTEGER NOT NULL,                -- 0 waveform header, 1 table, 2 station metadata
    any_network INTEGER NOT NULL DEFAULT 0 -- 1 if a table gave the station's code alone
);
CREATE INDEX station_epochs_by_station ON station_epochs (station_id);
CREATE INDEX station_epochs_by_file ON station_epochs (file_id);

-- Each channel's orientation and gain, from station metadata. These win over waveform headers.
CREATE TABLE channel_epochs (
    station_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    file_id INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    location TEXT NOT NULL,
    channel TEXT NOT NULL,
    start_time REAL,
    end_time REAL,
    azimuth_deg REAL,                     -- clockwise from north
    dip_deg REAL,                         -- down from the horizontal: up is -90
    gain REAL,                            -- counts per unit of ground motion
    depth_m REAL
);
CREATE INDEX channel_epochs_by_station ON channel_epochs (station_id);
CREATE INDEX channel_epochs_by_file ON channel_epochs (file_id);

-- The index of the waveforms: a stretch of one channel in one file.
CREATE TABLE spans (
    id INTEGER PRIMARY KEY,
    station_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    file_id INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    member TEXT NOT NULL DEFAULT '',      -- the path inside an archive
    format TEXT NOT NULL,
    location TEXT NOT NULL,
    channel TEXT NOT NULL,                -- its last letter is the component; R and T are rotated
    start_time REAL NOT NULL,
    end_time REAL NOT NULL,               -- of the last sample
    sample_rate_hz REAL NOT NULL,
    locator TEXT NOT NULL DEFAULT '',     -- the reader's note of where the samples are
    azimuth_deg REAL,                     -- as in channel_epochs, from the file's own header
    dip_deg REAL,
    gain REAL,
    note TEXT NOT NULL DEFAULT '',        -- what was assumed in reading the header
    header_azimuth_deg REAL,              -- the same before the three axes were checked together
    header_dip_deg REAL
);
CREATE INDEX spans_by_station ON spans (station_id, start_time);
CREATE INDEX spans_by_file ON spans (file_id);

-- Each component of another tool's RF, as its file has it. Those in `rfs` are paired from these.
CREATE TABLE imported_traces (
    id INTEGER PRIMARY KEY,
    station_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    file_id INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    report_id INTEGER REFERENCES event_reports ON DELETE CASCADE,
    member TEXT NOT NULL,
    checksum TEXT NOT NULL,               -- of the samples
    source TEXT NOT NULL,                 -- from here on as in `rfs`
    phase TEXT NOT NULL,
    sensor TEXT NOT NULL,
    is_transverse INTEGER NOT NULL,
    rotation TEXT NOT NULL,
    latitude REAL,
    longitude REAL,
    elevation_m REAL,
    distance_deg REAL,
    back_azimuth_deg REAL,
    slowness_s_km REAL NOT NULL,
    stated_gauss_a REAL,                  -- in the header
    measured_gauss_a REAL,                -- from the width of the pulses
    unit_area INTEGER NOT NULL,           -- 1 if the pulses have unit area, not unit peak
    fit_percent REAL,
    start_s REAL NOT NULL,
    delta_s REAL NOT NULL,
    note TEXT NOT NULL,
    samples BLOB NOT NULL
);
CREATE INDEX imported_traces_by_station ON imported_traces (station_id);
CREATE INDEX imported_traces_by_file ON imported_traces (file_id);
CREATE INDEX imported_traces_by_report ON imported_traces (report_id);
