"""A receiver function straight from an ObsPy stream."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from rfdb.errors import RfdbError, UsageError
from rfdb.receiver.prepare import Piece, UnusableRecordError
from rfdb.receiver.recipe import Channel, ReceiverFunction, Recipe, compute_rf, prepare_record
from rfdb.settings.values import Settings

if TYPE_CHECKING:
    import obspy


def receiver_function(
    stream: "obspy.Stream",
    onset: "obspy.UTCDateTime",
    back_azimuth_deg: float,
    slowness_s_km: float,
    phase: str = "P",
    settings: Mapping[str, Any] | None = None,
) -> ReceiverFunction:
    """The RF of one station's Z, N and E traces, made as a study would make it, without QC.

    The channels must point as their letters say and have equal gains: see ObsPy's
    `stream.rotate("->ZNE", inventory=...)`. `settings` are those of the `rf` section, by full name.
    """
    if phase not in ("P", "PP", "S") or not 0 < slowness_s_km < 0.2:
        raise UsageError("Give the phase as P, PP or S, and the slowness in s/km.")
    if sorted(name[-1] for name in {trace.id for trace in stream}) != ["E", "N", "Z"]:
        raise UsageError("The stream must hold the Z, N and E channels of one sensor.")
    channels = []
    for letter, azimuth_deg, dip_deg in (("Z", 0, -90), ("N", 0, 0), ("E", 90, 0)):
        pieces = [
            Piece(trace.stats.starttime - onset, trace.stats.sampling_rate, trace.data)
            for trace in stream.select(component=letter).copy().split()
        ]
        channels.append(Channel(letter, pieces, azimuth_deg, dip_deg, 1.0))
    recipe = Recipe(phase, Settings(settings).section("rf"))
    try:
        record = prepare_record(channels, back_azimuth_deg, recipe)
    except UnusableRecordError as problem:
        raise RfdbError(f"The stream gives no RF: {problem.detail}.") from None
    return compute_rf(record, slowness_s_km, recipe)
