"""One station's work in the RF stage, and what the user is told if its files could not be read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rfdb.catalog.ingest.files import IF_MOVED
from rfdb.catalog.state import StageState, Station
from rfdb.errors import RfdbError
from rfdb.stages.context import Context
from rfdb.wording import counted

_MOST_NAMED = 5


@dataclass
class Job:
    station: Station
    state: StageState
    before: StageState | None
    values: Mapping[str, Any]
    events_version: str  # the fingerprint of all events
    is_forced: bool
    n_read: int = 0
    n_unreadable: int = 0
    n_kept: int = 0  # RFs that are stale, but whose records cannot be read
    is_held_back: bool = False  # at its earlier settings, for the same reason

    def again(self) -> "Job":
        """For a second pass over the same station."""
        return Job(self.station, self.state, self.before, self.values, self.events_version, False)

    @property
    def key(self) -> tuple[int, int]:
        """The ids of the station and of its settings."""
        return self.station.id, self.state.settings_id


def tell_of_unreadable(context: Context, jobs: Sequence[Job]) -> None:
    remedy = f"{IF_MOVED} Otherwise restore the files and run again."
    if kept := [job for job in jobs if job.n_kept]:
        context.tally.note(
            f"Kept as they were, since their records cannot be read: "
            f"{counted(sum(job.n_kept for job in kept), 'RFs')} at {_named(kept)}. {remedy}"
        )
    if lost := [job for job in jobs if job.n_unreadable > job.n_kept and not job.is_held_back]:
        count = counted(sum(job.n_unreadable - job.n_kept for job in lost), "records")
        context.tally.note(
            f"No RF, as the file cannot be read: {count} at {_named(lost)}. {remedy}"
        )
    if held := [job for job in jobs if job.is_held_back]:
        sentence = (
            f"The records of {_named(held)} cannot be read, so the new rf settings could not be "
            f"applied. Results of earlier settings are kept. {remedy}"
        )
        if context.has_new_settings:  # Otherwise an upgrade may have changed a default.
            sentence = f"{sentence[:-1]}, or go back with --unset NAME or --reset."
        if context.has_new_settings and not any(job.n_read for job in jobs):
            raise RfdbError(sentence)
        context.tally.note(sentence)


def _named(jobs: Sequence[Job]) -> str:
    more = f" and {len(jobs) - _MOST_NAMED:,} more" if len(jobs) > _MOST_NAMED else ""
    return ", ".join(job.station.name for job in jobs[:_MOST_NAMED]) + more
