"""How often the Moho is right at real stations, with no settings, beside two simple rivals.

    python -m benchmarks.real [FOLDER]

It needs the reference data (see CONTRIBUTING.md). With FOLDER, the catalogs are kept there.
"""

import json
import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import rfdb
from benchmarks.common import Row
from rfdb.catalog.access.opening import open_for_reading
from rfdb.catalog.rf.gathers import current_rfs, load_gather
from rfdb.receiver.crust.answer.case import Case
from rfdb.receiver.crust.answer.network import decide_network
from rfdb.receiver.crust.ground import Ground, Site
from rfdb.settings.qc import STRICT
from rfdb.settings.values import Settings
from rfdb.stages.crust.stack_task import StackTask, stack_station

DATA = Path(os.environ.get("RFDB_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data"))
SYNTHETIC = ("synthetic_rough", "synthetic_difficult")
_CONSTANT_KM, _REFERENCE_ERR_KM = 38.0, 2.0
_PLAIN = {**STRICT, "grade.choice": "highest", "sediment.method": "none"}


def references(data: Path = DATA) -> pd.DataFrame:
    """Each station's folder, name and thickness, with that thickness's own error."""
    real = pd.read_csv(data / "tables" / "published_thickness.csv", dtype={"station": str})
    tables = [real.rename(columns={"h_km": "true_km"}).assign(true_err_km=_REFERENCE_ERR_KM)]
    for folder in SYNTHETIC:
        truth = json.loads((data / folder / "truth.json").read_text())
        rows = [(folder, name, each["kind"], each["h"], 0.0) for name, each in truth.items()]
        columns = ["folder", "station", "kind", "true_km", "true_err_km"]
        tables.append(pd.DataFrame(rows, columns=columns))
    return pd.concat(tables, ignore_index=True)


def is_right(h_km: pd.Series | float, true_km: pd.Series) -> pd.Series:
    return (h_km - true_km).abs() <= (0.08 * true_km).clip(lower=3)


