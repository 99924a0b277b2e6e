"""The answers stage: each station's crust and grade, weighed again when anything changes."""

import json
from typing import TYPE_CHECKING

from rfdb.catalog.crust import results
from rfdb.catalog.state import fingerprint, set_stage_state, station_name
from rfdb.rows import Row
from rfdb.stages.context import Context
from rfdb.stages.crust.stack import STAGE as STACK
from rfdb.stages.method import Stage

if TYPE_CHECKING:
    from rfdb.receiver.crust.answer.case import Case
    from rfdb.receiver.crust.answer.network import NetworkAnswer

STAGE = Stage(
    "answers", revision=2, table="results", results="answers", follows=(STACK,), sections=("grade",)
)
STAGES = (STAGE,)
_MEMORY, _PRIOR_FILE = "results.inputs", "grade.prior_file"
# No finer than they are known, so that a trifling change at a neighbour redraws few pages.
_DECIMALS = {"vpvs": 3, "vpvs_err": 3, "probability": 3}


def count_stale(context: Context) -> int:
    """The stations whose answers must be weighed again: all of them, or none."""
    stations = _stations(context)
    return len(stations) if _new_inputs(context, stations) else 0


def update(context: Context) -> None:
    catalog = context.catalog
    stations = _stations(context)
    if not (inputs := _new_inputs(context, stations)):
        return
    from rfdb.receiver.crust.answer.network import decide_network

    outcomes = decide_network(_cases(context, stations), [each["name"] for each in stations])
    rows = [
        {"stack_id": station["id"], "settings_id": station["answer_settings_id"]}
        | _result_row(station, outcome, stations)
        | STAGE.stamp
        for station, outcome in zip(
            stations, context.track(outcomes, "Answers", len(stations)), strict=True
        )
    ]
    with catalog.transaction():
        context.tally.add("results updated", results.store_results(catalog, rows))
        for each in stations:
            set_stage_state(catalog, each["station_id"], STAGE.name, each["answer_settings_id"], "")
        catalog.remember(_MEMORY, inputs)


def _stations(context: Context) -> list[Row]:
    stations = results.stacked_stations(context.catalog)
    for row in stations:
        row["name"] = station_name(row["network"], row["station"])
        row["answer_settings_id"] = context.settings_id(STAGE, row["name"], row["settings_id"])
    # A narrowed command may leave stacks of the first method, which have no likelihood.
    return [row for row in stations if row["revision"] > 1]


def _new_inputs(context: Context, stations: list[Row]) -> str | None:
    """The fingerprint of all that the answers rest on, if they are out of date."""
    if not stations:
        return None
    catalog, prior = context.catalog, ""
    if context.settings[_PRIOR_FILE]:
        from rfdb.stages.setting_files import refresh_file

        prior = refresh_file(context, _PRIOR_FILE)
    inputs = STAGE.marked(fingerprint(stations, results.picks(catalog), prior))
    fresh = inputs == catalog.recall(_MEMORY) and not results.count_unanswered(catalog)
    return None if fresh and not context.redoes(STAGE) else inputs


def _cases(context: Context, stations: list[Row]) -> list["Case"]:
    from rfdb.catalog.crust.stacks import current_likelihoods
    from rfdb.catalog.state import load_settings
    from rfdb.receiver.crust.answer.case import Case, Pick
    from rfdb.receiver.crust.findings import Cover, Peak, StackSummary
    from rfdb.receiver.crust.ground import Site
    from rfdb.settings.values import Settings

    catalog = context.catalog
    peaks = results.current_rows(catalog, "peaks", Peak._fields)
    covers = results.current_rows(catalog, "sediments", Cover._fields)
    picks = {key: Pick(*pick) for key, pick in results.picks(catalog).items()}
    likelihoods = current_likelihoods(catalog)
    # Those that made the stack, which may not be the ones in force, with those of the answer.
    ids = {row["answer_settings_id"] for row in stations}
    settings = {each: Settings(load_settings(catalog, each)) for each in ids}
    return [
        Case(
            StackSummary(*(row[name] for name in StackSummary._fields)),
            likelihoods.get(row["id"]),
            list(map(Peak._make, peaks[row["id"]])),
            next(map(Cover._make, covers[row["id"]]), None),
            settings[row["answer_settings_id"]],
            Site(*(row[name] for name in Site._fields)),
            picks.get((row["network"], row["station"])),
            row["warning"],
            mapped_h_km,
        )
        for row, mapped_h_km in zip(stations, _mapped_h_km(context, stations), strict=True)
    ]


def _mapped_h_km(context: Context, stations: list[Row]) -> list[float | None]:
    """What the user's grid of thickness gives at each station."""
    from rfdb.catalog.setting_files import file_arrays
    from rfdb.receiver.crust.prior import nearest_h_km

    given = context.settings[_PRIOR_FILE]
    if not (arrays := given and file_arrays(context.catalog, _PRIOR_FILE)):
        return [None] * len(stations)
    found = nearest_h_km(arrays["points"], [(s["latitude"], s["longitude"]) for s in stations])
    if outside := [row["name"] for row, h_km in zip(stations, found, strict=True) if not h_km]:
        context.tally.note(
            f"{_PRIOR_FILE} does not reach {len(outside)} of the {len(stations)} stations, such as "
            f"{outside[0]}: those keep the usual prior."
        )
    return found


def _result_row(station: Row, outcome: "NetworkAnswer", stations: list[Row]) -> Row:
    from rfdb.catalog.crust.stacks import pack_profile

    answer = outcome.answer
    row: Row = answer._asdict()
    for name, value in row.items():
        if isinstance(value, float):
            row[name] = round(value, _DECIMALS.get(name, 2))
    rejected = station["n_rejected"] and not station["n_rf"]
    remarks = (answer.note, f"{station['n_rejected']} failed QC" * bool(rejected), station["note"])
    neighbours = [
        [stations[i]["network"], stations[i]["station"], km] for i, km in outcome.neighbours
    ]
    return row | {
        "note": "; ".join(filter(None, remarks)),
        "doubts": json.dumps(answer.doubts, ensure_ascii=False),
        "neighbours": json.dumps(neighbours),
        "profile": None if answer.profile is None else pack_profile(answer.profile),
    }
