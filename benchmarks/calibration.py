"""Whether the probability means what it says, over every synthetic set.

    python -m benchmarks.calibration [FOLDER]

It also scores rough networks of seeds that the constants were not fitted to.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

import rfdb
from benchmarks.population import Truth, write_population
from benchmarks.real import DATA, SYNTHETIC, judged, references
from benchmarks.rough_networks import write_network

_NETWORK_SEEDS, _TIDY_SEED = range(100, 130), 100


def _run(records: Path, catalog: Path, truth: pd.DataFrame) -> pd.DataFrame:
    study = rfdb.Study(catalog)
    study.run(records, report=False)
    return judged(study.results(), truth)


def _own(folder: Path, name: str, truths: list[Truth]) -> pd.DataFrame:
    rows = [(name, each.code, each.kind, each.h_km, 0.0) for each in truths]
    truth = pd.DataFrame(rows, columns=["folder", "station", "kind", "true_km", "true_err_km"])
    return _run(folder, folder.with_suffix(".db"), truth.astype({"true_km": float}))


def all_stations(work: Path) -> pd.DataFrame:
    tables = [_own(work / "tidy", "tidy", write_population(work / "tidy", _TIDY_SEED, 200))]
    for seed in _NETWORK_SEEDS:
        folder = work / f"network-{seed}"
        tables.append(_own(folder, "rough networks", write_network(folder, seed)))
    for name in SYNTHETIC * DATA.is_dir():
        truth = references().query("folder == @name")
        tables.append(_run(DATA / name / "data", work / f"{name}.db", truth))
    return pd.concat(tables, ignore_index=True)


def calibration(table: pd.DataFrame) -> pd.DataFrame:
    """In five bins, the mean probability and the share that is right."""
    answered = table.dropna(subset="probability")
    bins = pd.cut(answered.probability, [0, 0.5, 0.7, 0.85, 0.95, 1], right=False)
    return answered.groupby(bins, observed=True).agg(
        stations=("right", "size"), probability=("probability", "mean"), right=("right", "mean")
    )


def measure(work: Path) -> None:
    work.mkdir(exist_ok=True)
    table = all_stations(work.resolve())
    table.to_csv(work / "stations.csv", index=False)
    counts = table.assign(
        stations=1,
        answered=table.h_km.notna(),
        trusted_wrong=table.trusted & ~table.right,
        trusted_far=table.trusted & table.far,
    )
    columns = [
        "stations",
        "answered",
        "right",
        "covered",
        "trusted",
        "trusted_wrong",
        "trusted_far",
    ]
    print(counts.groupby("folder")[columns].sum().to_string())
    print(calibration(table).round(2))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(sys.argv[1] if sys.argv[1:] else scratch))
