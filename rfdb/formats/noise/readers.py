"""The readers of other tools' measurements of noise. Correlations in SAC come with the SAC."""

from rfdb.formats.contents import Contents
from rfdb.formats.noise import dsurftomo, egf_analysis, miniseed
from rfdb.formats.noise.velocity_tables import read_velocities
from rfdb.formats.reader import Reader, Source
from rfdb.formats.tables.parsing.texts import TableText


def _index_velocities(source: Source, contents: Contents) -> bool:
    return read_velocities(TableText(source.name, source.content), source.location, contents)


# Those whose files the readers of waveforms would take.
BEFORE_WAVEFORMS = (Reader(("mseed correlation",), miniseed.is_undated, miniseed.scan),)
READERS = (
    Reader(("EGFAnalysisTimeFreq",), egf_analysis.has_head, egf_analysis.scan),
    Reader(("DSurfTomo",), dsurftomo.is_table, dsurftomo.scan),
    Reader(("DSurfTomo input",), dsurftomo.is_input, dsurftomo.point_to_table),
    Reader(("SURF96", "velocities"), lambda source: source.text_head, _index_velocities),
)
