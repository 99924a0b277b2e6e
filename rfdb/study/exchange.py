"""Verbs."""

from rfdb.study.base import StudyBase


class ExchangeVerbs(StudyBase):
    pass
