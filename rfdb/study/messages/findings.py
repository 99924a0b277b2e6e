"""A station's result, or a network's, in a few lines."""

from collections import Counter
from collections.abc import Sequence

from rfdb.catalog.connection import Catalog
from rfdb.catalog.report import overview
from rfdb.catalog.rf import outcomes
from rfdb.catalog.state import Station, all_stations, stage_states
from rfdb.settings.qc import RULES
from rfdb.wording import counted

_MOST_CLOCKS = _MOST_RULES = 3
_MOSTLY_REJECTED = 3  # rejected RFs to each that is accepted
_MOSTLY_REVERSED = 0.6  # of the RFs that failed
_REVERSED_PULSE = -0.9  # the direct pulse over the RF's largest absolute value


def findings(catalog: Catalog) -> list[str]:
    """A lone station's result, or the range of a network's, if there is one yet."""
    stations = all_stations(catalog) if overview.has_earthquakes(catalog) else []
    if len(stations) == 1 and stage_states(catalog, "stack"):
        return [result_in_words(catalog, stations[0])]
    thinnest_km, thickest_km = outcomes.trusted_range_km(catalog)
    remarks = clock_findings(catalog)
    if stations and (n_s := outcomes.count_accepted_s(catalog)):
        remarks.append(f"{_s_rfs_in_words(n_s)}.")
    if thinnest_km is None:
        if stations and not remarks and not overview.holdings(catalog)["RFs accepted"]:
            return list(filter(None, [_rejections_in_words(catalog, stations)]))
        return remarks
    depths = "–".join(dict.fromkeys(f"{h_km:.1f}" for h_km in (thinnest_km, thickest_km)))
    return [
        f"Crust:     {depths} km thick at grades A and B (the view station_results has all)",
        *remarks,
    ]


def clock_findings(catalog: Catalog) -> list[str]:
    """A sentence on each of the first few stations whose clock seems to be off."""
    notes = [f"At {name}, {note}" for name, note in outcomes.clock_notes(catalog).items()]
    if more := len(notes[_MOST_CLOCKS:]):
        notes[_MOST_CLOCKS:] = [f"The table clock_errors has {counted(more, 'more stations')}."]
    return notes


def _rejections_in_words(catalog: Catalog, stations: Sequence[Station]) -> str:
    """The rules that most RFs failed, and the settings that hold their limits."""
    failed = [
        each
        for station in stations
        for each in outcomes.failed_checks(catalog, station.id).values()
    ]
    counts = Counter(code for each in failed for code in each)
    rules = {rule.code: rule for rule in RULES if rule.code in counts}
    told = [
        f"{count:,} on {rule.quantity} ({rule.limit.name})"
        if rule.limit
        else f"{count:,} as {rule.quantity}"
        for code, count in counts.most_common(_MOST_RULES)
        if (rule := rules.get(code))
    ]
    if not told:
        return ""
    sentence = f"Of the RFs that failed QC, {'; '.join(told)}."
    n_reversed = sum(
        "snr" not in each and each.get("direct_pulse", (0,))[0] < _REVERSED_PULSE for each in failed
    )
    if n_reversed > _MOSTLY_REVERSED * len(failed):
        sentence += (
            f" The direct pulse is negative in {n_reversed:,}: check that Z points up, and R away "
            "from the source."
        )
    return sentence


def _s_rfs_in_words(count: int) -> str:
    return f"{counted(count, 'S RFs accepted')}: `rfdb ccp` can use those, but H-κ needs P"


def result_in_words(catalog: Catalog, station: Station) -> str:
    row = outcomes.station_result(catalog, station.id)
    answer = "no answer"
    if row["h_km"] is not None:
        answer = f"H {row['h_km']:.1f} ± {row['h_err_km']:.1f} km, Vp/Vs {row['vpvs']:.2f}"
    counts = f"{counted(row['n_rf'], 'RFs accepted')}, {row['n_rejected']:,} rejected"
    lines = [f"{station.name}: {answer}; grade {row['grade']}; {counts}", row["note"]]
    if (clock := outcomes.clock_notes(catalog).get(station.name, "")) not in row["note"]:
        lines.append(clock)
    if not clock and row["n_rejected"] > _MOSTLY_REJECTED * row["n_rf"]:
        lines.append(_rejections_in_words(catalog, [station]))
    if n_s := outcomes.count_accepted_s(catalog, station.id):
        lines.append(_s_rfs_in_words(n_s))
    return "\n".join(filter(None, lines))
