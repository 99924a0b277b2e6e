--------------------------------------------------------------------------------- fetching

-- What came of each window that `rfdb fetch` asked for.
CREATE TABLE fetch_attempts (
    network TEXT NOT NULL,
    station TEXT NOT NULL,
    event_time REAL NOT NULL,
    phase TEXT NOT NULL,
    request TEXT NOT NULL,                -- a fingerprint of the provider and the channels
    outcome TEXT NOT NULL,                -- fetched, no_data or failed; only the last is asked again
    PRIMARY KEY (network, station, event_time, phase)
) WITHOUT ROWID;
