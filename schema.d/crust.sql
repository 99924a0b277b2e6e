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
    dip_ratio REAL,                       -- height of harmonic order 1 (dip) and of order 2
    anisotropy_ratio REAL,                --   (anisotropy) over Ps; NULL if cover is too poor
    sector_spread_km REAL,                -- range of H among the back-azimuth sectors
    UNIQUE (station_id, settings_id)
);

-- Every crust that a stack suggests: the peaks of its H-κ surface, and its sediment models.
CREATE TABLE peaks (
    stack_id INTEGER NOT NULL REFERENCES stacks ON DELETE CASCADE,
    rank INTEGER NOT NULL,                -- H-κ peaks from 1, the highest; then sediment models
    method TEXT NOT NULL,                 -- hk, or the sediment method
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
    low_pass_height REAL,                 -- its height with a Gaussian half as wide
    on_edge INTEGER NOT NULL,             -- 1 on the edge of the grid
    PRIMARY KEY (stack_id, rank)
) WITHOUT ROWID;

-- The sediments under a station, where there are signs of any.
CREATE TABLE sediments (
    stack_id INTEGER PRIMARY KEY REFERENCES stacks ON DELETE CASCADE,
    thickness_km REAL,
    thickness_err_km REAL,
    vp_km_s REAL,
    vs_km_s REAL,
    delay_s REAL,                         -- of the basement conversion
    method TEXT NOT NULL,                 -- the one chosen for the Moho; '' if none could be
    reliability TEXT NOT NULL,            -- of its Moho: good, fair or poor
    fit_percent REAL,
    reason TEXT NOT NULL                  -- the evidence and the choice, in words
);

-- The arrays that a station's page draws. Traces are moved out to Ps at 0.06 s/km.
--   h_km, vpvs, surface    the H-κ stack, (vpvs, h_km), thinned, over its largest; float16
--   bootstrap              (resamplings, 2): H and Vp/Vs of each one's highest point
--   times_s                the time axis of the next four
--   stack                  (3, times): radial mean, its standard error, transverse mean
--   sector_stacks          (sectors, times)
--   harmonics              (5, times): constant, cos, sin, cos 2, sin 2 of back-azimuth
--   sectors                (sectors, 4): central back-azimuth, RFs, H (near the top peak's), Vp/Vs
--   history                (steps, 3): the first n RFs, and H and Vp/Vs from those alone
--   sediment_fit           (3, samples): time, observed stack, modelled RF
CREATE TABLE stack_arrays (
    stack_id INTEGER NOT NULL REFERENCES stacks ON DELETE CASCADE,
    name TEXT NOT NULL,
    array BLOB NOT NULL,
    PRIMARY KEY (stack_id, name)
);

-- The answer drawn from each stack, in view of the neighbours and of a person's pick.
CREATE TABLE results (
    stack_id INTEGER PRIMARY KEY REFERENCES stacks ON DELETE CASCADE,
    peak_rank INTEGER,                    -- the peak chosen; NULL if H is from t(Ps), or is none
    method TEXT,                          -- that peak's, or t_ps; NULL with grade X
    grade TEXT NOT NULL,
    t_ps_s REAL,
    h_km REAL,
    h_err_km REAL,                        -- includes the uncertainty of Vp
    vpvs REAL,                            -- with method t_ps, the value assumed
    vpvs_err REAL,
    neighbour_h_km REAL,                  -- the median of the neighbours below
    neighbours TEXT NOT NULL,             -- JSON: [network, station, distance in km], nearest first
    note TEXT NOT NULL
);

-- Each station's stack under the settings last used.
CREATE VIEW current_stacks AS
SELECT stacks.*
FROM station_stages JOIN stacks USING (station_id, settings_id)
WHERE stage = 'stack';

-- The results of every set of settings that is still stored: join it to itself to compare two.
CREATE VIEW all_results AS
SELECT network, station, settings_id, n_rf, results.t_ps_s, h_km, h_err_km, vpvs, vpvs_err,
       h_km - coalesce(elevation_m, 0) / 1000.0 AS moho_km, sediments.thickness_km AS sediment_km,
       results.method, grade, note, station_id, stacks.id AS stack_id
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
       sediments.thickness_km AS sediment_km, misorientation_deg, results.method,
       coalesce(grade, 'X') AS grade, coalesce(results.note, 'not computed yet') AS note,
       sediments.thickness_err_km AS sediment_err_km, ps_depth_km, stacks.vp_km_s,
       stations.id AS station_id, stacks.id AS stack_id
FROM stations
LEFT JOIN station_stages AS stacked ON stacked.station_id = stations.id AND stacked.stage = 'stack'
LEFT JOIN stacks ON stacks.station_id = stations.id AND stacks.settings_id = stacked.settings_id
LEFT JOIN results ON results.stack_id = stacks.id
LEFT JOIN sediments ON sediments.stack_id = stacks.id
LEFT JOIN station_stages AS judged ON judged.station_id = stations.id AND judged.stage = 'quality'
LEFT JOIN selections
       ON selections.station_id = stations.id AND selections.settings_id = judged.settings_id;

-- One row for every station, resolved or not, under the settings last used.
CREATE VIEW station_results AS
SELECT network, station, latitude, longitude, elevation_m, n_rf, n_rejected, t_ps_s, h_km, h_err_km,
       vpvs, vpvs_err, poisson, moho_km, sediment_km, misorientation_deg, method, grade, note,
       sediment_err_km, ps_depth_km, vp_km_s
FROM current_results
ORDER BY network, station;
