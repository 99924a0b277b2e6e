"""`python -m benchmarks [TOPIC ...]` prints the table of docs/performance.md."""

import sys
from importlib import import_module

TOPICS = ("deconvolution", "hk", "ingest", "pipeline", "imaging")

print("| Case | Measured | Target | Met |\n|---|---|---|---|")
for topic in sys.argv[1:] or TOPICS:
    for row in import_module(f"benchmarks.{topic}").measure():
        met = "yes" if row.met else "no"
        print(f"| {row.case} | {row.measured} | {row.target} | {met} |", flush=True)
