"""The order of the stages, and which of their results are stale or from an earlier method."""

from types import ModuleType
from typing import NamedTuple

from rfdb.analyses import ANALYSES
from rfdb.catalog import provenance
from rfdb.catalog.analyses import is_wanted
from rfdb.catalog.connection import Catalog
from rfdb.errors import UsageError
from rfdb.stages.context import Context
from rfdb.stages.crust import answers, stack
from rfdb.stages.ingest import stage as ingest
from rfdb.stages.method import Stage
from rfdb.stages.quality import stage as quality
from rfdb.stages.rf import stage as rf

_ALWAYS = {
    "receiver functions": rf,
    "quality control": quality,
    "stacks": stack,
    "results": answers,
}


class EarlierResults(NamedTuple):
    """Results that an earlier revision of a stage's method made."""

    stage: Stage
    version: str
    total: int


def _modules(catalog: Catalog | None = None) -> dict[str, ModuleType]:
    """By title; with a catalog, only the analyses that it asks for."""
    wanted = (each for each in ANALYSES if catalog is None or is_wanted(catalog, each.name))
    return _ALWAYS | {each.title: each.load("stages") for each in wanted}


def stages(catalog: Catalog | None = None) -> list[Stage]:
    """Every stage in order; with a catalog, those that a run of it keeps up to date."""
    return [
        ingest.STAGE,
        *(each for module in _modules(catalog).values() for each in module.STAGES),
    ]


def stages_to_redo(catalog: Catalog, name: str) -> frozenset[str]:
    """A stage, and those that rest on it."""
    known = {each.name: each for each in stages()}
    if name not in known:
        raise UsageError(f"There is no stage {name!r} to redo: give one of {', '.join(known)}.")
    if known[name] not in stages(catalog):
        raise UsageError(f"This catalog has no {known[name].results}, so there are none to redo.")
    return frozenset({name, *(each.name for each in known.values() if known[name] in each.earlier)})


def update(context: Context) -> None:
    """Bring everything that is stale up to date."""
    modules = list(_modules(context.catalog).values())
    for count, module in enumerate(modules):
        module.update(context)
        # The joint inversion rests on no stack, so one more pass is the last.
        if context.take_joint_vp():
            for earlier in modules[:count]:
                earlier.update(context)


def count_stale(context: Context) -> dict[str, int]:
    """Stale units of work by stage. Redoing one stage may make later ones stale too."""
    modules = {"files": ingest} | _modules(context.catalog)
    return {name: count for name, each in modules.items() if (count := each.count_stale(context))}


def earlier_results(catalog: Catalog) -> list[EarlierResults]:
    return [
        EarlierResults(stage, version, count)
        for stage in stages(catalog)
        for version, count in provenance.made_before(catalog, stage.table, stage.revision).items()
    ]
