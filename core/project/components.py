"""Parts with no log."""

from .fields import Section


class Component(Section):
    pass


class CommonCause(Section):
    pass
