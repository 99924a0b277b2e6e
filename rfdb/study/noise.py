"""Verbs."""

from rfdb.study.base import StudyBase


class NoiseVerbs(StudyBase):
    pass
