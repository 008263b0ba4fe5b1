"""Voting sensors."""

from .fields import Section


class Voter(Section):
    pass
