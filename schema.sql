-- The rfdb catalog.
--
-- Times are POSIX seconds (UTC) in tables and ISO 8601 text in views. Traces are little-endian
-- float32 blobs; other arrays are blobs in NumPy's .npy format. A column named `inputs` is a
-- fingerprint of what a row was computed from: the row is stale when the fingerprint differs.
-- The columns `revision` and `version` say which revision of its stage's method made a row, and
-- which version of rfdb; but `stations.revision` is a fingerprint of the station's data.
-- A column named `arrays` holds several named arrays in NumPy's .npz format.
-- The order of a table's columns differs in an upgraded catalog, so always name them.
--
-- A view whose comment starts with "Public:" is promised to users, and is on the site's Query page.
-- That comment says what a row is, and then what each column means. These columns mean the same in
-- every public view that does not say otherwise:
--   network: The network's code; '' where the files give none
--   station: The station's code
--   latitude: Degrees north
--   longitude: Degrees east
--   elevation_m: The station's height above sea level
--   event_time: The earthquake's origin time, in UTC
--   phase: The incident wave: P, PP or S
--   n_rf: The number of P and PP receiver functions (RFs) that were stacked
--   t_ps_s: The delay of the Moho's Ps after P, at a slowness of 0.06 s/km
--   h_km: The crust's thickness from the surface, sediments included; NULL if there is no answer
--   h_err_km: The 1σ error of h_km
--   vpvs: Vp/Vs of the crust below any sediments; assumed, not measured, where method is t_ps
--   vpvs_err: The 1σ error of vpvs
--   moho_km: The Moho's depth below sea level
--   moho_err_km: The 1σ error of moho_km
--   sediment_km: The sediments' thickness; NULL where none were found
--   method: How the answer was found
--   probability: The chance that the true H is within 3 km or 8 % of h_km, whichever is more
--   grade: A is firm, B is good, C is doubtful, and X is no answer
--   top_km: The depth of the layer's top below the surface
--   bottom_km: The depth of the layer's bottom below the surface
--   vp_km_s: The P-wave velocity
--   vs_km_s: The S-wave velocity
--   vs_err_km_s: The 1σ error of vs_km_s
--   poisson: Poisson's ratio
--   period_s: The Rayleigh wave's period
--   phase_km_s: The Rayleigh wave's phase velocity
--   phase_err_km_s: The 1σ error of phase_km_s
--   array_number: Far-apart arrays are numbered from 1, the largest first
--   note: Remarks and warnings, in words

--------------------------------------------------------------------------------- settings

-- The steps of migration that this catalog has had, or was made with. sqlite-utils keeps it.
CREATE TABLE _sqlite_migrations (
    id INTEGER PRIMARY KEY,
    migration_set TEXT,
    name TEXT,
    applied_at TEXT
);
CREATE UNIQUE INDEX idx__sqlite_migrations_migration_set_name
ON _sqlite_migrations (migration_set, name);
INSERT INTO _sqlite_migrations (migration_set, name) VALUES
    ('rfdb', 'step01_provenance'),
    ('rfdb', 'step02_ingest'),
    ('rfdb', 'step03_rf'),
    ('rfdb', 'step04_crust'),
    ('rfdb', 'step05_imaging'),
    ('rfdb', 'step06_noise'),
    ('rfdb', 'step07_joint');

-- What the catalog remembers between runs, such as the user's settings.
CREATE TABLE memory (
    key TEXT PRIMARY KEY,
    value TEXT NOT NULL                   -- JSON
);

-- Each set of values that a stage has run with, those of the stages before it included.
CREATE TABLE settings (
    id INTEGER PRIMARY KEY,
    stage TEXT NOT NULL,
    parameters TEXT NOT NULL,             -- a JSON object of section.key to value
    UNIQUE (stage, parameters)
);

-- The settings last used for each station and stage. The views follow these.
CREATE TABLE station_stages (
    station_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    stage TEXT NOT NULL,
    settings_id INTEGER NOT NULL REFERENCES settings,
    inputs TEXT NOT NULL,
    PRIMARY KEY (station_id, stage)
) WITHOUT ROWID;

-- What was read from the files that settings name, so that they may go away.
CREATE TABLE setting_files (
    setting TEXT PRIMARY KEY,
    named TEXT NOT NULL,                  -- a fingerprint of the setting's value
    signature TEXT NOT NULL,              -- of the file's size and time
    inputs TEXT NOT NULL,                 -- of its content
    arrays BLOB NOT NULL
);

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
    missing INTEGER NOT NULL DEFAULT 0,   -- 1 if the last scan did not find it
    revision INTEGER,
    version TEXT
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
    rank INTEGER NOT NULL                 -- -2 a guessed time, -1 Seispy's finallist, 0 header, 1 catalog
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
    gain REAL,                            -- counts per m, m/s or m/s²
    depth_m REAL,
    response TEXT,                        -- JSON: order (0, 1 or 2 for those units), frequency_hz
                                          --   of the gain, and the zeros and poles in rad/s
    latitude REAL,                        -- the channel's own position, if it states one
    longitude REAL
);
CREATE INDEX channel_epochs_by_station ON channel_epochs (station_id);
CREATE INDEX channel_epochs_by_file ON channel_epochs (file_id);

-- The same gain and response from RESP and SACPZ files, which alone make no station.
CREATE TABLE instrument_epochs (
    file_id INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    network TEXT NOT NULL,
    station TEXT NOT NULL,
    location TEXT NOT NULL,
    channel TEXT NOT NULL,
    start_time REAL,
    end_time REAL,
    gain REAL,
    response TEXT
);
CREATE INDEX instrument_epochs_by_station ON instrument_epochs (station);
CREATE INDEX instrument_epochs_by_file ON instrument_epochs (file_id);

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
    header_azimuth_deg REAL,              -- azimuth_deg and dip_deg as they were before the
    header_dip_deg REAL,                  --   three axes were checked together
    any_network INTEGER NOT NULL DEFAULT 0 -- 1 if the file names no network
);
CREATE INDEX spans_by_station ON spans (station_id, start_time);
CREATE INDEX spans_by_file ON spans (file_id);
CREATE INDEX spans_without_band ON spans (station_id) WHERE length(channel) = 1;
CREATE INDEX spans_without_network ON spans (station_id) WHERE any_network;
CREATE INDEX spans_with_axes ON spans (station_id) WHERE header_azimuth_deg IS NOT NULL;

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

----------------------------------------------------------------------- receiver functions

