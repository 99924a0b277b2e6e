"""The ingest stage: find new and changed files, read them, and derive events and stations."""

import logging
import posixpath
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rfdb.catalog.ingest import events, files, networkless, stations
from rfdb.catalog.ingest.files import IF_MOVED
from rfdb.catalog.provenance import files_not_read_by
from rfdb.errors import UsageError
from rfdb.formats.rfs.dialects import DIALECTS, RAW
from rfdb.stages.context import Context
from rfdb.stages.ingest.scan import Change, scan
from rfdb.stages.method import Stage

if TYPE_CHECKING:
    from rfdb.formats.identify import Reading

STAGE = Stage("ingest", revision=2, table="files", results="files")

_log = logging.getLogger(__name__)
_BATCH_FILES = 100
_BATCH_BYTES = 16 << 20
_BATCH_STATIONS = 50


def ingest(
    context: Context, paths: Sequence[Path], dialect: str | None = None, restore: bool = False
) -> None:
    """Bring the catalog up to date with these files and folders, or else with the earlier ones.

    `restore` reads again the files from which something was removed.
    """
    dialect = (dialect or "").lower()
    if dialect not in ("", RAW, *DIALECTS):
        raise UsageError(f"--dialect cannot be {dialect!r}: give {', '.join(DIALECTS)} or {RAW}.")
    catalog = context.catalog
    outdated = files_not_read_by(catalog, 0 if context.redoes(STAGE) else STAGE.revision)
    found = scan(context, paths, dialect, restore, set(outdated))
    if found.changes and _mark_dependants(context, found.changes):
        found = scan(context, paths, dialect, restore, set(outdated))
    if found.changes:
        context.workers.expect(min(len(found.changes), len(context.stations())))
        from rfdb.stages.ingest.remarks import Remarks
        from rfdb.stages.ingest.store import Twins, store_readings

        batches, remarks, twins = list(_batches(found.changes)), Remarks(context), Twins(catalog)
        readings = context.map(_read, batches, "Reading files", local=True, holds_gil=True)
        for results, batch in zip(readings, batches, strict=True):
            with catalog.transaction():
                store_readings(context, batch, results, STAGE.stamp, remarks, twins)
        remarks.tell()
    if found.vanished:
        with catalog.transaction():
            if count := files.mark_missing(catalog, found.vanished):
                _log.warning(
                    "Files no longer there: %d. Their results are kept. %s", count, IF_MOVED
                )
    for root in found.absent_roots:
        if not files.forget_root_if_empty(catalog, root):
            _log.warning("%s is not there, so nothing new can come from it: is it mounted?", root)
    settle(context)


def count_stale(context: Context) -> int:
    """The files that another revision of the readers read, and that were last seen in place."""
    outdated = files_not_read_by(context.catalog, STAGE.revision)
    return sum(not is_missing for is_missing in outdated.values())


def forget_files(context: Context, file_ids: Iterable[int]) -> None:
    """Take out what some files gave. They stay out until they change, or are named to ingest."""
    detail = "its contribution was removed: `rfdb remove --undo` brings it back"
    with context.catalog.transaction():
        for file_id in file_ids:
            files.clear_file(context.catalog, file_id)
            problem = {"file_id": file_id, "reason": "removed", "detail": detail}
            context.catalog.insert("file_problems", problem)
        settle(context)


def _mark_dependants(context: Context, changes: Sequence[Change]) -> int:
    """DSurfTomo's table takes its periods from a file beside it, and so changes with that."""
    from rfdb.formats.noise.dsurftomo import INPUT_SUFFIX

    folders = {posixpath.dirname(c.path) or "." for c in changes if c.path.endswith(INPUT_SUFFIX)}
    return sum(files.mark_path_tables(context.catalog, folder) for folder in folders)


def _batches(changes: Sequence[Change]) -> Iterator[list[Change]]:
    batch: list[Change] = []
    size_bytes = 0
    for change in changes:
        if batch and (len(batch) == _BATCH_FILES or size_bytes > _BATCH_BYTES):
            yield batch
            batch, size_bytes = [], 0
        batch.append(change)
        size_bytes += change.size_bytes
    yield batch


def _read(batch: Sequence[Change]) -> list["Reading"]:
    from rfdb.formats.identify import read_file

    return [read_file(each.absolute, each.dialect, each.known_checksum) for each in batch]


def settle(context: Context) -> None:
    """Redo the events and stations that were marked as changed, in this run or a killed one."""
    catalog = context.catalog
    limits = context.settings["ingest.same_event_s"], context.settings["ingest.same_event_km"]
    if events.is_merged(catalog, limits) and not stations.unsettled(catalog):
        return
    from rfdb.stages.ingest.axes import check_axes
    from rfdb.stages.ingest.merging import merge_events
    from rfdb.stages.ingest.pairing import pair_imports
    from rfdb.stages.ingest.positions import disagreement

    with catalog.transaction():
        if not events.is_merged(catalog, limits):
            n_added, doubt = merge_events(catalog, *limits)
            context.tally.add("events added", n_added)
            if doubt:
                context.tally.note(doubt)
            events.mark_merged(catalog, limits)
        files.drop_shadowed_spans(catalog)
        codes = sorted({code for _, code in stations.unsettled(catalog)})
        networks = {code: networkless.assign_spans(catalog, code) for code in codes}
        if moved := [f"{network}.{code}" for code, network in networks.items() if network]:
            names = ", ".join(moved[:5]) + " and so on" * (len(moved) > 5)
            context.tally.note(f"Records with no network code are taken as {names}.")
        if shared := networkless.assign_epochs(catalog, codes):
            context.tally.note(
                f"Several networks have a station {', '.join(shared[:5])}: "
                "add a network column to the station table."
            )
    station_ids = [station_id for station_id, _ in stations.unsettled(catalog)]
    doubts: list[str] = []
    for first in range(0, len(station_ids), _BATCH_STATIONS):
        with catalog.transaction():
            for station_id in station_ids[first : first + _BATCH_STATIONS]:
                stations.name_rotated_channels(catalog, station_id)
                check_axes(catalog, station_id)
                context.tally.add("RFs imported", pair_imports(catalog, station_id))
                stations.settle(catalog, station_id)
                doubts += filter(None, [disagreement(catalog, station_id)])
    if doubts:
        others = f" The files disagree so at {len(doubts):,} stations." * (len(doubts) > 1)
        context.tally.note(doubts[0] + others)
