"""The optional analyses still write to tables to which a user has added a column."""

import sqlite3
from contextlib import closing

from rfdb import Study
from rfdb.analyses import ANALYSES
from tests import small_study
from tests.noise_records import write_line
from tests.stages.joint.test_joint import QUICK, write_table

QUIET = {"report": False, "jobs": 1}


def test_every_analysis_names_the_columns_that_it_writes(tmp_path):
    small_study.write_sac(tmp_path / "data")
    study = Study(tmp_path / "c.db")
    study.run(tmp_path / "data", settings=QUICK | {"joint.stations": "NA"}, **QUIET)
    with closing(sqlite3.connect(study.path)) as connection:
        for table in ("ccp_sections", *(name for each in ANALYSES for name in each.tables)):
            connection.execute(f"ALTER TABLE {table} ADD COLUMN mine TEXT")
    records = write_line(tmp_path / "noise", {"A": 0, "B": 300}, [0])
    assert study.noise(records, **QUIET).done["paths measured"] == 1
    assert study.joint(write_table(tmp_path / "c.csv"), **QUIET).done["joint models updated"] == 1
    study.ccp(sections={"mine": (-17.5, 179, -17.5, -179)}, **QUIET)
    assert study.ccp_section("mine").hits.any()
