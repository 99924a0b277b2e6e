"""Settings of the ambient-noise chain."""

from functools import partial
from typing import Any

from rfdb.settings.parameter import Parameter

_Number = partial(Parameter, kind=float)
PERIODS_S = (6.0, 8.0, 10.0, 12.0, 14.0, 15.0, 16.0, 18.0, 20.0, 25.0, 30.0, 35.0, 40.0)

# fmt: off
PARAMETERS = (
    _Number("noise.min_period_s", None, "The short end of the band that is whitened; by default "
            "5 s, or less under a dense array.", 0.2, 100, below="noise.max_period_s"),
    _Number("noise.max_period_s", None, "Its long end; by default 20 times the short end, up to "
            "50 s.", 1, 300),
    Parameter("noise.normalisation", "running-mean", "How earthquakes are weighted down.",
              choices=("running-mean", "one-bit", "none")),
    _Number("noise.quake_min_period_s", None, "The short end of the band in which the running mean "
            "is taken; by default 15 s, or that of the whitened band if it ends by 30 s.", 0.2, 300,
            below="noise.quake_max_period_s"),
    _Number("noise.quake_max_period_s", None, "Its long end; by default 50 s, or that of the "
            "whitened band if it ends by 30 s.", 1, 300),
    _Number("noise.mean_half_width_s", None, "Half the width of the running mean; by default 40 s, "
            "or half the longest period of such a band.", 0.5, 1000),
    Parameter("noise.whitening_half_width_hz", 0.0005, "Half the width over which the spectrum "
              "is smoothed before it is divided out.", 0, 1),
    Parameter("noise.max_lag_s", None, "The lags that are kept, either side of 0; by default 300 "
              "of the shortest periods, and twice that for long paths.", 20, 10_000, kind=int),
    Parameter("noise.response", "remove", "keep uses every record as it is: for records whose "
              "response is removed already.", choices=("remove", "keep")),

    _Number("dispersion.periods_s", (), "The periods to measure; by default those, up to 40 s, at "
            "which the array shows a wave.", 0.01, 250),
    _Number("dispersion.min_group_km_s", None, "The slowest arrival that is sought; by default "
            "0.8 km/s, or less on soft ground.", 0.05, 5, below="dispersion.max_group_km_s"),
    Parameter("dispersion.max_group_km_s", 5.0, "The fastest arrival that is sought.", 0.1, 8),
    Parameter("dispersion.lags", "weighted", "How the two lags are combined: weighted leaves out "
              "one that holds only noise.", choices=("weighted", "mean")),
    _Number("dispersion.min_snr", None, "The least SNR, below dispersion.long_period_s; by default "
            "none where other paths check the measurement, and else 8.", 0, 1e4),
    _Number("dispersion.min_snr_long", None, "The same from that period up.", 0, 1e4),
    Parameter("dispersion.long_period_s", 25.0, "Where the second limit starts.", 0, 1000),
    _Number("dispersion.min_wavelengths", None, "The shortest path; by default 2 where other paths "
            "check the measurement, and else 3.", 1, 100),
    Parameter("dispersion.max_error_percent", 3.0, "The greatest error of a phase velocity.", 0.1,
              100),
    Parameter("dispersion.green_functions", False, "Whether imported correlations are Green's "
              "functions: the negative time derivative."),
    _Number("dispersion.table_period_s", None, "The period of a table of velocities that states "
            "none in a column or in its name.", 0.01, 1000),

    _Number("tomography.grid_deg", None, "Node spacing; by default 0.5°, or finer under a small "
            "array and coarser under a continent.", 0.0001, 10),
    _Number("tomography.smoothing", None, "Weight of the smoothing; by default chosen by "
            "cross-validation, at each period and those near it.", 1e-4, 1e4),
    _Number("tomography.smoothing_km", None, "Standard deviation of the smoothing Gaussian; by "
            "default the node spacing.", 0.01, 2000),
    Parameter("tomography.damping", 0.1, "Weight of the pull to the mean where paths are few, "
              "relative to the smoothing.", 0.001, 1e4),
    Parameter("tomography.outlier_sigma", 4.0, "A path that the others mispredict by more than "
              "this many standard deviations is rejected.", 1, 1000),
    Parameter("tomography.min_paths", 10, "The fewest paths for a map.", 5, 100_000),
    _Number("tomography.checker_deg", None, "Side of the checkerboard's squares; by default four "
            "nodes.", 0.002, 90),

    Parameter("vs.moho_file", None, "A Moho to join with that of the RFs: a table of latitude, "
              "longitude and depth, a NetCDF grid, or CRUST1.0's crust1.bnds.", kind=str,
              is_path=True),
    _Number("vs.moho_km", None, "The Moho where neither gives one; by default it is found from the "
            "mean curve, from 38 ± 12 km.", 8, 90),
    _Number("vs.moho_err_km", None, "The error of the Moho that you give, 1σ; by default 4 km for "
            "vs.moho_file and 7 km for vs.moho_km.", 0, 30),
    Parameter("vs.moho", "free", "Whether the Moho may move within its error.",
              choices=("free", "fixed")),
    Parameter("vs.layers", "graded", "Twenty layers that follow the wavelengths, or the twelve of "
              "Yao (2013).", choices=("graded", "twelve")),
    Parameter("vs.prior_km_s", 0.2, "How far Vs at a node is expected to differ from the regional "
              "average, 1σ. It is widened where the data demand it.", 0.005, 2),
    Parameter("vs.vpvs", 1.75, "Vp/Vs of the crystalline crust.", 1.5, 2.2),
    Parameter("vs.min_paths", 3, "The fewest paths through a node for a period to count.", 1,
              100_000),
)
# fmt: on

PRESETS: dict[str, dict[str, Any]] = {
    "yao-2013": {
        "noise.min_period_s": 5,
        "noise.max_period_s": 50,
        "noise.max_lag_s": 1500,
        "dispersion.periods_s": PERIODS_S,
        "dispersion.lags": "mean",
        "dispersion.min_snr": 20,
        "dispersion.min_snr_long": 10,
        "dispersion.min_wavelengths": 3,
        "dispersion.max_error_percent": 100,
        "tomography.grid_deg": 0.5,
        "tomography.damping": 1,
        "vs.moho_km": 35,
        "vs.moho": "fixed",
        "vs.layers": "twelve",
        "vs.prior_km_s": 0.05,
    },
}
