"""Verbs."""

from rfdb.study.base import StudyBase


class ReviewVerbs(StudyBase):
    pass
