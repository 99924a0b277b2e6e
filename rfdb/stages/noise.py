"""Stage."""

from rfdb.stages.context import Context


def update(context: Context) -> None:
    pass


def count_stale(context: Context) -> int:
    return 0
