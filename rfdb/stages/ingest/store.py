"""Storing what was read from a batch of files."""

from collections import defaultdict, deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from rfdb.catalog.connection import Catalog
from rfdb.catalog.ingest import events, files, stations
from rfdb.catalog.ingest.files import Twin
from rfdb.catalog.state import fingerprint
from rfdb.formats.contents import HEADER_RANK, Contents, Stretch
from rfdb.formats.identify import Reading
from rfdb.rows import Row
from rfdb.stages.context import Context
from rfdb.stages.ingest.remarks import Remarks
from rfdb.stages.ingest.scan import Change

_SPAN_COLUMNS = (
    *Stretch._fields[2:],
    *("station_id", "file_id", "member", "header_azimuth_deg", "header_dip_deg", "any_network"),
)


class Twins:
    """Finds the same content under a file's name or one that is gone: nothing need be redone."""

    def __init__(self, catalog: Catalog) -> None:
        self.catalog = catalog
        self.gone: dict[str, deque[Twin]] = {}  # Thousands may be alike, so each is sought once.

    def take(self, change: Change, checksum: str) -> Twin | None:
        if change.file_id:
            return files.unchanged_file(self.catalog, change.file_id, checksum)
        if checksum and checksum not in self.gone:
            alike, folder = files.files_with_checksum(self.catalog, checksum), self.catalog.folder
            self.gone[checksum] = deque(each for each in alike if not (folder / each.path).exists())
        # Changes come by path too, so the files of a moved folder each find their own.
        return self.gone[checksum].popleft() if self.gone.get(checksum) else None


def store_readings(
    context: Context,
    batch: Sequence[Change],
    readings: Sequence[Reading],
    stamp: Row,
    remarks: Remarks,
    twins: Twins,
) -> None:
    """Call inside a transaction."""
    catalog = context.catalog
    rows = _Rows(catalog)
    known = files.known_checksums(catalog, [each.checksum for each in readings])
    for change, reading in zip(batch, readings, strict=True):
        twin = twins.take(change, reading.checksum) if reading.checksum in known else None
        if change.file_id and reading.parts is None:
            files.update_file(catalog, change.file_id, seen_ns=change.seen_ns, missing=0)
            if change.was_missing:
                files.mark_stations(catalog, change.file_id)
        elif change.file_id and not reading.checksum:
            context.tally.note(f"{change.path} could not be read; what it gave before is kept.")
        elif twin and _stands(catalog, twin, change):
            files.update_file(catalog, twin.id, path=change.path, seen_ns=change.seen_ns, missing=0)
            files.mark_stations(catalog, twin.id)
        else:
            file_id = _store_file(catalog, change, twin, reading.checksum, stamp)
            for contents in reading.parts or ():
                rows.add(file_id, contents)
                remarks.add(change.path, contents)
            context.tally.add("files read")
    rows.store()


def _stands(catalog: Catalog, twin: Twin, change: Change) -> bool:
    """Whether a file has moved, and reading it anew would undo its --dialect or a removal."""
    if twin.id == change.file_id:
        return False
    return bool(twin.dialect and not change.dialect) or files.is_removed(catalog, twin.id)


def _store_file(
    catalog: Catalog, change: Change, twin: Twin | None, checksum: str, stamp: Row
) -> int:
    columns: dict[str, Any] = {
        "size_bytes": change.size_bytes,
        "modified_ns": twin.modified_ns if twin else change.seen_ns,
        "seen_ns": change.seen_ns,
        "checksum": checksum,
        "dialect": change.dialect,
        "missing": 0,
        **stamp,
    }
    file_id = twin.id if twin else change.file_id
    if file_id is None:
        return catalog.insert("files", {"path": change.path, **columns})
    files.clear_file(catalog, file_id)
    files.update_file(catalog, file_id, path=change.path, **columns)
    return file_id


class _Rows:
    """Rows for each table, gathered so that they are inserted together."""

    def __init__(self, catalog: Catalog) -> None:
        self.catalog = catalog
        self.tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.spans: list[tuple[Any, ...]] = []
        self.station_ids: dict[tuple[str, str], int] = {}
        self.has_events = False

    def add(self, file_id: int, contents: Contents) -> None:
        # Spans are by far the most rows, so they are not made into dicts.
        of_file = file_id, contents.member
        for span in contents.spans:
            station_id, axis = self._station_id(span[:2]), (span.azimuth_deg, span.dip_deg)
            self.spans.append((*span[2:], station_id, *of_file, *axis, int(not span.network)))
        tables, owner = self.tables, {"file_id": file_id}
        part = {"file_id": file_id, "member": contents.member}
        for place in contents.positions:
            unnamed = (
                {"any_network": True} if place.rank == HEADER_RANK and not place.network else {}
            )
            tables["station_epochs"].append(self._of_station(place) | owner | unnamed)
        for channel in contents.channels:
            tables["channel_epochs"].append(self._of_station(channel) | owner)
        for instrument in contents.instruments:
            tables["instrument_epochs"].append(instrument._asdict() | owner)
        for report in dict.fromkeys(contents.events):
            tables["event_reports"].append(report._asdict() | owner)
        for response in contents.responses:
            if response.channel.endswith("Z"):
                tables["responses"].append(response._asdict() | part)
        for velocity in contents.velocities:
            tables["imported_velocities"].append(velocity._asdict() | owner)
        for correlation in contents.correlations:
            checksum = {"checksum": fingerprint(correlation.samples)}
            tables["imported_correlations"].append(correlation._asdict() | owner | checksum)
        for reason, detail in contents.problems:
            tables["file_problems"].append(part | {"reason": reason, "detail": detail})
        for trace in contents.traces:
            row: dict[str, Any] = self._of_station(trace) | part
            event = row.pop("event")
            row["report_id"] = event and self.catalog.insert(
                "event_reports", event._asdict() | owner
            )
            row["checksum"] = fingerprint(trace.samples)
            tables["imported_traces"].append(row)
        self.has_events |= bool(contents.events or contents.traces)

    def _of_station(self, item: NamedTuple) -> dict[str, Any]:
        row = item._asdict()
        row["station_id"] = self._station_id((row.pop("network"), row.pop("station")))
        return row

    def _station_id(self, codes: tuple[str, str]) -> int:
        if codes not in self.station_ids:
            self.station_ids[codes] = stations.station_id(self.catalog, *codes)
        return self.station_ids[codes]

    def store(self) -> None:
        self.catalog.insert_tuples("spans", _SPAN_COLUMNS, self.spans)
        for table, rows in self.tables.items():
            self.catalog.insert_many(table, rows)
        stations.mark_changed(self.catalog, self.station_ids.values())
        for file_id in {row["file_id"] for row in self.tables["instrument_epochs"]}:
            stations.mark_instrumented(self.catalog, file_id)
        if self.has_events:
            events.mark_changed(self.catalog)
