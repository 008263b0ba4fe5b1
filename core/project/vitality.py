"""Vitality models."""

from .fields import Section


class VitalityModel(Section):
    pass