-- A receiver function (RF), or the reason why a record gave none.
-- rfdb's own have a settings_id; imported ones have a file_id.
CREATE TABLE rfs (
    id INTEGER PRIMARY KEY,
    station_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    event_id INTEGER REFERENCES events ON DELETE CASCADE, -- NULL if an import names no event
    phase TEXT NOT NULL,                  -- P, PP or S
    settings_id INTEGER REFERENCES settings,
    file_id INTEGER REFERENCES files ON DELETE CASCADE,
    source TEXT NOT NULL,                 -- rfdb, or the dialect of an imported RF
    inputs TEXT NOT NULL,                 -- for an import, a fingerprint of its samples and header
    reason TEXT,                          -- NULL for an RF; else a short code for why there is none
    note TEXT NOT NULL DEFAULT '',        -- that reason in words, or what was assumed
    sensor TEXT NOT NULL DEFAULT '',      -- location and band, such as 00.BH
    latitude REAL,                        -- of the station at the time
    longitude REAL,
    elevation_m REAL,
    distance_deg REAL,
    back_azimuth_deg REAL,
    slowness_s_km REAL,
    gauss_a REAL,
    rotation TEXT,                        -- zrt or lqt
    snr REAL,
    fit_percent REAL,
    overlaps INTEGER NOT NULL DEFAULT 0,  -- 1 if another event's P wave falls in the window
    p_radial REAL,                        -- the P wave's horizontal motion over its vertical,
    p_transverse REAL,                    --   along the axes that the metadata imply
    p_coherence REAL,                     -- 0 to 1: how well the vertical explains the horizontals
    p_sensor TEXT,                        -- whose motion that is, if not that of `sensor`
    p_delay_s REAL,                       -- of a clear P onset after its predicted time
    start_s REAL,                         -- lag of the first sample after the direct wave
    delta_s REAL,
    surroundings INTEGER,                 -- a checksum of the records and events near its own
    revision INTEGER,
    version TEXT
);
CREATE UNIQUE INDEX rfs_by_station ON rfs (station_id, settings_id, event_id, phase);
CREATE INDEX rfs_skipped ON rfs (station_id, settings_id, reason) WHERE reason IS NOT NULL;
CREATE INDEX rfs_by_revision ON rfs (revision);
CREATE INDEX rfs_by_event ON rfs (event_id);
CREATE INDEX rfs_by_file ON rfs (file_id) WHERE file_id IS NOT NULL;

-- The samples of each RF. Pulses have unit peak.
CREATE TABLE rf_traces (
    rf_id INTEGER PRIMARY KEY REFERENCES rfs ON DELETE CASCADE,
    radial BLOB NOT NULL,                 -- Q after an LQT rotation; L for an S RF
    transverse BLOB,
    vertical BLOB                         -- only with an array source
);

-- Each event's array source, kept until it is renewed.
CREATE TABLE array_sources (
    event_id INTEGER NOT NULL REFERENCES events ON DELETE CASCADE,
    settings_id INTEGER NOT NULL REFERENCES settings,
    phase TEXT NOT NULL,
    n_stations INTEGER NOT NULL,
    samples BLOB NOT NULL,                -- on the time axis of the record window
    PRIMARY KEY (event_id, settings_id, phase)
);

-- How each sensor was really oriented, from its P waves, for each stretch of time.
CREATE TABLE orientations (
    station_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    settings_id INTEGER NOT NULL REFERENCES settings,
    sensor TEXT NOT NULL,
    start_time REAL,                      -- NULL is open-ended
    end_time REAL,
    n_events INTEGER NOT NULL,
    misorientation_deg REAL NOT NULL,     -- true azimuth less the stated one, clockwise
    error_deg REAL NOT NULL,
    reliable INTEGER NOT NULL,            -- 1 if enough events agree on it
    mirrored INTEGER NOT NULL,            -- 1 if a horizontal is reversed, or the two are swapped
    correction_deg REAL,                  -- the turn applied to the records; NULL if none was
    note TEXT NOT NULL                    -- in words; '' if the sensor is as stated
);
CREATE INDEX orientations_by_station ON orientations (station_id, settings_id);

-- The stations whose P waves do not come when they should. Nothing is shifted for it.
CREATE TABLE clock_errors (
    station_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    settings_id INTEGER NOT NULL REFERENCES settings ON DELETE CASCADE,
    late_s REAL NOT NULL,                 -- typically, beyond the setting rf.clock_error_s
    n_events INTEGER NOT NULL,            -- that agree on it
    note TEXT NOT NULL,
    PRIMARY KEY (station_id, settings_id)
);

-------------------------------------------------------------------------- quality control

-- A person's decisions. They name the station and event, so they outlive any recomputation.
CREATE TABLE decisions (
    id INTEGER PRIMARY KEY,
    action TEXT NOT NULL,                 -- reject or accept RFs, or pick a peak
    network TEXT,                         -- NULL with station: every station
    station TEXT,
    event_time REAL,                      -- NULL with rf_inputs: every event
    rf_inputs TEXT,                       -- names an imported RF that has no event
    phase TEXT,                           -- NULL: every phase
    h_km REAL,                            -- a pick takes the peak nearest to this
    vpvs REAL,
    reason TEXT NOT NULL,
    made_at TEXT NOT NULL
);

-- The set of RFs that a station uses under some settings.
CREATE TABLE selections (
    id INTEGER PRIMARY KEY,
    station_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    settings_id INTEGER NOT NULL REFERENCES settings,
    inputs TEXT NOT NULL,
    accepted_inputs TEXT NOT NULL,        -- a fingerprint of the accepted RFs alone
    n_accepted INTEGER NOT NULL,          -- of P and PP
    n_rejected INTEGER NOT NULL,
    n_verdicts INTEGER NOT NULL,          -- of every phase
    misorientation_deg REAL,              -- of the reliable sensor epoch with most events
    note TEXT NOT NULL,                   -- other sets of RFs, corrections and assumptions
    warning TEXT NOT NULL,                -- a doubt about the RFs that should lower the grade
    limits TEXT,                          -- a JSON object of each rule's limit
    revision INTEGER,
    version TEXT,
    UNIQUE (station_id, settings_id)
);

-- The verdict on each RF of a selection.
CREATE TABLE verdicts (
    selection_id INTEGER NOT NULL REFERENCES selections ON DELETE CASCADE,
    rf_id INTEGER NOT NULL REFERENCES rfs ON DELETE CASCADE,
    accepted INTEGER NOT NULL,
    flags TEXT NOT NULL,                  -- failed rules and decisions, comma-separated
    checks TEXT,                          -- a JSON object of what each rule measured
    PRIMARY KEY (selection_id, rf_id)
) WITHOUT ROWID;
CREATE INDEX verdicts_by_rf ON verdicts (rf_id);

-- The medians with which the rules `amplitude` and `likeness` compare each RF of a selection.
CREATE TABLE qc_medians (
    selection_id INTEGER NOT NULL REFERENCES selections ON DELETE CASCADE,
    wave TEXT NOT NULL,                   -- P, which includes PP, or S
    inputs TEXT NOT NULL,
    arrays BLOB NOT NULL,
    PRIMARY KEY (selection_id, wave)
);

