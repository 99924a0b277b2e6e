"""Verbs."""

from rfdb.study.base import StudyBase


class ImagingVerbs(StudyBase):
    pass
