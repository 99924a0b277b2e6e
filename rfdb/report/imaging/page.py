"""The figures of the imaging page."""

from typing import TYPE_CHECKING

from rfdb.catalog import state
from rfdb.catalog.connection import Catalog
from rfdb.catalog.imaging import ccp
from rfdb.catalog.setting_files import file_arrays, stored_file
from rfdb.report.contribution import Contribution, Page
from rfdb.report.plots import Figure
from rfdb.rows import Row
from rfdb.settings.values import Settings

if TYPE_CHECKING:
    from rfdb.report.maps.station_map import StationMap

_OVERLAYS = ("gravity", "earthquakes", "topography")


def _version(catalog: Catalog, _: Settings) -> str:
    """Changes when the figures would; '' if there are none."""
    volumes = [volume["inputs"] for volume in ccp.volumes(catalog).values()]
    if not volumes:
        return ""
    files = [stored_file(catalog, f"section.{name}") for name in _OVERLAYS]
    overlays = [file and file["inputs"] for file in files]
    return state.fingerprint(volumes, overlays, ccp.named_sections(catalog))


def figures(catalog: Catalog) -> list[Figure]:
    """The maps of the picks, conversion points, sections and depth slices, of P and then of S."""
    from rfdb.receiver.imaging.sections import section_lines
    from rfdb.receiver.imaging.transition_zone import ZonePick, holds_zone
    from rfdb.report.imaging.maps import VolumeMaps
    from rfdb.report.imaging.sections import section_figure, time_profile
    from rfdb.report.imaging.transition_zone import mean_figure

    stations, picks = ccp.imaged_stations(catalog), ccp.moho_picks(catalog)
    overlays = {
        name: arrays["points"]
        for name in _OVERLAYS
        if (arrays := file_arrays(catalog, f"section.{name}"))
    }
    found = []
    for wave, stored in ccp.volumes(catalog).items():
        volume = ccp.total_volume(catalog, wave, stored["grid"])
        places = ccp.summed_places(catalog, wave)
        if not len(volume.nodes):
            continue
        lines = section_lines(ccp.named_sections(catalog), places, volume.grid.bin_width_km)
        tracked = picks if wave == "P" else []
        maps = VolumeMaps(volume, wave, stations, lines)
        zone = [ZonePick(**row) for row in ccp.zone_picks(catalog) if wave == "P"]
        bins = [pick for pick in zone if not pick.is_array_mean]
        if wave == "P" and holds_zone(volume.grid):
            found += mean_figure(volume, zone, maps.datum)
        found += [maps.thickness(bins)] if bins else []
        found += [maps.moho(tracked)] if tracked else []
        found += [maps.conversion_points(catalog, tracked)]
        found += [
            section_figure(volume, stored, line, stations, tracked, bins, overlays)
            for line in lines
        ]
        if wave == "P":
            along = next(line for line in lines if line.name == "along")
            found += time_profile(catalog, along, stations)
        found.append(maps.slices(tracked)._replace(shape="wide" if tracked else ""))
    return found


def _content(catalog: Catalog, settings: Settings) -> Row:
    from rfdb.report.imaging.coverage import why_few_nodes

    return {"figures": figures(catalog), "remark": why_few_nodes(catalog, settings["ccp.min_hits"])}


def _overview_maps(catalog: Catalog, frame: "StationMap") -> list[Figure]:
    from rfdb.report.imaging.maps import overview_layer

    picks = ccp.moho_picks(catalog)
    return [overview_layer(frame, ccp.volumes(catalog)["P"]["grid"], picks)] if picks else []


CONTRIBUTION = Contribution(
    _version,
    lambda catalog: {"volumes": ccp.volumes(catalog), "zone": bool(ccp.zone_picks(catalog))},
    Page("imaging", "Imaging", _content),
    _overview_maps,
)
