"""Seeded synthetic networks as 20 Hz miniSEED, from 50 stations to a whole archive."""

import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple
from functools import partial
from pathlib import Path

import numpy as np
from loky import ProcessPoolExecutor

from rfdb.demo import network, records
from rfdb.demo.records import Quake, Site
from rfdb.earth.models import LayeredModel, density_g_cm3

N_SITES = 50
_WORTH_PROCESSES = 5000  # records
_CENTRE, _RECORD_BYTES, _SCATTER_DEG = (34.0, -117.5), 512, 0.2


def sites(n_on_sediments: int = 0) -> list[Site]:
    """The demo's first crusts, some of them with 0.5–4 km of sediments at the top."""
    chosen, random = network.demo_sites()[:N_SITES], np.random.default_rng(0)
    for index in random.choice(N_SITES, n_on_sediments, replace=False):
        thickness_km, vp, vs, _ = astuple(chosen[index].model)
        basin_km = random.uniform(0.5, 4)
        basin_vs = 1.1 * basin_km**0.35
        vp, vs = np.r_[1.36 + 1.16 * basin_vs, vp], np.r_[basin_vs, vs]
        thickness_km = np.r_[basin_km, thickness_km[0] - basin_km, 0]
        model = LayeredModel(thickness_km, vp, vs, density_g_cm3(vp))
        chosen[index] = chosen[index]._replace(model=model)
    return chosen


def write_events(folder: Path, count: int) -> list[Quake]:
    folder.mkdir(parents=True)
    quakes = records.draw_quakes(_CENTRE, count)
    records.as_catalog(quakes).write(str(folder / "events.xml"), "QUAKEML")
    return quakes


def write_stations(
    folder: Path, originals: Sequence[Site], quakes: list[Quake], copies: range, n_files: int
) -> None:
    """Each site's records in `n_files` files, once for each copy of the site.

    Copies after number 0 stand a little way off and have codes of their own, so rfdb has all the
    work of new stations, while only the originals' records need be synthesised.
    """
    placed = []
    for number, encoded in enumerate(_encode_sites(originals, quakes)):
        site = originals[number]
        files = {str(first): np.vstack(encoded[first::n_files]) for first in range(n_files)}
        for copy in copies:
            north, east = np.random.default_rng([number, copy]).uniform(-1, 1, 2) * _SCATTER_DEG
            place = {"latitude": site.latitude + north, "longitude": site.longitude + east}
            placed.append(site._replace(code=_code(number, copy), **place if copy else {}))
            _write_files(folder, _code(number, copy), files)
    records.as_inventory(placed).write(str(folder / f"stations-{copies[0]}.xml"), "STATIONXML")


def add_event(folder: Path, originals: Sequence[Site], quake: Quake, copies: range) -> None:
    """One more earthquake, in a new file at each station."""
    name = f"event-{quake.time:.0f}"
    records.as_catalog([quake]).write(str(folder / f"{name}.xml"), "QUAKEML")
    for number, site in enumerate(originals):
        files = {name: _encode(site, quake).copy()}
        for copy in copies:
            _write_files(folder, _code(number, copy), files)


def later_quakes(n_earlier: int, count: int) -> list[Quake]:
    """Those that follow the ones of `write_events`."""
    return records.draw_quakes(_CENTRE, n_earlier + count)[n_earlier:]


def _code(number: int, copy: int) -> str:
    return f"{number:02}{copy:03}"


def _write_files(folder: Path, code: str, files: Mapping[str, np.ndarray]) -> None:
    (folder / code).mkdir(exist_ok=True)
    for name, content in files.items():
        content[:, 8:13] = list(code.encode())
        (folder / code / f"{name}.mseed").write_bytes(content)


def _encode_sites(originals: Sequence[Site], quakes: list[Quake]) -> Iterator[list[np.ndarray]]:
    encode = partial(_encode_all, quakes=quakes)
    if len(originals) * len(quakes) < _WORTH_PROCESSES:
        yield from map(encode, originals)
        return
    with ProcessPoolExecutor(env={"OPENBLAS_NUM_THREADS": "1"}) as pool:
        yield from pool.map(encode, originals)


def _encode_all(site: Site, quakes: list[Quake]) -> list[np.ndarray]:
    return [_encode(site, quake) for quake in quakes]


def _encode(site: Site, quake: Quake) -> np.ndarray:
    """A row of bytes for each miniSEED record."""
    records.record(site, quake).write(buffer := io.BytesIO(), "MSEED", reclen=_RECORD_BYTES)
    return np.frombuffer(buffer.getvalue(), np.uint8).reshape(-1, _RECORD_BYTES)
