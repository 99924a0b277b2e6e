"""All that a station's page shows, gathered from the catalog."""

from typing import NamedTuple

from rfdb.analyses import ANALYSES
from rfdb.catalog.connection import Catalog
from rfdb.catalog.crust.stacks import load_arrays, load_profile
from rfdb.catalog.report import queries
from rfdb.catalog.rf.gathers import (
    JudgedRf,
    as_gather,
    current_rfs,
    judged_rfs,
    load_gather,
    read_rfs,
)
from rfdb.report.maps.event_maps import station_event_map
from rfdb.report.plots import Figure, Spec
from rfdb.report.station import stack_figures as draw
from rfdb.report.station.likelihood_figures import fit_figure, probability_figure
from rfdb.report.station.orientation import orientation_figure
from rfdb.report.station.structure import structure_figure
from rfdb.report.station.wiggles import packed_gather, plain_wiggles, wiggle_figures
from rfdb.rows import Row

_ORDER = ("probability", "hk", "radial", "transverse", "stack", "slowness", "s_radial")


class StationContent(NamedTuple):
    figures: dict[str, Figure]
    rfs: list[JudgedRf]
    skipped: list[Row]
    gathers: dict[str, Spec]  # by wave, the traces that the page's script draws
    remarks: list[str]  # of the optional analyses


def station_content(catalog: Catalog, station: Row) -> StationContent:
    """The figures are those for which the station has data, in the order of the page."""
    station_id, stack_id = station["station_id"], station["stack_id"]
    rfs = judged_rfs(catalog, station_id)
    skipped, arrays = queries.skipped_events(catalog, station_id), load_arrays(catalog, stack_id)
    crust = draw.answer_crust(station, queries.sediments(catalog, stack_id))
    times_s = draw.time_range_s(station)
    figures: dict[str, Figure | None] = {}
    gathers = {}
    for wave in ("P", "S"):
        if rows := [row for row, rf in enumerate(rfs) if (rf.phase == "S") == (wave == "S")]:
            gather = as_gather(
                read_rfs(catalog, [rfs[row].rf_id for row in rows], until_s=times_s[1])
            )
            gathers[wave] = packed_gather(gather, rows, times_s)
            figures |= wiggle_figures(wave, gather, times_s, crust)
    if (profile := load_profile(catalog, station_id)) is not None:
        figures["probability"] = probability_figure(station, profile)
    if "surface" in arrays:
        figures["hk"] = draw.hk_figure(station, arrays, queries.peaks(catalog, stack_id))
    if "stack" in arrays:
        figures["stack"] = draw.stack_figure(arrays, times_s, crust)
    if "fit" in arrays:
        name = "sediment" if station["cover_km"] else "fit"
        figures[name] = fit_figure(station, arrays["fit"], times_s[1])
    if "structure" in arrays:
        figures["structure"] = structure_figure(station, arrays)
    figures["events"] = station_event_map(station, rfs, skipped)
    if len(arrays.get("history", ())) > 1:
        figures["history"] = draw.history_figure(station, arrays["history"])
    if "harmonics" in arrays:
        figures["harmonics"] = draw.harmonics_figure(arrays, times_s)
    figures["orientation"] = orientation_figure(*queries.orientation(catalog, station_id))
    remarks: list[str] = []
    for part in (each.load("report").CONTRIBUTION for each in ANALYSES):
        figures |= part.station_figures(catalog, station_id)
        remarks += part.station_remarks(catalog, station_id)
    ordered = dict.fromkeys(_ORDER) | figures
    found = {name: figure for name, figure in ordered.items() if figure}
    return StationContent(found, rfs, skipped, gathers, remarks)


def standalone_figures(catalog: Catalog, station: Row) -> dict[str, Spec]:
    """By name, the station's figures that need no script of the site's."""
    figures = station_content(catalog, station).figures
    specs = {name: each.spec for name, each in figures.items() if each.spec["data"]}
    if rfs := current_rfs(catalog, station["station_id"]):
        crust = draw.answer_crust(station, queries.sediments(catalog, station["stack_id"]))
        specs["rfs"] = plain_wiggles(load_gather(catalog, rfs), draw.time_range_s(station), crust)
    return specs
