"""The RF of one record."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from obspy import Stream, UTCDateTime

from rfdb.errors import RfdbError, UsageError
from rfdb.formats.rfs.streams import as_traces
from rfdb.receiver.rf.prepare import Piece, UnusableRecordError
from rfdb.receiver.rf.recipe import ChannelRecord, RfRecipe, compute_rf, prepare_record
from rfdb.standalone.arguments import LARGEST_SLOWNESS_S_KM, check_slowness, checked_settings


def receiver_function(
    stream: Stream,
    onset: UTCDateTime,
    back_azimuth_deg: float,
    slowness_s_km: float,
    *,
    phase: str = "P",
    settings: Mapping[str, Any] | None = None,
) -> Stream:
    """Make the receiver function of one three-component record.

    The record is filtered, rotated and deconvolved as in a study, but no quality control is
    applied.

    Parameters
    ----------
    stream : obspy.Stream
        The Z, N and E traces of one sensor. They must point as their letters say and have equal
        gains; ObsPy's `remove_sensitivity` and `rotate("->ZNE")` see to that.
    onset : obspy.UTCDateTime
        When the direct wave arrives.
    back_azimuth_deg : float
        The direction from the station to the earthquake, in degrees clockwise from north.
    slowness_s_km : float
        The direct wave's horizontal slowness in s/km.
    phase : {"P", "PP", "S"}
        The direct wave.
    settings : dict, optional
        Settings of the section `rf`, such as `{"rf.gauss_a": 1.0}`.

    Returns
    -------
    obspy.Stream
        The radial and the transverse RF, as `Study.stream` gives them.

    Raises
    ------
    UsageError
        If the channels are not Z, N and E, or the slowness is not that of a distant wave.
    RfdbError
        If the record is too short, or is flat, clipped or broken by a gap.

    References
    ----------
    Langston (1979), J. Geophys. Res. 84, 4749–4762.

    Examples
    --------
    >>> import obspy
    >>> known = study.stream(station="SY.PAS")[0].stats
    >>> onset, slowness_s_km = known.onset, known.rfdb.slowness_s_km
    >>> record = obspy.read("data/synthetic-PAS.mseed").slice(onset - 30, onset + 120)
    >>> rfs = rfdb.receiver_function(record, onset, known.back_azimuth, slowness_s_km)
    >>> [trace.stats.channel for trace in rfs]
    ['BHR', 'BHT']
    """
    if phase not in LARGEST_SLOWNESS_S_KM:
        raise UsageError(f"A phase cannot be {phase!r}: give P, PP or S.")
    check_slowness(np.array(slowness_s_km), phase)
    if not np.isfinite(back_azimuth_deg):
        raise UsageError(f"A back-azimuth cannot be {back_azimuth_deg}: give it in degrees.")
    names = {trace.id for trace in stream}
    if sorted(name[-1] for name in names) != ["E", "N", "Z"] or len({n[:-1] for n in names}) > 1:
        raise UsageError("The stream must hold the Z, N and E channels of one sensor.")
    onset, channels = UTCDateTime(onset), []
    for letter, azimuth_deg, dip_deg in (("Z", 0, -90), ("N", 0, 0), ("E", 90, 0)):
        pieces = [
            Piece(trace.stats.starttime - onset, trace.stats.sampling_rate, trace.data)
            for trace in stream.select(component=letter).copy().split()
        ]
        channels.append(ChannelRecord(letter, pieces, azimuth_deg, dip_deg, 1.0))
    recipe = RfRecipe(phase, checked_settings(settings).section("rf"))
    try:
        record = prepare_record(channels, back_azimuth_deg, recipe)
    except UnusableRecordError as problem:
        raise RfdbError(f"The stream gives no RF: {problem.detail}.") from None
    stats = stream[0].stats
    row = vars(compute_rf(record, slowness_s_km, recipe)) | {
        "network": stats.network,
        "station": stats.station,
        "sensor": f"{stats.location}.{stats.channel[:-1]}",
        "phase": phase,
        "rotation": recipe.rotation,
        "gauss_a": recipe.gauss_a,
        "slowness_s_km": slowness_s_km,
        "back_azimuth_deg": back_azimuth_deg,
    }
    return Stream(as_traces(row, onset))
