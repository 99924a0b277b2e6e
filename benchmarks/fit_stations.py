"""The stations to which the constants of the crust's probability are fitted, with their RFs."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import rfdb
from benchmarks.population import write_population
from benchmarks.real import DATA, SYNTHETIC, references
from benchmarks.rough_networks import write_network
from rfdb.catalog.access.opening import open_for_reading
from rfdb.catalog.rf.gathers import current_rfs, load_gather
from rfdb.earth.gather import Gather
from rfdb.receiver.crust.ground import Site

_NETWORK_SEEDS, _TIDY_SEED, _TIDY_STATIONS = range(30), 1, 120
_KINDS_LEFT_OUT = ("dip", "both", "ice", "sea")  # They need models that are not fitted here.


class Station(NamedTuple):
    set: str  # "synthetic", a set of real stations, or "" if it serves only as a neighbour
    rfs: Gather
    site: Site
    h_km: float | None  # the truth or the reference; None where there is no Moho
    h_err_km: float


def _network(records: Path, catalog_path: Path, known: dict[str, tuple]) -> list[Station]:
    """`known` has each station's set, thickness and its error."""
    if not catalog_path.exists():
        rfdb.Study(catalog_path).run(records, report=False, settings={"sediment.method": "none"})
    found = []
    with open_for_reading(catalog_path) as catalog:
        for row in catalog.rows("SELECT * FROM stations ORDER BY station"):
            if rfs := current_rfs(catalog, row["id"]):
                name, *truth = known.get(row["station"], ("", None, 0.0))
                site = Site(row["latitude"], row["longitude"], row["elevation_m"])
                found.append(Station(name, load_gather(catalog, rfs), site, *truth))
    return found


def _own_network(folder: Path, seed: int, is_tidy: bool = False) -> list[Station]:
    folder /= f"{'tidy' if is_tidy else 'rough'}-{seed}"
    records, path = folder / "data", folder / "truth.json"
    if not path.exists():
        truths = (
            write_population(records, seed, _TIDY_STATIONS)
            if is_tidy
            else write_network(records, seed)
        )
        path.write_text(json.dumps({each.code: each.h_km for each in truths}))
    known = {code: ("synthetic", h_km, 0.0) for code, h_km in json.loads(path.read_text()).items()}
    return _network(records, folder / "catalog.db", known)


def networks(folder: Path) -> Iterator[list[Station]]:
    """Their records and catalogs are kept in this folder."""
    folder = folder.resolve()
    yield from (_own_network(folder, seed) for seed in _NETWORK_SEEDS)
    yield _own_network(folder, _TIDY_SEED, is_tidy=True)
    table = references().query("kind not in @_KINDS_LEFT_OUT")
    sets = table.folder.where(table.sensor != "broadband", "broadband")
    table = table.assign(set=sets.replace(list(SYNTHETIC), "synthetic"))
    for name, rows in table.groupby("folder"):
        known = {row.station: (row.set, row.true_km, row.true_err_km) for row in rows.itertuples()}
        records = DATA / name / ("data" * (name in SYNTHETIC))
        stations = _network(records, folder / f"{name.replace('/', '-')}.db", known)
        yield [each for each in stations if each.set or name not in SYNTHETIC]
