"""Verbs."""

from rfdb.study.base import StudyBase


class ReportingVerbs(StudyBase):
    pass
