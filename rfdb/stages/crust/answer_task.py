"""The work that the answers stage gives a worker: one piece of the network."""

import json
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from rfdb.catalog.connection import Catalog
from rfdb.catalog.crust.results import StackedStation, rows_of_stacks
from rfdb.catalog.crust.stacks import load_likelihoods, pack_profile
from rfdb.catalog.state import load_settings
from rfdb.receiver.crust.answer.case import Case, Pick
from rfdb.receiver.crust.answer.network import NetworkAnswer, decide_network
from rfdb.receiver.crust.findings import Cover, Peak, StackSummary
from rfdb.receiver.crust.ground import Site
from rfdb.rows import Row
from rfdb.settings.values import Settings

# No finer than they are known, so that a trifling change at a neighbour redraws few pages.
_DECIMALS = {"vpvs": 3, "vpvs_err": 3, "probability": 3}


class Member(NamedTuple):
    """All of a station that bears on an answer, but for what its stack holds."""

    station: StackedStation
    settings_id: int  # those that made the stack, which may not be in force, and the answer's own
    pick: tuple[float, float | None, str] | None
    mapped_h_km: float | None = None


class Piece(NamedTuple):
    members: list[Member]  # by name: the wanted stations, and all that their answers rest on
    wanted: set[int]  # indices of members
    h_steps: slice  # the axis of H that the whole network shares


def answer_piece(catalog: Catalog, piece: Piece) -> list[Row]:
    """The wanted stations' rows of `results`, by name."""
    members, wanted, h_steps = piece
    names = [each.station.name for each in members]
    outcomes = decide_network(_cases(catalog, members), names, wanted, h_steps)
    return [
        _result_row(members[index], outcome, members)
        for index, outcome in zip(sorted(wanted), outcomes, strict=True)
    ]


def _cases(catalog: Catalog, members: Sequence[Member]) -> list[Case]:
    ids = [each.station.stack_id for each in members]
    summaries = rows_of_stacks(catalog, "stacks", StackSummary._fields, ids)
    peaks = rows_of_stacks(catalog, "peaks", Peak._fields, ids)
    covers = rows_of_stacks(catalog, "sediments", Cover._fields, ids)
    likelihoods = load_likelihoods(catalog, ids)
    settings = cache(lambda settings_id: Settings(load_settings(catalog, settings_id)))
    return [
        Case(
            StackSummary(*summaries[station.stack_id][0]),
            likelihoods.get(station.stack_id),
            list(map(Peak._make, peaks[station.stack_id])),
            next(map(Cover._make, covers[station.stack_id]), None),
            settings(settings_id),
            Site(*(getattr(station, name) for name in Site._fields)),
            Pick(*pick) if pick else None,
            station.warning,
            mapped_h_km,
        )
        for station, settings_id, pick, mapped_h_km in members
    ]


def _result_row(member: Member, outcome: NetworkAnswer, members: Sequence[Member]) -> Row:
    station, answer = member.station, outcome.answer
    row: Row = answer._asdict()
    for name, value in row.items():
        if isinstance(value, float):
            row[name] = round(value, _DECIMALS.get(name, 2))
    failed = f"{station.n_rejected} failed QC" if station.n_rejected and not station.n_rf else ""
    near = [(members[index].station, km) for index, km in outcome.neighbours]
    return row | {
        "stack_id": station.stack_id,
        "settings_id": member.settings_id,
        "note": "; ".join(filter(None, (answer.note, failed, station.note))),
        "doubts": json.dumps(answer.doubts, ensure_ascii=False),
        "neighbours": json.dumps([[each.network, each.station, km] for each, km in near]),
        "profile": None if answer.profile is None else pack_profile(answer.profile),
    }
