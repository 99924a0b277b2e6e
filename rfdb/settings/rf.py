"""Settings of the receiver functions and the sensor orientation."""

from functools import partial
from typing import Any

from rfdb.settings.parameter import Parameter

_Setting = partial(Parameter, per_station=True)

PHASES = ("P", "PP", "S")

# fmt: off
PARAMETERS = (
    _Setting("rf.phases", ("P",), "The direct waves to use.", choices=PHASES),
    _Setting("rf.min_magnitude", 5.5, "The smallest event to cut from continuous data. Records "
             "already cut for an event are always used.", -2, 10),
    _Setting("rf.min_distance_deg", 30.0, "The nearest event for P.", 0, 180,
             below="rf.max_distance_deg"),
    _Setting("rf.max_distance_deg", 95.0, "The farthest event for P.", 0, 180),
    _Setting("rf.pp_min_distance_deg", 60.0, "The nearest event for PP.", 0, 180,
             below="rf.pp_max_distance_deg"),
    _Setting("rf.pp_max_distance_deg", 160.0, "The farthest event for PP.", 0, 180),
    _Setting("rf.s_min_distance_deg", 60.0, "The nearest event for S.", 0, 180,
             below="rf.s_max_distance_deg"),
    _Setting("rf.s_max_distance_deg", 85.0, "The farthest event for S.", 0, 180),
    _Setting("rf.window_start_s", -30.0, "Start of the record, relative to P or PP.", -300, -5),
    _Setting("rf.window_end_s", 120.0, "End of the record, relative to P or PP.", 15, 600),
    _Setting("rf.s_window_start_s", -100.0, "Start of the record, relative to S.", -300, -15),
    _Setting("rf.s_window_end_s", 30.0, "End of the record, relative to S.", 5, 300),
    _Setting("rf.low_hz", None, "Low corner of the zero-phase band-pass; 0 for no corner. By "
             "default 0.05, or 0.5 for a P wave that shows only above the microseisms.", 0, 5,
             kind=float, below="rf.high_hz"),
    _Setting("rf.high_hz", 2.0, "High corner of the band-pass, capped below Nyquist.", 0.1, 50),
    _Setting("rf.bands", ("BH", "HH", "EH", "SH", "DP"), "Where a site has several sensors, the "
             "first of these that gives a sound RF, as a band (HH) or with its location (10.HH, "
             "10.*). Then come the other seismometers, and then the accelerometers."),
    _Setting("rf.equalise", True, "Apply the components' gains, and equalise their responses if "
             "they differ. Turn it off for records whose responses were removed."),
    _Setting("rf.clock_error_s", 0.0, "How far the clock of the records was ahead of UTC; "
             "negative if it was behind.", -1e9, 1e9),
    _Setting("rf.rotation", "zrt", "The axes for P and PP. S always uses LQT.",
             choices=("zrt", "lqt")),
    _Setting("rf.incidence", "theory", "LQT's angle: from the slowness and the surface Vs, or "
             "that which leaves least of the direct wave on the converted component.",
             choices=("theory", "search")),
    _Setting("rf.surface_vs_km_s", 3.36, "Vs below the station, for LQT's angle.", 0.1, 5),
    _Setting("rf.method", "iterative", "The deconvolution.",
             choices=("iterative", "waterlevel", "damped", "multitaper")),
    _Setting("rf.source", "own", "Deconvolve by the station's own vertical, or by the stack of "
             "the network's aligned verticals.", choices=("own", "array"), per_station=False),
    _Setting("rf.gauss_a", 2.5, "Width a of the low-pass exp(−ω²/4a²), in rad/s.", 0.1, 30),
    _Setting("rf.s_gauss_a", 1.0, "Width a of the low-pass for S RFs.", 0.1, 30),
    _Setting("rf.max_spikes", 300, "Iterative: the most spikes.", 1, 5000),
    _Setting("rf.min_improvement_percent", 0.001, "Iterative: stop when a spike improves the "
             "fit by less.", 0, 10),
    _Setting("rf.water_level", 0.01, "Water level: the floor, as a share of the source's peak "
             "power.", 1e-8, 1),
    _Setting("rf.damping", (0.1, 0.2, 0.3, 0.4, 0.5), "Damped: the values of c to try; the one "
             "with least noise is kept.", 1e-6, 100),
    _Setting("rf.source_length_s", None, "Multitaper: how long after the onset the source lasts; "
             "by default to the end of the record. The rf package takes 30 s.", 10, 600,
             kind=float),
    _Setting("rf.keep_start_s", -10.0, "The first lag stored.", -100, -1),
    _Setting("rf.keep_end_s", 100.0, "The last lag stored.", 10, 300),
    _Setting("rf.sample_rate_hz", 10.0, "Samples a second; raised where the Gaussian needs it.",
             1, 200),

    _Setting("orientation.correct", True, "Turn the records of a sensor whose P waves show it to "
             "be misoriented."),
    _Setting("orientation.min_turn_deg", 10.0, "The smallest misorientation to correct.", 0, 180),
)
# fmt: on

PRESETS: dict[str, dict[str, Any]] = {
    "zhu-kanamori-2000": {
        "rf.low_hz": 0.05,
        "rf.method": "damped",
        "rf.source": "array",
        "rf.gauss_a": 5.0,
        "orientation.correct": False,
    },
    "wang-2013": {
        "rf.window_end_s": 90.0,
        "rf.keep_end_s": 80.0,
        "rf.low_hz": 0.05,
        "rf.high_hz": 1.0,
        "rf.method": "waterlevel",
        "rf.gauss_a": 0.7,
        "orientation.correct": False,
    },
    "ntuli-2016": {
        "rf.phases": ("P", "PP"),
        "rf.max_distance_deg": 90.0,
        "rf.pp_min_distance_deg": 30.0,
        "rf.pp_max_distance_deg": 90.0,
        "rf.window_end_s": 150.0,
        "rf.keep_end_s": 50.0,
        "rf.low_hz": 0.02,
        "rf.gauss_a": 2.0,
        "rf.min_improvement_percent": 0.01,
    },
}
