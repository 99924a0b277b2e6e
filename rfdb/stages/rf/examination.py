"""What all of a station's P waves say of its sensors' orientation, and of its clock."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from rfdb.catalog.connection import Catalog
from rfdb.catalog.rf import sensors
from rfdb.catalog.rf.sensors import ClockError
from rfdb.receiver.rf.prepare import UnusableRecordError
from rfdb.rows import Row
from rfdb.stages.rf.changes import Surroundings
from rfdb.stages.rf.clock import clock_error, is_on_time
from rfdb.stages.rf.jobs import Job
from rfdb.stages.rf.orientation import orientation_rows
from rfdb.stages.rf.planning import StationPairs


class Findings(NamedTuple):
    orientations: list[Row] | None  # None leaves the stored ones
    has_clock: bool  # If not, what was found of it while the files were there is kept.
    clock_error: ClockError | None


def examine(catalog: Catalog, request: tuple[Job, Mapping[str, Any]]) -> Findings:
    """Of a station, with the values of its settings for orientation."""
    (job, values), rows = request, None
    if job.n_read or not job.n_kept:  # Kept RFs must keep the turn that they were made with.
        rows = orientation_rows(sensors.particle_motions(catalog, *job.key), values)
    if not job.n_unreadable:
        with suppress(UnusableRecordError):
            return Findings(rows, True, _clock_error(catalog, job))
    return Findings(rows, False, None)


def _clock_error(catalog: Catalog, job: Job) -> ClockError | None:
    delays_s, pairs = sensors.p_delays_s(catalog, *job.key), None
    if not is_on_time(delays_s):  # The records may have to be searched for their onsets.
        pairs = StationPairs(Surroundings(catalog, job).whole(), job.values)
    return clock_error(pairs, delays_s, job.values["clock_error_s"], job.station.name)