-- Each QC rule as applied to each RF.
CREATE VIEW qc_checks AS
SELECT selection_id, rf_id, measured.key AS rule, measured.value,
       json_extract(limits, '$.' || measured.key) AS limit_value,
       instr(',' || flags || ',', ',' || measured.key || ',') = 0 AS passed
FROM selections JOIN verdicts ON selection_id = selections.id, json_each(checks) AS measured;

-- Each station's selection under the settings last used.
CREATE VIEW current_selections AS
SELECT selections.*
FROM station_stages JOIN selections USING (station_id, settings_id)
WHERE stage = 'quality';

-- The RFs of those selections. Those with `accepted` are the ones that are stacked and migrated.
CREATE VIEW current_rfs AS
SELECT selection.station_id, selection.id AS selection_id, rfs.id AS rf_id, rfs.event_id,
       events.time AS event_time, phase, source, rfs.inputs, sensor, rfs.latitude, rfs.longitude,
       elevation_m, distance_deg, back_azimuth_deg, slowness_s_km, gauss_a, rotation, snr,
       fit_percent, start_s, delta_s, accepted, flags, rfs.note
FROM current_selections AS selection
CROSS JOIN verdicts ON verdicts.selection_id = selection.id
CROSS JOIN rfs ON rfs.id = verdicts.rf_id
LEFT JOIN events ON events.id = rfs.event_id;

-- Public: A receiver function (RF), under the settings last used.
--   distance_deg: The distance to the earthquake
--   back_azimuth_deg: The direction to the earthquake, clockwise from north
--   slowness_s_km: The incident wave's horizontal slowness
--   snr: The record's signal-to-noise ratio
--   fit_percent: How much of the record the RF reproduces
--   accepted: 1 if it passed quality control and is used, else 0
--   flags: The rules that it failed and a person's decisions, comma-separated
--   gauss_a: The width of its Gaussian filter
--   source: rfdb, or the program that made an imported RF
--   note: What was assumed or corrected in making it
--   rf_id: Its number in the catalog
CREATE VIEW rf_summary AS
SELECT network, station, strftime('%Y-%m-%dT%H:%M:%fZ', event_time, 'unixepoch') AS event_time,
       phase, distance_deg, back_azimuth_deg, slowness_s_km, snr, fit_percent, accepted, flags,
       gauss_a, source, note, rf_id
FROM current_rfs JOIN stations ON stations.id = current_rfs.station_id;

-- Public: A file, or a station and an event, that gave no receiver function.
--   path: The file; NULL for a station and an event
--   reason: A short code, such as no_data
--   detail: The cause and the remedy, in words
CREATE VIEW skipped AS
SELECT path || CASE member WHEN '' THEN '' ELSE '/' || member END AS path, NULL AS network,
       NULL AS station, NULL AS event_time, reason, detail, NULL AS phase
FROM file_problems JOIN files ON files.id = file_id
UNION ALL
SELECT NULL, network, station, strftime('%Y-%m-%dT%H:%M:%fZ', time, 'unixepoch'), reason, note,
       phase
FROM stations
JOIN station_stages AS last ON last.station_id = stations.id AND stage = 'rf'
JOIN rfs ON rfs.station_id = stations.id AND rfs.settings_id = last.settings_id
JOIN events ON events.id = event_id
WHERE reason IS NOT NULL
UNION ALL
SELECT NULL, network, station, strftime('%Y-%m-%dT%H:%M:%fZ', time, 'unixepoch'), 'no_data',
       'no record at the time of the event', NULL
FROM stations
JOIN station_stages AS last ON last.station_id = stations.id AND stage = 'rf'
CROSS JOIN events
WHERE NOT EXISTS (SELECT 1 FROM rfs WHERE station_id = stations.id
                  AND settings_id = last.settings_id AND event_id = events.id)
  AND NOT EXISTS (SELECT 1 FROM rfs WHERE station_id = stations.id
                  AND settings_id IS NULL AND event_id = events.id);

----------------------------------------------------------------------- stacks and results

-- What one station's accepted RFs say by themselves, under some settings. Errors are 1σ.
CREATE TABLE stacks (
    id INTEGER PRIMARY KEY,
    station_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    settings_id INTEGER NOT NULL REFERENCES settings,
    inputs TEXT NOT NULL,
    n_rf INTEGER NOT NULL,                -- with 0, the columns below mean nothing
    gauss_a REAL,
    vp_km_s REAL,                         -- of the crust, as assumed
    slowness_s_km REAL,                   -- the RFs' root mean square
    t_ps_s REAL,                          -- Ps as picked on the moveout stack, at 0.06 s/km
    t_ps_err_s REAL,
    ps_sigma REAL,                        -- that pulse's height in units of the noise
    ps_rival REAL,                        -- the next highest pulse, as a share of it
    ps_depth_km REAL,                     -- the pick's depth in IASP91 (Wang 2013)
    first_pulse_s REAL,                   -- lag of the first strong pulse; NULL after LQT
    direct_amplitude REAL,                -- its height
    noise REAL,                           -- the amplitude that a phase must stand out from
    back_azimuth_gap_deg REAL,            -- the widest gap between events
    dip_ratio REAL,                       -- this and the next are filled only by rfdb 1.0
    anisotropy_ratio REAL,
    sector_spread_km REAL,                -- range of H among the back-azimuth sectors
    revision INTEGER,
    version TEXT,
    dip_probability REAL,                 -- that the Moho dips; NULL if a flat one will do
    dip_deg REAL,                         -- this and the rest are as in `station_structure`
    dip_err_deg REAL,
    dip_direction_deg REAL,
    fast_axis_deg REAL,
    fast_axis_err_deg REAL,
    delay_s REAL,
    delay_err_s REAL,
    structure_note TEXT,
    UNIQUE (station_id, settings_id)
);

-- The peaks of the plain H-κ stack, and that of a stack below sediments if one was asked for.
CREATE TABLE peaks (
    stack_id INTEGER NOT NULL REFERENCES stacks ON DELETE CASCADE,
    rank INTEGER NOT NULL,                -- from 1, the highest
    method TEXT NOT NULL,                 -- hk, sequential or resonance
    h_km REAL NOT NULL,                   -- from the surface
    vpvs REAL NOT NULL,                   -- of the crust below any sediments
    h_err_km REAL NOT NULL,               -- at the assumed Vp; with the next two, the error ellipse
    vpvs_err REAL NOT NULL,
    correlation REAL NOT NULL,
    t_ps_s REAL NOT NULL,                 -- predicted at 0.06 s/km
    h_curvature_km REAL,                  -- the errors of Zhu & Kanamori (2000)
    vpvs_curvature REAL,
    amplitude REAL,                       -- of the stack; 0, like the rest, unless hk
    height REAL,                          -- as a share of the highest peak
    bootstrap_share REAL,                 -- of the resamplings in which it is the highest
    ps_sigma REAL,                        -- each phase's amplitude in units of the noise,
    ppps_sigma REAL,                      --   positive if it has the expected sign
    ppss_sigma REAL,
    ps_amplitude REAL,
    ppps_amplitude REAL,
    ppss_amplitude REAL,
    low_pass_height REAL,                 -- filled only by rfdb 1.0
    on_edge INTEGER NOT NULL,             -- 1 on the edge of the grid
    PRIMARY KEY (stack_id, rank)
) WITHOUT ROWID;

