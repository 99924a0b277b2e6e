"""The entry point: runs a command, and turns what can go wrong into a sentence and a status."""

import atexit
import gc
import io
import logging
import os
import sys
from importlib import import_module

from rfdb.analyses import ANALYSES
from rfdb.cli.app import app
from rfdb.errors import RfdbError, UsageError

# In the order that --help lists their commands.
for _topic in ("pipeline", "fetch", "report", "query", "review"):
    import_module(f"rfdb.cli.{_topic}")
for _analysis in ANALYSES:
    _analysis.load("cli")
import_module("rfdb.cli.exporting")
import_module("rfdb.cli.upkeep")


def main(arguments: list[str] | None = None) -> None:
    # The imports make millions of objects and no garbage, and nothing needs collecting at exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("rfdb").setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every console has Greek letters.
    try:
        app(arguments)
    except RfdbError as error:
        _fail(str(error), 2 if isinstance(error, UsageError) else 1)
    except OSError as error:
        _fail(f"{error.filename or 'A file'}: {error.strerror or error}. Mend that and run again.")
    except MemoryError:
        _fail("Out of memory: run again with a smaller --jobs. Finished work is kept.")
    except Exception as error:
        if os.environ.get("RFDB_DEBUG"):
            raise
        _fail(
            f"A fault in rfdb itself ({type(error).__name__}: {error}). Finished work is kept. "
            "Please report it, with what RFDB_DEBUG=1 prints."
        )


def _fail(message: str, status: int = 1) -> None:
    print(f"rfdb: {message}", file=sys.stderr)
    sys.exit(status)
