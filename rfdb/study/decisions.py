"""Overruling rfdb with flags and picks. Each change updates the results at once."""

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

from rfdb.catalog import decisions
from rfdb.errors import RfdbError
from rfdb.stages import pipeline, review
from rfdb.stages.context import Context
from rfdb.study.base import PathLike, StudyBase, as_paths, posix_time
from rfdb.study.messages.findings import result_in_words
from rfdb.study.messages.summary import Summary, summarise

if TYPE_CHECKING:
    import pandas as pd


class DecisionVerbs(StudyBase):
    def flag(
        self,
        station: str | None = None,
        *,
        reason: str,
        event: str | date | None = None,
        rf: int | str | None = None,
        phase: str | None = None,
        accept: bool = False,
    ) -> Summary:
        """Overrule quality control for some receiver functions, and update the results.

        The flag holds through new data and other settings, until `undo` takes it back.

        Parameters
        ----------
        station : str, optional
            The station. By default the flag is for the event at every station.
        reason : str
            Why. It is kept, and is shown on the site.
        event : str or datetime, optional
            The event's origin time in UTC, to within a minute. By default the flag is for every
            event at the station.
        rf : int or str, optional
            One RF, by the number that `why` prints.
        phase : {"P", "PP", "S"}, optional
            Keep the flag to this direct wave.
        accept : bool
            Accept the RFs. By default they are rejected.

        Returns
        -------
        Summary
            What was redone. Its notes give the decision's number and the station's new result.

        Raises
        ------
        RfdbError
            If the reason is blank, no RFs are named, or there is no such station, event or RF.

        Examples
        --------
        >>> summary = study.flag("SY.PAS", event="2020-01-01T06:28:30", reason="a glitch at 12 s")
        >>> summary.done["decisions stored"]
        1
        """
        action, name = "accept" if accept else "reject", None if rf is None else str(rf)
        decision = review.Decision(action, station, posix_time(event), name, phase, reason=reason)
        return self._decide(decision)

    def pick(self, station: str, h_km: float, vpvs: float | None = None, *, reason: str) -> Summary:
        """Choose a station's crust by hand, and update the results.

        rfdb takes the likeliest crust near your values, and the pick informs the station's
        neighbours. A picked result has at best grade B.

        Parameters
        ----------
        station : str
            The station.
        h_km : float
            The thickness of the crust from the station down, in km.
        vpvs : float, optional
            Its Vp/Vs.
        reason : str
            Why. It goes into the station's note.

        Returns
        -------
        Summary
            What was redone. Its notes give the decision's number and the station's new result.

        Raises
        ------
        RfdbError
            If the reason is blank, a value is impossible, or there is no such station.

        Examples
        --------
        >>> summary = study.pick("SY.PAS", 28, reason="agrees with the refraction line")
        >>> study.results().set_index("station").loc["PAS", "grade"]
        'B'
        """
        return self._decide(review.Decision("pick", station, h_km=h_km, vpvs=vpvs, reason=reason))

    def flag_from(self, path: PathLike) -> Summary:
        """Apply a table of flags and picks, such as one downloaded from the site.

        Parameters
        ----------
        path : str or Path
            The table. Its columns are among `action` (accept, reject or pick), `station`,
            `event_time`, `rf`, `phase`, `h_km`, `vpvs` and `reason`.

        Returns
        -------
        Summary
            What was done, and the state of the catalog.

        Raises
        ------
        RfdbError
            If any line is wrong. The message names it, and no decision is stored.

        Examples
        --------
        >>> with open("decisions.csv", "w") as table:
        ...     print("action,station,h_km,reason", file=table)
        ...     print("pick,SY.PAS,28,refraction line", file=table)
        >>> study.flag_from("decisions.csv").done["decisions stored"]
        1
        """
        with self._writing() as context:
            made = review.decide_from_file(context.catalog, as_paths(path)[0])
            context.tally.add("decisions stored", len(made))
            return updated(context, made)

    def decisions(self) -> "pd.DataFrame":
        """List every flag and pick, oldest first. Where two conflict, the later one holds.

        Returns
        -------
        pandas.DataFrame
            A row for each decision. The column `id` has the number that `undo` takes.

        Examples
        --------
        >>> summary = study.pick("SY.PAS", 28, reason="refraction line")
        >>> study.decisions()[["id", "action", "station", "reason"]]
           id action station           reason
        0   1   pick     PAS  refraction line
        """
        import pandas as pd

        with self._reading() as context:
            cursor = decisions.all_decisions(context.catalog)
            return pd.DataFrame(map(tuple, cursor), columns=[c[0] for c in cursor.description])

    def undo(self, decision: int) -> Summary:
        """Take back a flag or a pick, and update the results.

        Parameters
        ----------
        decision : int
            Its number, as `decisions` lists it.

        Returns
        -------
        Summary
            What was done, and the state of the catalog.

        Raises
        ------
        RfdbError
            If no decision has that number.

        Examples
        --------
        >>> summary = study.pick("SY.PAS", 28, reason="refraction line")
        >>> study.undo(1).done["decisions undone"]
        1
        """
        with self._writing() as context:
            number = int(decision)  # It may be NumPy's, from `decisions`.
            if not 0 < number < 2**63 or not decisions.delete_decision(context.catalog, number):
                raise RfdbError(f"There is no decision {decision}: see `rfdb flag --list`.")
            context.tally.add("decisions undone")
            return updated(context)

    def _decision_rows(self) -> list[dict[str, Any]]:
        with self._reading() as context:
            return list(map(dict, decisions.all_decisions(context.catalog)))

    def _decide(self, decision: review.Decision) -> Summary:
        with self._writing() as context:
            number = review.decide(context.catalog, decision)
            context.tally.add("decisions stored")
            context.tally.note(f"This is decision {number}: `rfdb flag --undo {number}` undoes it.")
            return updated(context, [decision])


def updated(context: Context, made: Sequence[review.Decision] = ()) -> Summary:
    """The summary, with the new result of each station that a decision names."""
    pipeline.update(context)
    picked = {each.station for each in made if each.action == "pick"}
    names = dict.fromkeys(each.station for each in made if each.station)
    for name in names:
        station = review.find_station(context.catalog, name)
        if name in picked or len(names) == 1:
            context.tally.note(result_in_words(context.catalog, station))
    context.tally.note("`rfdb report` brings the site up to date.")
    return summarise(context)
