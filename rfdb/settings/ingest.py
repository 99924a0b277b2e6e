"""Settings of the reading of files."""

from rfdb.settings.parameter import Parameter

# fmt: off
PARAMETERS = (
    Parameter("ingest.same_event_s", 16.0, "Reports this close in origin time, and in place, "
              "are of one earthquake.", 0, 120),
    Parameter("ingest.same_event_km", 150.0, "Reports this close in place, and in origin time, "
              "are of one earthquake.", 0, 1000),
)
# fmt: on
