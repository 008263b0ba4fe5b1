"""Demonstration tests."""

from .fields import Section


class Demonstration(Section):
    pass
