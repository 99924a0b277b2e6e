"""Each station's own dispersion curve, from the latest source that has one for it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rfdb.catalog.joint.curves import curve_arrays, curve_files, own_maps
from rfdb.catalog.joint.fits import JudgedStation
from rfdb.earth.geodesy import unit_vectors
from rfdb.formats.joint.velocities import LocalVelocities
from rfdb.joint.curves import Curve, thinned
from rfdb.stages.context import Context
from rfdb.wording import counted

_NODES = 4  # that are averaged at a station
_REACH = 0.9  # in node spacings: a station further from every node is off the map


class LocalCurve(NamedTuple):
    curve: Curve
    source: str  # in words


def local_curves(context: Context, stations: Sequence[JudgedStation]) -> dict[int, LocalCurve]:
    """By station id. The user's curves go before their maps, and those before the study's own."""
    found: dict[int, LocalCurve] = {}
    for velocities, maps_are in _sources(context):
        for source, curves in (
            (maps_are, _from_maps(velocities, stations)),
            ("a curve that was given", _by_name(context, velocities, stations)),
        ):
            found |= {key: LocalCurve(thinned(curve), source) for key, curve in curves.items()}
    return found


def _sources(context: Context) -> Iterator[tuple[LocalVelocities, str]]:
    """The study's own maps, and then the files of each command in turn."""
    if nodes := own_maps(context.catalog):
        nothing = np.zeros(len(nodes), dtype=bool)
        columns = (np.full(len(nodes), ""), *np.array(nodes).T, nothing)
        yield LocalVelocities._make(columns), "the study's phase maps"
    for _, files in groupby(curve_files(context.catalog), lambda each: each.batch):
        parts = []
        for file in files:
            part = LocalVelocities(**curve_arrays(context.catalog, file.id))
            is_lone = (part.station == "") & np.isnan(part.latitude)
            parts.append(part._replace(station=np.where(is_lone, file.station, part.station)))
        joined = map(np.concatenate, zip(*parts, strict=True))
        yield LocalVelocities._make(joined), "maps that were given"


def _by_name(
    context: Context, velocities: LocalVelocities, stations: Sequence[JudgedStation]
) -> dict[int, Curve]:
    """A code without its network will do, if only one station has it."""
    ids = defaultdict(set)
    for each in stations:
        ids[each.station.upper()].add(each.id)
    codes_alone = {each.station.upper(): {each.id} for each in stations if not each.network}
    ids.update({each.name.upper(): {each.id} for each in stations})
    rows, unknown = defaultdict(list), set()
    for row in np.flatnonzero(velocities.station != ""):
        name = str(velocities.station[row])
        owners = ids.get(name.upper()) or codes_alone.get(name.upper().rpartition(".")[2], set())
        if len(owners) == 1:
            rows[min(owners)].append(row)
        else:
            unknown.add(name)
    if unknown:
        context.tally.note(
            f"The curves of {counted(len(unknown), 'stations')}, such as {min(unknown)}, match no "
            "one station with RFs."
        )
    columns = [getattr(velocities, name) for name in Curve._fields]
    return {key: Curve(*(column[own] for column in columns)) for key, own in rows.items()}


def _from_maps(velocities: LocalVelocities, stations: Sequence[JudgedStation]) -> dict[int, Curve]:
    placed = [each for each in stations if None not in (each.latitude, each.longitude)]
    mapped, points = np.isfinite(velocities.latitude), defaultdict(list)
    if not placed or not mapped.any():
        return {}
    places = unit_vectors(*np.array([(s.latitude, s.longitude) for s in placed]).T)
    maps = {*zip(velocities.period_s[mapped], velocities.is_group[mapped], strict=True)}
    for period_s, is_group in sorted(maps):
        rows = mapped & (velocities.period_s == period_s) & (velocities.is_group == is_group)
        nodes = unit_vectors(velocities.latitude[rows], velocities.longitude[rows])
        if len(nodes) < _NODES:
            continue
        tree = KDTree(nodes)
        away, nearest = tree.query(places, _NODES)
        # The third nearest of a node's fellows lies along the grid's coarser axis.
        spacing = np.median(tree.query(nodes[:: len(nodes) // 200 + 1], [_NODES])[0])
        weights = (away < 2 * spacing) / (away + 0.01 * spacing + 1e-12) ** 2
        for at in np.flatnonzero(away[:, 0] < _REACH * spacing):
            velocity, error = (
                np.average(column[rows][nearest[at]], weights=weights[at]).round(4)
                for column in (velocities.velocity_km_s, velocities.error_km_s)
            )
            points[placed[at].id].append((period_s, velocity, error, is_group))
    return {key: Curve(*map(np.array, zip(*own, strict=True))) for key, own in points.items()}
