"""A worker's stack of stored RFs, with its slow parts made on the leading RFs and kept."""

from typing import NamedTuple

from rfdb.catalog.arrays import pack_arrays, unpack_all
from rfdb.catalog.connection import Catalog
from rfdb.catalog.crust import stacks
from rfdb.catalog.crust.stacks import Leading, PackedStack
from rfdb.catalog.rf.gathers import StoredRfs, as_gather, read_rfs
from rfdb.catalog.state import Station, fingerprint
from rfdb.receiver.crust.ground import Ground
from rfdb.receiver.prefix import leading_count, will_lead
from rfdb.settings.values import Settings
from rfdb.stages.crust.stack_task import Stacked, StackTask, stack_with_leading
from rfdb.stages.method import Stage


class StackRequest(NamedTuple):
    station: Station
    settings_id: int
    settings: Settings
    ground: Ground
    stage: Stage
    is_forced: bool


class StoredTask(NamedTuple):
    rfs: StoredRfs
    task: StackTask  # without its gather
    leading_inputs: str
    kept: bytes | None  # what these same leading RFs gave before


def read_station(catalog: Catalog, request: StackRequest) -> StoredTask:
    station, settings_id, settings, ground, stage, is_forced = request
    rfs = stacks.accepted_rfs(catalog, station.id)
    leading = "".join([inputs for _, inputs in rfs[: leading_count(len(rfs))]])
    inputs = stage.marked(fingerprint(leading, ground))
    return StoredTask(
        read_rfs(catalog, [rf_id for rf_id, _ in rfs]),
        StackTask(None, settings, ground, seed=int(fingerprint(station.name), 16)),
        inputs,
        None if is_forced else stacks.kept_leading(catalog, station.id, settings_id, inputs),
    )


def stack_stored(stored: StoredTask) -> tuple[PackedStack, Leading | None]:
    """Also gives what is newly to be kept. The stack is the same whether or not any was."""
    rfs, task, leading_inputs, kept = stored

    def of(rows: StoredRfs) -> StackTask:
        # Each has its own gather, as later RFs may change the common time axis.
        return task._replace(gather=as_gather(rows) if rows else None)

    n_leading, to_keep = leading_count(len(rfs)), None
    if kept and n_leading < len(rfs):
        stacked = stack_with_leading(of(rfs), unpack_all(kept))[0]
    else:
        stacked, leading = stack_with_leading(of(rfs[:n_leading]), {})
        if n_leading < len(rfs):
            stacked = stack_with_leading(of(rfs), leading)[0]
        if will_lead(n_leading):
            to_keep = Leading(leading_inputs, pack_arrays(leading))
    return _packed(stacked), to_keep


def _packed(stack: Stacked) -> PackedStack:
    return PackedStack(
        stack.summary._asdict(),
        [peak._asdict() for peak in stack.peaks],
        [stack.cover._asdict()] if stack.cover else [],
        stacks.array_rows(stack.arrays),
    )
