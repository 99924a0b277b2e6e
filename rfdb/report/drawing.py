"""The contents of a site's stale files, with the stations' pages drawn on the workers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from rfdb.catalog.access.opening import open_for_worker
from rfdb.catalog.connection import Catalog
from rfdb.report.design import Design
from rfdb.report.folder import SiteFile
from rfdb.rows import Row

# Gives a function's results for some tasks, in their order.
Spread = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]
_LEAST_BATCHES = 16
_BATCH_PAGES, _BATCH_RFS = 32, 4000  # which bound the memory that waiting pages take


class StationPage(NamedTuple):
    station: Row
    before: Row
    after: Row
    neighbours: list[tuple[Any, ...]]


def contents(
    catalog: Catalog,
    design: Design,
    files: Mapping[str, SiteFile],
    names: Sequence[str],
    spread: Spread | None,
) -> Iterator[bytes | Path]:
    """Those of the named files, in order. Workers open the catalog, so it must not be changing."""
    sources = [files[name].source for name in names]
    batches = _batches([each for each in sources if isinstance(each, StationPage)])
    if spread and len(batches) > 1:
        drawn = spread(_open_and_draw, [(catalog.path, design, each) for each in batches])
    else:
        drawn = (_draw(catalog, design, each) for each in batches)
    # Asking for the first batch sets the workers going, and the rest of the site is made meanwhile.
    pages = chain.from_iterable(chain(list(islice(drawn, 1)), drawn))
    others = [None if isinstance(each, StationPage) else each() for each in sources]
    return (next(pages) if each is None else each for each in others)


def _batches(pages: Sequence[StationPage]) -> list[list[StationPage]]:
    most_pages = min(-(-len(pages) // _LEAST_BATCHES), _BATCH_PAGES)
    batches: list[list[StationPage]] = []
    n_rfs = 0
    for page in pages:
        if not batches or len(batches[-1]) >= most_pages or n_rfs >= _BATCH_RFS:
            batches.append([])
            n_rfs = 0
        batches[-1].append(page)
        n_rfs += (page.station["n_rf"] or 0) + (page.station["n_rejected"] or 0)
    return batches


def _open_and_draw(task: tuple[Path, Design, Sequence[StationPage]]) -> list[bytes]:
    path, design, pages = task
    with open_for_worker(path) as catalog:
        return _draw(catalog, design, pages)


def _draw(catalog: Catalog, design: Design, pages: Sequence[StationPage]) -> list[bytes]:
    from rfdb.report.pages import Pages  # Slow to import, and often not needed.

    drawer = Pages(catalog, design, stations=())
    return [drawer.station(*page) for page in pages]
