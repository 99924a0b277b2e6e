"""Settings of the treatment of sediments."""

from typing import Any

from rfdb.settings.parameter import Parameter

# fmt: off
PARAMETERS = (
    Parameter("sediment.method", "auto", "How to find the Moho under sediments: chosen by "
              "evidence, by one method, or not at all.",
              choices=("auto", "waveform", "sequential", "resonance", "none"), per_station=True),
    Parameter("sediment.gauss_a", 1.5, "The Gaussian of the waveform fit, if the RFs' own is no "
              "lower.", 0.5, 5, per_station=True),
)
# fmt: on

PRESETS: dict[str, dict[str, Any]] = {
    "zhu-kanamori-2000": {"sediment.method": "none"},
    "wang-2013": {"sediment.method": "none"},
}
