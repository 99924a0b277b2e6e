"""The records and imports that were left out or are in doubt, and why."""

from collections.abc import Iterable, Iterator

from rfdb.catalog.connection import Catalog
from rfdb.catalog.noise import dispersion, findings
from rfdb.catalog.state import station_name
from rfdb.rows import Row
from rfdb.settings.values import Settings
from rfdb.wording import counted, listed

_DAY_REASONS = {
    "no_signal": "is dead, or in pieces too short to use",
    "no_position": "has no coordinates: add StationXML or a table of stations",
    "low_sample_rate": "is sampled too slowly for noise.min_period_s",
    "not_seismometer": "is not of a seismometer",
    "moved": "was made too far from where the station's sensor stands now",
    "conflict": "is in overlapping files that hold different samples: remove the wrong ones",
}
_DAY_REMARKS = {
    "two_versions": "overlapping files hold different samples, raw and corrected. One version "
    "was used throughout: the raw one, or with noise.response=keep the other. A station that "
    "lacks it was not paired with these",
    "conflict": "overlapping files hold different samples, so those hours were left out",
    "corrected": "the samples are too small to be counts, so they were taken as corrected "
    "already, and correlated only with others like them. They must all be in one unit",
}


def of_records(days: list[Row], settings: Settings) -> Iterator[str]:
    for reason, words in _DAY_REASONS.items():
        if lost := [day for day in days if day["reason"] == reason]:
            count = counted(sum(day["n_days"] for day in lost), "days")
            yield f"Left out {count} at {_named(lost)}, where the record {words}."
    used = [day for day in days if not day["reason"]]
    for remark, words in _DAY_REMARKS.items():
        if marked := [day for day in used if day["remark"] == remark]:
            count = counted(sum(day["n_days"] for day in marked), "days")
            yield f"On {count} at {_named(marked)}, {words}."
    bare = [day for day in used if not day["has_response"] and day["remark"] != "corrected"]
    if not bare or settings["noise.response"] == "keep":
        return
    yield (
        f"There is no instrument response for {_named(bare)}. Such records are correlated only "
        "with others that have none and are of the same class of sensor, and their phase is "
        "right only if those sensors are alike: add StationXML, SEED, RESP or SACPZ files."
        + (" Pairs with the other stations were left out." if len(bare) < len(used) else "")
    )


def of_imports(catalog: Catalog, settings: Settings, has_paths: bool) -> Iterator[str]:
    if unplaced := findings.of_paths(catalog).unplaced:
        yield (
            f"The correlations of {listed(unplaced)} were left out, as nothing gives their "
            "positions: add StationXML or a table of stations."
        )
    untimed = dispersion.file_without_period(catalog)
    if untimed and not settings["dispersion.table_period_s"]:
        yield (
            f"{untimed.rpartition('/')[2]} states no period, and was left out: add a column "
            "period_s, or --set dispersion.table_period_s=SECONDS."
        )
    if has_paths and dispersion.imported_velocities(catalog, located=False):
        yield "A SURF96 curve has no position, and is used only where there are no paths."


def why_no_paths(days: list[Row]) -> str:
    if days:
        return (
            "No two stations have usable vertical records of the same hours, so nothing could be "
            f"correlated (there are days at {_named(days)})."
        )
    return (
        "There is no ambient noise to work on: give vertical records of an hour or more, "
        "correlations, or a table of path velocities."
    )


def _named(days: Iterable[Row]) -> str:
    return listed(station_name(day["network"], day["station"]) for day in days)
