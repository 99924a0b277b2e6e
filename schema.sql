-- The rfdb catalog.
--
-- Times are POSIX seconds (UTC) in tables and ISO 8601 text in views. Traces are little-endian
-- float32 blobs; other arrays are blobs in NumPy's .npy format. A column named `inputs` is a
-- fingerprint of what a row was computed from: the row is stale when the fingerprint differs.

--------------------------------------------------------------------------------- settings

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
    start_s REAL,                         -- lag of the first sample after the direct wave
    delta_s REAL
);
CREATE UNIQUE INDEX rfs_by_station ON rfs (station_id, settings_id, event_id, phase);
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
    UNIQUE (station_id, settings_id)
);

-- The verdict on each RF of a selection.
CREATE TABLE verdicts (
    selection_id INTEGER NOT NULL REFERENCES selections ON DELETE CASCADE,
    rf_id INTEGER NOT NULL REFERENCES rfs ON DELETE CASCADE,
    accepted INTEGER NOT NULL,
    flags TEXT NOT NULL,                  -- failed rules and decisions, comma-separated
    PRIMARY KEY (selection_id, rf_id)
) WITHOUT ROWID;
CREATE INDEX verdicts_by_rf ON verdicts (rf_id);

-- Each QC rule as applied to each RF.
CREATE TABLE qc_checks (
    selection_id INTEGER NOT NULL,
    rf_id INTEGER NOT NULL,
    rule TEXT NOT NULL,
    value REAL NOT NULL,
    limit_value REAL NOT NULL,
    passed INTEGER NOT NULL,
    PRIMARY KEY (selection_id, rf_id, rule),
    FOREIGN KEY (selection_id, rf_id) REFERENCES verdicts ON DELETE CASCADE
) WITHOUT ROWID;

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

-- One row for each RF under the settings last used.
CREATE VIEW rf_summary AS
SELECT network, station, strftime('%Y-%m-%dT%H:%M:%fZ', event_time, 'unixepoch') AS event_time,
       phase, distance_deg, back_azimuth_deg, slowness_s_km, snr, fit_percent, accepted, flags,
       gauss_a, source, note, rf_id
FROM current_rfs JOIN stations ON stations.id = current_rfs.station_id;

-- Every file or station-event pair that gave no RF.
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
