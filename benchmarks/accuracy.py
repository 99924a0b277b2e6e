"""How often the Moho is right, with no settings, beside plain H-κ on the same records.

    python -m benchmarks.accuracy [SEED [STATIONS]]

Seeds under 100 are for development. The manual reports seed 100.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

import rfdb
from benchmarks.common import Row
from benchmarks.population import SEDIMENTS, write_population
from benchmarks.real import is_right
from rfdb.settings.qc import STRICT

_PLAIN_SETTINGS = {**STRICT, "orientation.correct": False, "sediment.method": "none"}
_HIGHEST_PEAK = """
    SELECT station, h_km AS plain_km FROM current_stacks AS stack
    JOIN stations ON stations.id = station_id JOIN peaks ON stack_id = stack.id
    WHERE rank = 1 AND method = 'hk'"""


def run_population(folder: Path, seed: int, count: int, jobs: int | None = None) -> pd.DataFrame:
    """Each station's truth, its row of `station_results`, and plain H-κ's thickness."""
    truths = pd.DataFrame(write_population(folder / "data", seed, count))
    study = rfdb.Study(folder / "catalog.db")
    study.run(folder / "data", report=False, jobs=jobs)
    found = study.results()
    study.compute(settings=_PLAIN_SETTINGS, jobs=jobs)
    found = found.merge(study.sql(_HIGHEST_PEAK), how="left")
    return judge(truths, found)


def judge(truths: pd.DataFrame, found: pd.DataFrame) -> pd.DataFrame:
    """Right is within 2 km or 5 %; wrong is over 3 km and 8 % off, or a Moho where none is."""
    table = truths.merge(found, left_on="code", right_on="station", suffixes=("_true", ""))
    truth_km = table.h_km_true.astype(float)
    for prefix, column in (("", "h_km"), ("plain_", "plain_km")):
        h_km = table[column].astype(float)
        miss_km = (h_km - truth_km).abs()
        table[f"{prefix}right"] = miss_km <= (0.05 * truth_km).clip(lower=2)
        table[f"{prefix}wrong"] = h_km.notna() & ~is_right(h_km, truth_km)
    table["trusted"] = table.grade.isin(["A", "B"])
    table["covered"] = (table.h_km - truth_km).abs() <= 2 * table.h_err_km
    table["turn_miss_deg"] = ((table.misorientation_deg - table.turn_deg + 180) % 360 - 180).abs()
    return table


def rows_of(table: pd.DataFrame) -> list[Row]:
    def of(*kinds: str) -> pd.DataFrame:
        return table[table.kind.isin(kinds)]

    def row(case: str, hits: pd.Series, low: float, high: float, plain: pd.Series | None) -> Row:
        measured = f"{hits.sum()} of {len(hits)} ({100 * hits.mean():.1f} %)"
        if plain is not None:
            measured += f"; plain H-κ {plain.sum()}"
        target = f"{low:g}–{high:g} %" if low != high else f"{low:g} %"
        return Row(case, measured, target, bool(low <= 100 * hits.mean() <= high))

    easy, basins, empty = of("plain", "layered", "turned"), of(*SEDIMENTS), of("no Moho", "noise")
    return [
        row("Plain, layered and turned stations right", easy.right, 95, 100, easy.plain_right),
        row("Sediment stations right", basins.right, 85, 100, basins.plain_right),
        row("Graded A or B and wrong", table.trusted & table.wrong, 0, 1, table.plain_wrong),
        row("Plain and layered graded A or B", of("plain", "layered").trusted, 90, 100, None),
        row("No Moho, or noise, graded A or B", empty.trusted, 0, 0, empty.plain_wrong),
        row("Truth within 2σ, among A and B", table[table.trusted].covered, 90, 99, None),
        row("Turned sensors found within 5°", of("turned").turn_miss_deg <= 5, 100, 100, None),
    ]


def by_kind(table: pd.DataFrame) -> pd.DataFrame:
    table = table.assign(stations=1, trusted_wrong=table.trusted & table.wrong)
    return table.groupby("kind")[
        ["stations", "right", "plain_right", "trusted", "trusted_wrong"]
    ].sum()


def measure(seed: int = 100, count: int = 200) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        table = run_population(Path(folder), seed, count)
    print(by_kind(table), file=sys.stderr)
    return rows_of(table)


if __name__ == "__main__":
    for each in measure(*map(int, sys.argv[1:])):
        print(*each, sep=" | ")