-- The sediments or ice under a station, where they are likelier than bare rock.
CREATE TABLE sediments (
    stack_id INTEGER PRIMARY KEY REFERENCES stacks ON DELETE CASCADE,
    thickness_km REAL,                    -- of the whole cover, with any ice
    thickness_err_km REAL,
    vp_km_s REAL,                         -- means, which give its travel times
    vs_km_s REAL,
    delay_s REAL,                         -- of the basement conversion
    method TEXT,                          -- this, the next and `reason` are filled only by rfdb 1.0
    reliability TEXT,
    fit_percent REAL,                     -- of the stack, by the cover and one interface below it
    reason TEXT,
    ice_km REAL,
    probability REAL                      -- that there is a cover
);

-- The arrays of a station's stack. Traces are moved out to Ps at 0.06 s/km.
--   h_km, vpvs, surface    the H-κ stack, (vpvs, h_km), thinned, over its largest; float16
--   bootstrap              (resamplings, 2): H and Vp/Vs of each one's highest point
--   times_s                the time axis of the next four
--   stack                  (3, times): radial mean, its standard error, transverse mean
--   sector_stacks          (sectors, times)
--   harmonics              (5, times): constant, cos, sin, cos 2, sin 2 of back-azimuth
--   sectors                (sectors, 4): central back-azimuth, RFs, H (near the top peak's), Vp/Vs
--   history                (steps, 3): the first n RFs, and H and Vp/Vs from those alone
--   fit                    (4, samples): time, weighted stack, modelled RF, the cover's part of it
--   likelihood             (Vp/Vs + 1, H): its logarithm; the last row is for an unseen Moho
--   structure              (2, 2, directions, samples): RFs, then the dipping or anisotropic model;
--                          R, then T; at structure_deg and structure_times_s, with no moveout
CREATE TABLE stack_arrays (
    stack_id INTEGER NOT NULL REFERENCES stacks ON DELETE CASCADE,
    name TEXT NOT NULL,
    array BLOB NOT NULL,
    PRIMARY KEY (stack_id, name)
);

-- What the slow parts of a stack made of the station's leading RFs: the covers that were fitted,
-- and the H-κ sum with its bootstrap, sectors and history. It only saves time.
CREATE TABLE leading_stacks (
    station_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    settings_id INTEGER NOT NULL REFERENCES settings,
    inputs TEXT NOT NULL,
    arrays BLOB NOT NULL,
    PRIMARY KEY (station_id, settings_id)
);

-- The answer drawn from each stack, in view of the neighbours and of a person's pick.
CREATE TABLE results (
    stack_id INTEGER NOT NULL REFERENCES stacks ON DELETE CASCADE,
    settings_id INTEGER NOT NULL REFERENCES settings,
    peak_rank INTEGER,                    -- the peak taken, if a plain recipe gave the answer
    method TEXT,                          -- hk, waveform (under a cover), t_ps, or that peak's
    grade TEXT NOT NULL,
    t_ps_s REAL,
    h_km REAL,
    h_err_km REAL,                        -- includes the uncertainty of Vp
    vpvs REAL,                            -- with method t_ps, the value assumed
    vpvs_err REAL,
    neighbour_h_km REAL,                  -- what the neighbours alone suggest
    neighbours TEXT NOT NULL,             -- JSON: [network, station, distance in km], nearest first
    note TEXT NOT NULL,
    revision INTEGER,
    version TEXT,
    correlation REAL,                     -- of the errors of H and Vp/Vs
    probability REAL,                     -- that the true H is within 3 km or 8 % of h_km
    h_low_km REAL,                        -- with the next, the central 90 % interval
    h_high_km REAL,
    h_alone_km REAL,                      -- from its own RFs; NULL if they show no Moho
    doubts TEXT,                          -- JSON: [code, detail], the gravest first
    profile BLOB,                         -- (4, H): H; its probability before, alone and finally
    PRIMARY KEY (stack_id, settings_id)
);

-- Each station's stack under the settings last used.
CREATE VIEW current_stacks AS
SELECT stacks.*
FROM station_stages JOIN stacks USING (station_id, settings_id)
WHERE stage = 'stack';

-- Each station's answer under the settings last used.
CREATE VIEW current_answers AS
SELECT results.*, stack.station_id
FROM current_stacks AS stack
JOIN station_stages AS answered ON answered.station_id = stack.station_id AND stage = 'answers'
JOIN results ON stack_id = stack.id AND results.settings_id = answered.settings_id;

-- Public: A station under a set of settings. Join the view to itself to compare two sets.
--   settings_id: The number of the set; later sets have higher numbers
--   note: The reasons for the grade
--   station_id: The station's number in the catalog
--   stack_id: The number of the stack behind the answer
CREATE VIEW all_results AS
SELECT network, station, results.settings_id, n_rf, results.t_ps_s, h_km, h_err_km, vpvs, vpvs_err,
       h_km - coalesce(elevation_m, 0) / 1000.0 AS moho_km,
       CASE WHEN ice_km IS NULL THEN thickness_km END AS sediment_km,
       results.method, grade, note, station_id, stacks.id AS stack_id, results.probability
FROM stacks
JOIN stations ON stations.id = station_id
JOIN results ON results.stack_id = stacks.id
LEFT JOIN sediments ON sediments.stack_id = stacks.id;

-- The view `station_results` with the ids to join on.
CREATE VIEW current_results AS
SELECT network, station, latitude, longitude, elevation_m, coalesce(n_rf, 0) AS n_rf,
       coalesce(n_rejected, 0) AS n_rejected, results.t_ps_s, h_km, h_err_km, vpvs, vpvs_err,
       round((vpvs * vpvs - 2) / (2 * vpvs * vpvs - 2), 4) AS poisson,
       round(h_km - coalesce(elevation_m, 0) / 1000.0, 3) AS moho_km,
       CASE WHEN ice_km IS NULL THEN thickness_km END AS sediment_km,
       misorientation_deg, results.method,
       coalesce(grade, 'X') AS grade, coalesce(results.note, 'not computed yet') AS note,
       CASE WHEN ice_km IS NULL THEN thickness_err_km END AS sediment_err_km,
       results.probability, h_low_km, h_high_km, h_alone_km, ice_km, thickness_km AS cover_km,
       correlation, doubts, nullif(stacks.vp_km_s, 0) AS vp_km_s,
       -- On sediments the pick is often of another pulse, a reverberation, and so is no Moho.
       CASE WHEN sediments.stack_id IS NULL OR abs(stacks.t_ps_s - results.t_ps_s) < 1
            THEN ps_depth_km END AS ps_depth_km,
       stations.id AS station_id, stacks.id AS stack_id, results.settings_id, peak_rank, neighbours
FROM stations
LEFT JOIN station_stages AS stacked ON stacked.station_id = stations.id AND stacked.stage = 'stack'
LEFT JOIN stacks ON stacks.station_id = stations.id AND stacks.settings_id = stacked.settings_id
LEFT JOIN station_stages AS answered
       ON answered.station_id = stations.id AND answered.stage = 'answers'
LEFT JOIN results ON results.stack_id = stacks.id AND results.settings_id = answered.settings_id
LEFT JOIN sediments ON sediments.stack_id = stacks.id
LEFT JOIN station_stages AS judged ON judged.station_id = stations.id AND judged.stage = 'quality'
LEFT JOIN selections
       ON selections.station_id = stations.id AND selections.settings_id = judged.settings_id;

-- Public: A station, with or without an answer, under the settings last used.
--   n_rejected: The number of P and PP RFs that were rejected
--   misorientation_deg: How far the sensor is turned, clockwise; NULL if the events cannot tell
--   note: The reasons for the grade, the gravest first
--   sediment_err_km: The 1σ error of sediment_km
--   ps_depth_km: The depth of the picked Ps in IASP91, which needs no multiples
--   vp_km_s: The crustal Vp that was assumed
--   h_low_km: H is more than this with a chance of 95 %
--   h_high_km: H is less than this with a chance of 95 %
--   h_alone_km: H from its own RFs, without its neighbours; NULL if those show no Moho
--   ice_km: The thickness of the ice, which h_km includes; NULL where there is none
CREATE VIEW station_results AS
SELECT network, station, latitude, longitude, elevation_m, n_rf, n_rejected, t_ps_s, h_km, h_err_km,
       vpvs, vpvs_err, poisson, moho_km, sediment_km, misorientation_deg, method, grade, note,
       sediment_err_km, ps_depth_km, vp_km_s, probability, h_low_km, h_high_km, h_alone_km, ice_km
FROM current_results
ORDER BY network, station;

-- Public: A doubt about a station's answer, the gravest first.
--   code: The kind of doubt; the codes never change
--   detail: The doubt in words, as in the station's note
CREATE VIEW station_doubts AS
SELECT network, station, json_extract(doubt.value, '$[0]') AS code,
       json_extract(doubt.value, '$[1]') AS detail
FROM current_answers JOIN stations ON stations.id = station_id, json_each(doubts) AS doubt
ORDER BY network, station, doubt.key;

-- Public: A station's dip and anisotropy. Each is NULL unless the RFs require it and can measure it.
--   dip_deg: The slope of the Moho
--   dip_err_deg: Its 1σ error
--   dip_direction_deg: The direction in which the Moho deepens, clockwise from north
--   fast_axis_deg: The polarisation of the fast S wave, clockwise from north, from 0 to 180
--   fast_axis_err_deg: Its 1σ error
--   delay_s: How much later the slow S wave is, after crossing the crust once
--   delay_err_s: Its 1σ error
--   note: What was found, or why nothing could be
CREATE VIEW station_structure AS
SELECT network, station, dip_deg, dip_err_deg, dip_direction_deg, fast_axis_deg, fast_axis_err_deg,
       delay_s, delay_err_s,
       coalesce(structure_note, CASE n_rf WHEN 0 THEN 'no usable receiver function'
                                ELSE 'not computed yet' END) AS note
FROM stations LEFT JOIN current_stacks ON station_id = stations.id
ORDER BY network, station;

----------------------------------------------------------- velocity analysis and CCP imaging

-- Each station's velocity analysis, under the settings last used.
CREATE TABLE velocity_fits (
    station_id INTEGER PRIMARY KEY REFERENCES stations ON DELETE CASCADE,
    inputs TEXT NOT NULL,
    n_rf INTEGER NOT NULL,
    h_km REAL,                            -- the Moho in the migrated stack, from the surface;
    h_spread_km REAL,                     --   NULL, with the reason in `note`, if there is no fit
    start_correlation REAL,               -- of the migrated RFs with their stack
    correlation REAL,
    note TEXT NOT NULL,
    revision INTEGER,
    version TEXT,
    arrays BLOB                           -- start, chains: ([chains,] thickness|Vp|Vs, layers);
);                                        --   history: (chains, steps) of correlation

-- The mean of the chains. Spreads are their standard deviation; depths run from the surface.
CREATE TABLE velocity_layers (
    station_id INTEGER NOT NULL REFERENCES velocity_fits ON DELETE CASCADE,
    top_km REAL NOT NULL,
    bottom_km REAL NOT NULL,
    vp_km_s REAL NOT NULL,
    vs_km_s REAL NOT NULL,
    vs_spread_km_s REAL NOT NULL,
    poisson REAL NOT NULL,
    poisson_spread REAL NOT NULL,
    PRIMARY KEY (station_id, top_km)
) WITHOUT ROWID;

-- Public: A layer of a station's velocity analysis.
--   vs_spread_km_s: The standard deviation of vs_km_s among the chains
--   poisson_spread: The standard deviation of poisson among the chains
CREATE VIEW velocity_models AS
SELECT network, station, latitude, longitude, elevation_m, top_km, bottom_km, vp_km_s, vs_km_s,
       vs_spread_km_s, poisson, poisson_spread
FROM velocity_layers JOIN stations ON stations.id = station_id;

-- The volume of P and PP RFs, and that of S RFs. Each is the total of its stations' sums.
CREATE TABLE ccp_volumes (
    wave TEXT PRIMARY KEY,                -- P or S
    inputs TEXT NOT NULL,
    grid TEXT NOT NULL,                   -- JSON: origin, spacing, depths and bin size
    model TEXT NOT NULL,                  -- the velocity model, in words
    n_rf INTEGER NOT NULL,
    revision INTEGER,
    version TEXT
);

-- One station's running sums, in the bins that its rays touch.
CREATE TABLE ccp_sums (
    station_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    wave TEXT NOT NULL,
    recipe TEXT NOT NULL,                 -- a fingerprint of the grid, model and weights
    inputs TEXT NOT NULL,                 -- of that and of the accepted RFs
    rfs TEXT NOT NULL,                    -- JSON: a fingerprint of each RF in the sums
    arrays BLOB NOT NULL,
    PRIMARY KEY (station_id, wave)
);

-- The Moho tracked in the P volume, in km below sea level. Doubtful nodes are left out.
CREATE TABLE ccp_picks (
    latitude REAL NOT NULL,
    longitude REAL NOT NULL,
    moho_km REAL NOT NULL,
    moho_err_km REAL NOT NULL,            -- 1σ, with the uncertainty of the velocities
    hits INTEGER NOT NULL,
    amplitude REAL NOT NULL
);

-- Public: A node of the common-conversion-point (CCP) volume at which the Moho was tracked.
--   hits: The number of rays in the node's bin at the Moho
--   amplitude: The stack's amplitude there
CREATE VIEW ccp_moho AS
SELECT latitude, longitude, moho_km, moho_err_km, hits, amplitude FROM ccp_picks;

-- The 410 and the 660 in the P volume. The view below says what the columns mean.
CREATE TABLE ccp_zone_picks (
    latitude REAL NOT NULL,
    longitude REAL NOT NULL,
    d410_km REAL NOT NULL,
    d660_km REAL NOT NULL,
    thickness_km REAL NOT NULL,
    thickness_err_km REAL NOT NULL,
    hits INTEGER NOT NULL,
    d410_err_km REAL NOT NULL,
    d660_err_km REAL NOT NULL,
    is_array_mean INTEGER NOT NULL
);

-- Public: A node of a deep CCP volume where the 410 and the 660 are both clear, or the array's mean.
--   d410_km: The depth below sea level of the discontinuity near 410 km
--   d660_km: That of the one near 660 km
--   thickness_km: The thickness of the mantle transition zone between them
--   thickness_err_km: Its error, with that of the velocities in the zone
--   hits: The number of rays in the bin at the 410 or at the 660, whichever is less
--   d410_err_km: The error of d410_km, with that of the velocities above it
--   d660_err_km: The error of d660_km, likewise
--   is_array_mean: 1 in the row for the mean of all the RFs, which stands at their centre
CREATE VIEW ccp_transition_zone AS
SELECT latitude, longitude, d410_km, d660_km, thickness_km, thickness_err_km, hits, d410_err_km,
       d660_err_km, is_array_mean
FROM ccp_zone_picks;

-- The sections that the user has named.
CREATE TABLE ccp_sections (
    name TEXT PRIMARY KEY,
    start_latitude REAL NOT NULL,
    start_longitude REAL NOT NULL,
    end_latitude REAL NOT NULL,
    end_longitude REAL NOT NULL,
    half_width_km REAL                    -- NULL: from the network and the bins
);

---------------------------------------------------------------------------- ambient noise

-- The instrument response of each vertical channel.
CREATE TABLE responses (
    id INTEGER PRIMARY KEY,
    file_id INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    member TEXT NOT NULL,
    format TEXT NOT NULL,                 -- STATIONXML, SEED, RESP or SACPZ
    network TEXT NOT NULL,
    station TEXT NOT NULL,
    location TEXT NOT NULL,
    channel TEXT NOT NULL,
    start_time REAL,
    end_time REAL,
    curve BLOB                            -- to velocity, 0.001-10 Hz; NULL until it is needed,
);                                        --   and empty if it cannot be evaluated
CREATE INDEX responses_by_station ON responses (network, station);
CREATE INDEX responses_by_file ON responses (file_id);

-- Other programs' correlations. Positive lag runs from station A to station B.
CREATE TABLE imported_correlations (
    id INTEGER PRIMARY KEY,
    file_id INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    station_a TEXT NOT NULL,
    latitude_a REAL,                      -- NULL: that of the station with this name
    longitude_a REAL,
    station_b TEXT NOT NULL,
    latitude_b REAL,
    longitude_b REAL,
    n_days REAL,
    checksum TEXT NOT NULL,               -- of the samples
    delta_s REAL NOT NULL,
    samples BLOB NOT NULL                 -- lag 0 is in the middle
);
CREATE INDEX imported_correlations_by_file ON imported_correlations (file_id);

-- Rayleigh-wave velocities from users' tables. A SURF96 curve has no positions.
CREATE TABLE imported_velocities (
    file_id INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    station_a TEXT NOT NULL,
    latitude_a REAL,
    longitude_a REAL,
    station_b TEXT NOT NULL,
    latitude_b REAL,
    longitude_b REAL,
    period_s REAL,                        -- NULL: the setting dispersion.table_period_s
    phase_km_s REAL NOT NULL,
    phase_err_km_s REAL,
    group_km_s REAL,
    snr REAL
);
CREATE INDEX imported_velocities_by_file ON imported_velocities (file_id);

-- Each station's day of continuous record. `recipe` is a fingerprint of the noise settings.
CREATE TABLE station_days (
    recipe TEXT NOT NULL,
    day INTEGER NOT NULL,                 -- since 1970
    station_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    inputs TEXT NOT NULL,
    channel TEXT NOT NULL,
    has_response INTEGER NOT NULL,
    hours REAL NOT NULL,                  -- that were used
    reason TEXT NOT NULL,                 -- why none were; else ''
    revision INTEGER,
    version TEXT,
    remark TEXT NOT NULL DEFAULT '',      -- two_versions, conflict or corrected; else ''
    PRIMARY KEY (recipe, day, station_id)
) WITHOUT ROWID;

-- The running sum of each pair's daily correlations, by month. A's name sorts before B's.
CREATE TABLE correlation_sums (
    recipe TEXT NOT NULL,
    month INTEGER NOT NULL,               -- since January 1970
    station_a_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    station_b_id INTEGER NOT NULL REFERENCES stations ON DELETE CASCADE,
    days INTEGER NOT NULL,                -- bit n is set if day n + 1 of the month is in the sum
    seconds REAL NOT NULL,                -- for which both stations recorded
    checksum TEXT NOT NULL,               -- of the samples
    samples BLOB NOT NULL,                -- lag 0 is in the middle
    PRIMARY KEY (recipe, month, station_a_id, station_b_id)
);
CREATE INDEX correlation_sums_by_a ON correlation_sums (station_a_id, station_b_id);
CREATE INDEX correlation_sums_by_b ON correlation_sums (station_b_id);

-- Each path between two stations, under the settings last used.
CREATE TABLE paths (
    id INTEGER PRIMARY KEY,
    station_a TEXT NOT NULL,
    latitude_a REAL NOT NULL,
    longitude_a REAL NOT NULL,
    station_b TEXT NOT NULL,
    latitude_b REAL NOT NULL,
    longitude_b REAL NOT NULL,
    distance_km REAL NOT NULL,            -- on the WGS84 ellipsoid
    source TEXT NOT NULL,                 -- rfdb, correlation (imported) or table
    inputs TEXT NOT NULL,
    n_days REAL,
    delta_s REAL,
    picks BLOB,                           -- what FTAN measured, before the cycles are counted
    stack BLOB,                           -- the whole correlation; lag 0 is in the middle
    revision INTEGER,
    version TEXT,
    array_number INTEGER DEFAULT 1,       -- far-apart arrays count from 1, the largest first;
                                          --   NULL if no measurement was accepted
    UNIQUE (station_a, station_b)
);

-- Rayleigh-wave velocities along each path. Errors are 1σ.
CREATE TABLE dispersion (
    path_id INTEGER NOT NULL REFERENCES paths ON DELETE CASCADE,
    period_s REAL NOT NULL,
    phase_km_s REAL,
    phase_err_km_s REAL,
    group_km_s REAL,
    group_err_km_s REAL,
    snr REAL,
    flags TEXT NOT NULL,                  -- the failed rules, comma-separated
    outlier INTEGER NOT NULL DEFAULT 0,   -- 1 if the tomography rejected it
    PRIMARY KEY (path_id, period_s)
) WITHOUT ROWID;

-- Public: A noise path between two stations, at one period.
--   station_a: The station at one end, as NET.STA
--   station_b: The station at the other end
--   distance_km: The path's length
--   group_km_s: The Rayleigh wave's group velocity
--   snr: The correlation's signal-to-noise ratio at this period
--   accepted: 1 if the measurement passed every rule and is used, else 0
--   group_err_km_s: The 1σ error of group_km_s
--   flags: The rules that it failed, comma-separated
--   latitude_a: Degrees north of station_a
--   longitude_a: Degrees east of station_a
--   latitude_b: Degrees north of station_b
--   longitude_b: Degrees east of station_b
--   n_days: The days of noise in the correlation
--   source: rfdb, correlation (imported) or table
CREATE VIEW dispersion_results AS
SELECT station_a, station_b, distance_km, period_s, phase_km_s, group_km_s, snr,
       flags = '' AND NOT outlier AS accepted, phase_err_km_s, group_err_km_s,
       CASE WHEN outlier THEN 'outlier' ELSE flags END AS flags,
       latitude_a, longitude_a, latitude_b, longitude_b, n_days, source
FROM paths JOIN dispersion ON path_id = paths.id;

-- How the map of each array and period was made, and how well it does.
CREATE TABLE phase_fits (
    array_number INTEGER NOT NULL DEFAULT 1,
    period_s REAL NOT NULL,
    n_paths INTEGER NOT NULL,
    n_outliers INTEGER NOT NULL,
    grid_deg REAL NOT NULL,
    mean_km_s REAL NOT NULL,              -- the anomalies are from this
    smoothing REAL NOT NULL,
    rms_before_s REAL NOT NULL,           -- travel-time misfit of the mean
    rms_s REAL NOT NULL,                  --   and of the map
    checker_correlation REAL,             -- of the checkerboard with its image
    note TEXT NOT NULL DEFAULT '',        -- a warning, or ''
    revision INTEGER,
    version TEXT,
    PRIMARY KEY (array_number, period_s)
);

-- The nodes that paths cross.
CREATE TABLE phase_nodes (
    array_number INTEGER NOT NULL DEFAULT 1,
    period_s REAL NOT NULL,
    latitude REAL NOT NULL,
    longitude REAL NOT NULL,
    phase_km_s REAL NOT NULL,
    phase_err_km_s REAL NOT NULL,
    path_count INTEGER NOT NULL,
    resolution_km REAL NOT NULL,
    checker_in_percent REAL NOT NULL,
    checker_out_percent REAL NOT NULL,
    PRIMARY KEY (array_number, period_s, latitude, longitude),
    FOREIGN KEY (array_number, period_s) REFERENCES phase_fits ON DELETE CASCADE
) WITHOUT ROWID;

-- Public: A node of a phase-velocity map.
--   anomaly_percent: The difference from the map's mean velocity
--   path_count: The number of paths that cross the node's cell
--   resolution_km: The radius of the area over which the node's velocity is an average
--   checker_in_percent: The anomaly put in by the checkerboard test
--   checker_out_percent: The anomaly that the test recovered
CREATE VIEW phase_maps AS
SELECT period_s, latitude, longitude, phase_km_s,
       round(100 * (phase_km_s / mean_km_s - 1), 3) AS anomaly_percent, path_count, resolution_km,
       phase_err_km_s, checker_in_percent, checker_out_percent, array_number, note
FROM phase_nodes JOIN phase_fits USING (array_number, period_s);

-- The inversion at each node. The row with no position is the regional average.
CREATE TABLE vs_fits (
    id INTEGER PRIMARY KEY,
    latitude REAL,
    longitude REAL,
    moho_km REAL NOT NULL,                -- from the surface
    moho_source TEXT NOT NULL,            -- where it started: rf, grid or constant
    rms_km_s REAL NOT NULL,
    note TEXT NOT NULL,                   -- a warning, or ''
    revision INTEGER,
    version TEXT,
    arrays BLOB NOT NULL,                 -- curve: (period|observed|error|predicted, periods);
                                          --   kernels: (periods, layers) of ∂c/∂Vs
    array_number INTEGER NOT NULL DEFAULT 1,
    moho_err_km REAL                      -- 1σ
);

-- The layers of each inversion. Depths run from the surface.
CREATE TABLE vs_layers (
    fit_id INTEGER NOT NULL REFERENCES vs_fits ON DELETE CASCADE,
    top_km REAL NOT NULL,
    bottom_km REAL NOT NULL,
    vs_km_s REAL NOT NULL,
    vs_err_km_s REAL NOT NULL,            -- 1σ, with the uncertainty of the Moho
    vp_km_s REAL NOT NULL,                -- as assumed
    resolution REAL NOT NULL,             -- 1 if the data fix Vs; 0 if it is the starting model's
    PRIMARY KEY (fit_id, top_km)
) WITHOUT ROWID;

-- Public: A layer at a node of the Vs model from ambient noise.
--   resolution: 1 if the data fix Vs; 0 if it is the starting model's
--   moho_km: The depth of the model's Moho below the surface
--   moho_source: Where that Moho started: rf, grid or constant
--   rms_km_s: The misfit of the phase velocities
CREATE VIEW vs_models AS
SELECT latitude, longitude, top_km, bottom_km, vs_km_s, vs_err_km_s, resolution,
       moho_km, moho_source, rms_km_s, note, moho_err_km, array_number
FROM vs_fits JOIN vs_layers ON fit_id = id WHERE latitude IS NOT NULL;

-- Public: A layer of the regional Vs model; of the largest array, if there are several.
--   resolution: 1 if the data fix Vs; 0 if it is the starting model's
--   moho_km: The depth of the model's Moho below the surface
--   moho_source: Where that Moho started: rf, grid or constant
--   rms_km_s: The misfit of the phase velocities
CREATE VIEW vs_average AS
SELECT top_km, bottom_km, vs_km_s, vs_err_km_s, resolution, moho_km,
       moho_source, rms_km_s, note, moho_err_km
FROM vs_fits JOIN vs_layers ON fit_id = id WHERE latitude IS NULL;

--------------------------------------------------------------------------------- fetching

-- What came of each window that `rfdb fetch` asked for.
CREATE TABLE fetch_attempts (
    network TEXT NOT NULL,
    station TEXT NOT NULL,
    event_time REAL NOT NULL,             -- or the start of a continuous day
    phase TEXT NOT NULL,                  -- P, PP, S or day
    request TEXT NOT NULL,                -- a fingerprint of the provider and the channels
    outcome TEXT NOT NULL,                -- fetched, no_data or failed; only the last is asked again
    PRIMARY KEY (network, station, event_time, phase)
) WITHOUT ROWID;

-------------------------------------------------------------------------- joint inversion

-- Each file of local curves or maps that the joint inversion was given.
CREATE TABLE curve_files (
    id INTEGER PRIMARY KEY,
    locator TEXT NOT NULL,                -- its path, from the catalog's folder
    batch INTEGER NOT NULL,               -- counts the commands; a station takes the latest curve
    station TEXT NOT NULL,                -- whose curve it is, if the file does not say
    signature TEXT NOT NULL,              -- of its size and time
    inputs TEXT NOT NULL,
    arrays BLOB NOT NULL                  -- station, latitude, longitude, period_s, velocity_km_s,
);                                        --   error_km_s and is_group, each by value

-- The Markov chains of each station, which see its own data alone.
CREATE TABLE joint_chains (
    station_id INTEGER PRIMARY KEY REFERENCES stations ON DELETE CASCADE,
    inputs TEXT NOT NULL,
    curve TEXT NOT NULL,                  -- its source, in words
    n_rf INTEGER NOT NULL,
    n_periods INTEGER NOT NULL,
    r_hat REAL,                           -- NULL, with the reason in `note`, if there are no chains
    n_samples INTEGER,
    converged INTEGER NOT NULL,
    note TEXT NOT NULL,
    revision INTEGER,
    version TEXT,
    h_counts BLOB,                        -- the samples in each step of 1 % in H, from 3 km
    samples BLOB                          -- (samples, parameters), as in rfdb/joint/model.py
);

-- What the samples say, once they are weighted by the neighbours' Moho.
CREATE TABLE joint_fits (
    station_id INTEGER PRIMARY KEY REFERENCES joint_chains ON DELETE CASCADE,
    inputs TEXT NOT NULL,
    h_km REAL NOT NULL,
    h_err_km REAL NOT NULL,
    h_alone_km REAL NOT NULL,
    vpvs REAL NOT NULL,
    vpvs_err REAL NOT NULL,
    vp_km_s REAL NOT NULL,
    vp_err_km_s REAL NOT NULL,
    cover_km REAL NOT NULL,
    rf_fit_percent REAL NOT NULL,
    dispersion_rms_km_s REAL NOT NULL,
    note TEXT NOT NULL,
    arrays BLOB NOT NULL                  -- density: (layers, vs_edges - 1); h: samples; rfs:
);                                        --   (observed|error|modelled, slowness, times); curve:
                                          --   period|observed|error|is group|5|50|95 %, by period

-- The mean of each station's posterior. Depths run from the surface, and errors are 1σ.
CREATE TABLE joint_layers (
    station_id INTEGER NOT NULL REFERENCES joint_fits ON DELETE CASCADE,
    top_km REAL NOT NULL,
    bottom_km REAL NOT NULL,
    vs_km_s REAL NOT NULL,
    vs_err_km_s REAL NOT NULL,
    vp_km_s REAL NOT NULL,
    PRIMARY KEY (station_id, top_km)
) WITHOUT ROWID;

-- Each station's joint result beside its answer from the RFs alone.
CREATE VIEW joint_answers AS
SELECT station_id, inputs, h_km, h_err_km, vpvs, vpvs_err, vp_km_s, vp_err_km_s, rf_fit_percent,
       dispersion_rms_km_s, converged, h_alone_km, cover_km, hk_h_km, disagrees, r_hat, n_samples,
       n_rf, n_periods, curve,
       trim(notes || CASE WHEN disagrees
         THEN printf('; H-κ disagrees, with %.1f km', hk_h_km) ELSE '' END, '; ') AS note
FROM (
    SELECT station_id, fit.inputs, fit.h_km, fit.h_err_km, fit.vpvs, fit.vpvs_err, vp_km_s,
           vp_err_km_s, rf_fit_percent, dispersion_rms_km_s, converged, fit.h_alone_km, cover_km,
           r_hat, n_samples, n_rf, n_periods, curve, answer.h_km AS hk_h_km,
           coalesce(abs(fit.h_km - answer.h_km) > max(3, 0.08 * fit.h_km), 0) AS disagrees,
           trim(chain.note || '; ' || coalesce(fit.note, ''), '; ') AS notes
    FROM joint_chains AS chain
    LEFT JOIN joint_fits AS fit USING (station_id)
    LEFT JOIN current_answers AS answer USING (station_id)
);

-- Public: A station's joint inversion of its RFs and its Rayleigh-wave curve.
--   vpvs: Vp/Vs of the crust below its cover
--   vp_km_s: The crust's mean P velocity, below any sediments or ice
--   vp_err_km_s: The 1σ error of vp_km_s
--   rf_fit_percent: The share of the stacked RFs' energy that the models explain
--   dispersion_rms_km_s: The root-mean-square misfit of the curve
--   converged: 1 if the chains agree and hold enough samples
--   note: Reasons for doubt, or why there is no result
--   h_alone_km: H without the neighbours
--   cover_km: The thickness of the slow top: sediments, ice or weathered rock
--   hk_h_km: H from the RFs alone, as in station_results
--   disagrees: 1 if the two thicknesses differ by over 3 km and 8 %
--   r_hat: How much more all the chains spread than each one does; 1 at best
--   n_samples: The effective number of independent samples of H
--   n_periods: The number of the curve's velocities that were used
CREATE VIEW joint_results AS
SELECT network, station, h_km, h_err_km, vpvs, vpvs_err, vp_km_s, rf_fit_percent,
       dispersion_rms_km_s, converged, note, latitude, longitude, vp_err_km_s, h_alone_km,
       cover_km, hk_h_km, disagrees, r_hat, n_samples, n_rf, n_periods
FROM joint_answers JOIN stations ON stations.id = station_id;

-- Public: A layer of a station's joint inversion: the mean of its posterior.
CREATE VIEW joint_models AS
SELECT network, station, top_km, bottom_km, vs_km_s, vs_err_km_s, vp_km_s, latitude, longitude,
       elevation_m
FROM joint_layers JOIN stations ON stations.id = station_id;