def judged(found: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """A station with no answer is not right, and is over 10 km off."""
    table = truth.merge(found.drop(columns="network"), how="left", on="station")
    miss_km = (table.h_km - table.true_km).abs()
    return table.assign(
        miss_km=miss_km,
        right=is_right(table.h_km, table.true_km),
        far=~(miss_km <= 10),
        trusted=table.grade.isin(["A", "B"]),
        covered=miss_km <= 2 * np.hypot(table.h_err_km, table.true_err_km),
    )


def catalog_path(work: Path, folder: str) -> Path:
    return work.resolve() / folder.replace("/", "-") / "catalog.db"


def run_folder(folder: str, work: Path, truth: pd.DataFrame) -> pd.DataFrame:
    catalog_path(work, folder).parent.mkdir(parents=True, exist_ok=True)
    study = rfdb.Study(catalog_path(work, folder))
    study.run(DATA / folder / ("data" * (folder in SYNTHETIC)), report=False, settings=_PLAIN)
    plain = study.results()[["station", "h_km"]].rename(columns={"h_km": "plain_km"})
    study.compute(unset=[*_PLAIN])
    return judged(study.results().merge(plain), truth[truth.folder == folder])


def stretched(path: Path, factor: float) -> pd.DataFrame:
    """A catalog's answers, had every lag of its RFs been longer by this factor."""
    settings, cases = Settings(), []
    with open_for_reading(path) as catalog:
        stations = catalog.rows("SELECT * FROM current_results WHERE n_rf ORDER BY station")
        for station in stations:
            rfs = load_gather(catalog, current_rfs(catalog, station["station_id"]))
            times = {name: getattr(rfs, name) * factor for name in ("start_s", "delta_s", "end_s")}
            rfs = replace(rfs, gauss_a=rfs.gauss_a / factor, **times)
            summary, peaks, cover, arrays = stack_station(StackTask(rfs, settings, Ground(), 0))
            site = Site(station["latitude"], station["longitude"], station["elevation_m"])
            cases.append(Case(summary, arrays["likelihood"], peaks, cover, settings, site))
    answers = [each.answer for each in decide_network(cases, [s["station"] for s in stations])]
    before_km = [factor * (each["h_km"] or np.nan) for each in stations]
    return pd.DataFrame(answers).assign(true_km=before_km)


def by_set(table: pd.DataFrame) -> pd.DataFrame:
    counts = table.assign(
        set=table.folder.where(table.sensor != "broadband", "broadband"),
        stations=1,
        answered=table.h_km.notna(),
        trusted_right=table.trusted & table.right,
        trusted_far=table.trusted & table.far,
        plain_right=is_right(table.plain_km, table.true_km),
        constant_right=is_right(_CONSTANT_KM, table.true_km),
    )
    columns = ["stations", "right", "plain_right", "constant_right", "far", "trusted"]
    columns += ["trusted_right", "trusted_far", "answered", "covered"]
    return counts.groupby("set", sort=False)[columns].sum()


def rows_of(table: pd.DataFrame, work: Path) -> list[Row]:
    def share(case: str, hits: pd.Series, least: float) -> Row:
        measured = f"{hits.sum()} of {len(hits)}"
        return Row(case, measured, f"{100 * least:.0f} %", bool(hits.mean() >= least - 1e-3))

    def few(case: str, hits: pd.Series, most: int) -> Row:
        return Row(case, f"{hits.sum()}", f"at most {most}", bool(hits.sum() <= most))

    wide, of = table[table.sensor == "broadband"], dict(list(table.groupby("folder")))
    altyn, rough, difficult = of["altyn"], of["synthetic_rough"], of["synthetic_difficult"]
    study = rfdb.Study(catalog_path(work, "altyn"))
    study.ccp()
    rows = [
        share("Broadband: right", wide.right, 28 / 33),
        few("Broadband: over 10 km off", wide.far, 1),
        share("Broadband: A or B", wide.trusted, 0.5),
        share("Broadband: right among A and B", wide[wide.trusted].right, 0.9),
        few("Broadband: A or B, and over 10 km off", wide.trusted & wide.far, 0),
        share("baiyun: right", of["baiyun"].right, 0.95),
        share("baiyun: A or B", of["baiyun"].trusted, 0.6),
        share("altyn: right above 40° N", altyn[altyn.latitude > 40].right, 0.75),
        few("altyn: A or B, and over 10 km off", altyn.trusted & altyn.far, 2),
        few("altyn: ccp_moho under 32 km", study.sql("SELECT * FROM ccp_moho").moho_km < 32, 0),
        share("qaidam: within 10 km", ~of["qaidam"].far, 0.75),
        share("synthetic_rough: right", rough.right, 55 / 64),
        share("synthetic_rough: A or B", rough.trusted, 0.5),
        few("synthetic_rough: A or B, and wrong", rough.trusted & ~rough.right, 2),
        share("Thin crusts within 1 km", difficult[difficult.kind == "thin"].miss_km <= 1, 1),
    ]
    for grade, graded in table[table.grade != "X"].groupby("grade"):
        rows.append(share(f"Within 2σ at grade {grade}", graded.covered, 0.9))
    for factor in (0.65, 1.5):
        found = stretched(catalog_path(work, "kaapvaal"), factor)
        found = found[found.grade.isin(["A", "B"])]
        case = f"kaapvaal stretched by {factor}: A and B that follow"
        rows.append(share(case, is_right(found.h_km, found.true_km), 0.85))
    return rows


def measure(work: Path | None = None) -> list[Row]:
    if not DATA.is_dir():
        return []
    truth = references()
    with tempfile.TemporaryDirectory() as scratch:
        work = work or Path(scratch)
        tables = [run_folder(folder, work, truth) for folder in truth.folder.unique()]
        table = pd.concat(tables, ignore_index=True)
        table.to_csv(work / "stations.csv", index=False)
        print(by_set(table).to_string(), file=sys.stderr)
        return rows_of(table, work)


if __name__ == "__main__":
    for each in measure(*map(Path, sys.argv[1:])):
        print(*each, sep=" | ")
