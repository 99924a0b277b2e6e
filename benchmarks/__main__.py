"""`python -m benchmarks [TOPIC ...]` prints the table of docs/performance.md.

With no topic named it runs them all, and writes the table into that page.
"""

import sys
import time
import traceback
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

TOPICS = (
    *("pipeline", "growth", "scaling", "archive", "startup"),
    *("deconvolution", "hk", "ingest", "imaging", "noise", "joint", "site", "fetch"),
)
PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
_START, _END = "<!-- make bench: start -->", "<!-- make bench: end -->"
_HEADING = "| Case | Measured |\n|---|---|"


def main(named: Sequence[str]) -> None:
    if unknown := sorted(set(named) - set(TOPICS)):
        sys.exit(f"There is no topic {', '.join(unknown)}: choose from {', '.join(TOPICS)}.")
    lines, failed, start_s = [_HEADING], [], time.monotonic()
    print(_HEADING)
    for topic in named or TOPICS:
        try:
            for row in import_module(f"benchmarks.{topic}").measure():
                lines.append(f"| {row.case} | {row.measured} |")
                print(lines[-1], flush=True)
        except Exception:  # The other topics are still worth their time.
            traceback.print_exc()
            failed.append(topic)
    print(f"That took {(time.monotonic() - start_s) / 60:.0f} minutes.", file=sys.stderr)
    if failed:
        sys.exit(f"These topics failed, so {PAGE.name} is unchanged: {', '.join(failed)}.")
    if not named:
        write_table("\n".join(lines))


def write_table(table: str) -> None:
    before, rest = PAGE.read_text("utf-8").split(_START)
    PAGE.write_text(f"{before}{_START}\n\n{table}\n\n{rest[rest.index(_END) :]}", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
