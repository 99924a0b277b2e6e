"""The public face of a catalog."""

from html import escape
from pathlib import Path
from typing import Unpack

from rfdb.catalog.analyses import set_wanted
from rfdb.catalog.ingest.files import roots
from rfdb.errors import RfdbError
from rfdb.stages.ingest.own_files import is_among_data
from rfdb.study.analyses.imaging import ImagingVerbs
from rfdb.study.analyses.joint import JointVerbs
from rfdb.study.analyses.noise import NoiseVerbs
from rfdb.study.base import Options, PathLike
from rfdb.study.exporting import ExportingVerbs
from rfdb.study.fetching import FetchingVerbs
from rfdb.study.messages.summary import Summary
from rfdb.study.queries import QueryVerbs
from rfdb.study.review import ReviewVerbs
from rfdb.study.upkeep import UpkeepVerbs

# The columns that a notebook shows, and their decimals.
_SHOWN = {"network": 0, "station": 0, "n_rf": 0, "h_km": 1, "h_err_km": 1, "vpvs": 2, "grade": 0}


class Study(
    QueryVerbs,
    ReviewVerbs,
    ExportingVerbs,
    UpkeepVerbs,
    FetchingVerbs,
    ImagingVerbs,
    NoiseVerbs,
    JointVerbs,
):
    """One catalog, with a method (a *verb*) for each thing that the command line does.

    A study holds no open file, so there is nothing to close. Any verb raises `UsageError` for a
    wrong argument or setting, and `RfdbError` if the catalog is missing, damaged or busy.

    Parameters
    ----------
    path : str or Path, optional
        The catalog's file. By default it is the one that the variable `RFDB_DB` names, or else
        `catalog.db`. It is made by the first verb that adds data.

    Other Parameters
    ----------------
    settings : dict
        Among a verb's `**options`: settings to change, such as `{"hk.vp_km_s": 6.5}`, or
        `{"SY.PAS:hk.vp_km_s": 6.5}` for one station. The catalog remembers them.
    preset : str
        A named group of settings, which replaces the preset before it.
    unset : str or list of str
        Settings to put back to their defaults.
    reset : bool
        Put all settings back to the defaults and those of `rfdb.toml`.
    jobs : int
        The number of cores to use. By default all are used.
    scheduler : str
        The address of a Dask scheduler to send the work to.
    station, network : str or list of str
        Among a verb's `**narrowing`, and the `**options` of `compute`, `fetch` and `report`: keep
        to these stations (`STA` or `NET.STA`) or networks. A name may hold `*` and `?`.
    since, until : str or date
        Likewise, keep to events from `since` and before `until`, in UTC, such as `"2020-03"`.

    Examples
    --------
    >>> study = rfdb.Study("catalog.db")
    >>> study.results().set_index("station").loc["PAS", "grade"]
    'A'
    """

    def demo(self, folder: PathLike | None = None, **options: Unpack[Options]) -> Summary:
        """Write a synthetic study, and run it.

        It has earthquakes recorded over the crusts of southern California, and a few days of
        ambient noise. Three of its stations are inverted jointly.

        Parameters
        ----------
        folder : str or Path, optional
            The records go to `data` in this folder, which by default is the catalog's.
        **options
            Settings, and where to compute: see `Study`.

        Returns
        -------
        Summary
            What was done, and the state of the catalog.

        Raises
        ------
        RfdbError
            If the folder or the catalog holds another study.

        References
        ----------
        The crusts are those of Zhu & Kanamori (2000), J. Geophys. Res. 105, 2969–2980.

        Examples
        --------
        >>> rfdb.Study("catalog.db").demo().site.name
        'index.html'
        """
        from rfdb.demo.network import FIRST_FILE, joint_stations, write_demo
        from rfdb.stages.joint.stations import set_default_stations

        data = Path(folder or self.path.parent) / "data"
        self._refuse_real_study(data, is_begun=(data / FIRST_FILE).exists())
        write_demo(data)
        with self._writing(create=True) as context:
            set_wanted(context.catalog, "joint")
            set_default_stations(context, joint_stations())
        return self.noise(data, **options)

    def _refuse_real_study(self, data: Path, is_begun: bool) -> None:
        """Synthetic stations must not get in among the user's data or results."""
        if not is_begun and any(data.glob("[!.]*")):
            raise RfdbError(f"{data} holds other files: give the demo a new folder.")
        if self.path.is_file() and self.path.stat().st_size:
            with self._reading() as context:
                is_own = is_begun and is_among_data(context.catalog, data)
                if roots(context.catalog) and not is_own:
                    raise RfdbError(f"{self.path} holds another study: give the demo a new folder.")

    def __repr__(self) -> str:
        return f"Study({str(self.path)!r})"

    def _repr_html_(self) -> str:
        title = f"<b>{escape(repr(self))}</b>"
        if not self.path.exists():
            return f"{title}<p>No catalog yet: call <code>run(folder)</code>.</p>"
        shown = self.results()[list(_SHOWN)].round(_SHOWN)
        table = shown.to_html(index=False, max_rows=12, na_rep="")
        return f"{title}<pre>{escape(repr(self.status()))}</pre>{table}"
