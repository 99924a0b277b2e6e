"""Downloading from FDSN services."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from rfdb.catalog.report import overview
from rfdb.errors import RfdbError, UsageError
from rfdb.settings.fetch import OF_A_REQUEST, SHARED_ROUTING
from rfdb.stages.context import Context
from rfdb.study.base import NarrowedOptions, StudyBase, posix_time
from rfdb.study.configuration import remembered_settings, resolve_settings
from rfdb.study.messages.summary import Summary, summarise

if TYPE_CHECKING:
    from rfdb.stages.fetch.request import Request

_SETTING_OF = {"network": "networks", "station": "stations", "since": "since", "until": "until"}
_PATTERN = re.compile(r"[\w*?-]+", re.ASCII)


class FetchingVerbs(StudyBase):
    def fetch(
        self,
        *,
        region: str | Sequence[float] | None = None,
        provider: str | None = None,
        event_provider: str | None = None,
        events_only: bool = False,
        continuous: bool = False,
        dry_run: bool = False,
        again: bool = False,
        **options: Unpack[NarrowedOptions],
    ) -> Summary:
        """Download stations, events and waveforms from FDSN services.

        The files go to `fetched`, beside the catalog, which remembers the request. A later call
        asks only for what is new, is incomplete or has failed. No call removes anything.

        Parameters
        ----------
        region : str or sequence of float, optional
            The west, east, south and north edges of the stations' region, in degrees.
        provider : str, optional
            The data centre, by ObsPy's name for it or by its URL. At first it is EarthScope.
        event_provider : str, optional
            The source of events, likewise. At first it is the USGS.
        events_only : bool
            Fetch only the events, by default since your own waveforms begin.
        continuous : bool
            Fetch whole days of the vertical with its response, for `noise`. That request is
            remembered apart.
        dry_run : bool
            Say how much would come, and store nothing.
        again : bool
            Ask once more for the events, and for all that the files lack.
        **options
            Settings, and which networks, stations and times to ask for: see `Study`.

        Returns
        -------
        Summary
            What came, and what failed.

        Raises
        ------
        RfdbError
            If no stations are named, the stations or events cannot be had, or windows failed and
            there are no waveforms at all.

        Examples
        --------
        Here `url` is the address of a data centre:

        >>> new = rfdb.Study("new/catalog.db")
        >>> summary = new.fetch(
        ...     network="SY", since="2020-01", until="2020-02", provider=url, event_provider=url
        ... )
        >>> new.status().holdings["events"]
        10
        """
        if events_only and continuous:
            raise UsageError("--events-only and --continuous cannot go together: give one of them.")
        given: dict[str, Any] = {name: options.get(key) for key, name in _SETTING_OF.items()}
        given |= {"region": region, "provider": provider, "event_provider": event_provider}
        settings = {f"fetch.{name}": _as_text(value) for name, value in given.items() if value}
        settings |= options.get("settings") or {}
        unset = options.get("unset") or ()
        unset = [unset] if isinstance(unset, str) else list(unset)
        if continuous:
            settings = {_for_days(name): value for name, value in settings.items()}
            unset = [_for_days(name) for name in unset]
        _check_before_remembering(settings)
        options["settings"], options["unset"] = settings, unset
        opened = self._trying(**options) if dry_run else self._writing(create=True, **options)
        with opened as context:
            request = _request(context, self.path.parent, continuous)
            _fetch(context, replace(request, dry_run=dry_run, again=again), events_only)
            if dry_run:
                return Summary(dict(context.tally.counts), context.tally.notes)
            return summarise(context)

    @contextmanager
    def _trying(self, **options: Unpack[NarrowedOptions]) -> Iterator[Context]:
        """A context with the new settings, which are not remembered. No catalog is made."""
        from tempfile import TemporaryDirectory

        with ExitStack() as stack:
            if self.path.exists():
                context = stack.enter_context(self._reading())
            else:
                empty = StudyBase(Path(stack.enter_context(TemporaryDirectory())) / "catalog.db")
                context = stack.enter_context(empty._writing(create=True))
            settings, _ = resolve_settings(
                remembered_settings(context.catalog),
                self.path.parent,
                options.get("settings"),
                options.get("preset"),
                options.get("reset", False),
                list(options.get("unset") or ()),
            )
            yield replace(context, settings=settings)


def _as_text(value: Any) -> str:
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    return ",".join(map(str, value)) if is_list else str(value)


def _for_days(name: str) -> str:
    """The setting that stands for this one in a request for whole days."""
    key = name.removeprefix("fetch.")
    return f"fetch.continuous_{key}" if key != name and key in OF_A_REQUEST else name


def _check_before_remembering(settings: dict[str, Any]) -> None:
    for name, value in settings.items():
        if name.startswith("fetch.") and name.endswith("stations") and "." in _as_text(value):
            raise UsageError("Give the codes apart here, as in --network TA --station Z16A.")
        if name.startswith("fetch.") and name.endswith("provider") and "@" in str(value):
            raise UsageError(
                "A provider's URL is stored, so it may not hold a password: set RFDB_FDSN_USER "
                "and RFDB_FDSN_PASSWORD instead."
            )


def _request(context: Context, folder: Path, continuous: bool) -> "Request":
    from rfdb.formats.fetch.service import Patience
    from rfdb.stages.fetch.request import FOLDER, Request

    values = context.settings.section("fetch")
    if continuous:
        if values["continuous_since"]:
            values["until"] = ""
        own = {key: values[f"continuous_{key}"] for key in (*OF_A_REQUEST, "channels")}
        values |= {key: value for key, value in own.items() if value and value != SHARED_ROUTING}
    return Request(
        folder / FOLDER,
        networks=_codes(values["networks"]),
        stations=_codes(values["stations"]),
        region=values["region"],
        channels=_codes(values["channels"]),
        since=posix_time(values["since"] or None),
        until=posix_time(values["until"] or None),
        provider=values["provider"],
        routing=values["routing"],
        event_provider=values["event_provider"],
        patience=Patience(values["tries"], values["backoff_s"]),
        continuous=continuous,
    )


def _codes(patterns: Iterable[str]) -> tuple[str, ...]:
    for pattern in patterns:
        if not _PATTERN.fullmatch(pattern):
            raise UsageError(
                f"{pattern!r} is not a code to fetch: give letters, digits, * and ?, with commas "
                "between codes."
            )
    return tuple(pattern.upper() for pattern in patterns)


def _fetch(context: Context, request: "Request", events_only: bool) -> None:
    from rfdb.stages.fetch.stage import fetch_days, fetch_events_alone, fetch_windows

    if events_only and request.since is None:
        first = overview.time_ranges(context.catalog)["data_from"]
        if first is None:
            raise UsageError("Say which events to fetch: give --since, or ingest your data first.")
        request = replace(request, since=posix_time(first))
    if request.interval.start >= request.interval.end:
        raise UsageError(
            "The time to fetch ends before it begins: give an earlier --since, or a later --until. "
            "Both are remembered; `--unset fetch.until` goes on to the present."
        )
    if events_only:
        fetch_events_alone(context, request)
        return
    if not (request.networks or request.stations or request.region):
        raise UsageError("Say which stations to fetch: give --network, --station or --region.")
    if request.continuous and request.since is None:
        raise UsageError("Say which days to fetch: give --since, and perhaps --until.")
    failures = (fetch_days if request.continuous else fetch_windows)(context, request)
    if failures and overview.time_ranges(context.catalog)["data_from"] is None:
        raise RfdbError(f"No window could be fetched. {failures[0]}")
