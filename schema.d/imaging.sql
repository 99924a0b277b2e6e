----------------------------------------------------------- velocity analysis and CCP imaging

-- A column named `arrays` holds several named arrays in NumPy's .npz format.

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

CREATE VIEW velocity_models AS
SELECT network, station, latitude, longitude, elevation_m, top_km, bottom_km, vp_km_s, vs_km_s,
       vs_spread_km_s, poisson, poisson_spread
FROM velocity_layers JOIN stations ON stations.id = station_id;

-- What was read from the files that the imaging settings name, so that they may go away.
CREATE TABLE imaging_files (
    setting TEXT PRIMARY KEY,
    named TEXT NOT NULL,                  -- a fingerprint of the setting's value
    signature TEXT NOT NULL,              -- of the file's size and time
    inputs TEXT NOT NULL,                 -- of its content
    arrays BLOB NOT NULL
);

-- The volume of P and PP RFs, and that of S RFs. Each is the total of its stations' sums.
CREATE TABLE ccp_volumes (
    wave TEXT PRIMARY KEY,                -- P or S
    inputs TEXT NOT NULL,
    grid TEXT NOT NULL,                   -- JSON: origin, spacing, depths and bin size
    model TEXT NOT NULL,                  -- the velocity model, in words
    n_rf INTEGER NOT NULL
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

CREATE VIEW ccp_moho AS
SELECT latitude, longitude, moho_km, moho_err_km, hits, amplitude FROM ccp_picks;

-- The sections that the user has named.
CREATE TABLE ccp_sections (
    name TEXT PRIMARY KEY,
    start_latitude REAL NOT NULL,
    start_longitude REAL NOT NULL,
    end_latitude REAL NOT NULL,
    end_longitude REAL NOT NULL,
    half_width_km REAL                    -- NULL: from the network and the bins
);
