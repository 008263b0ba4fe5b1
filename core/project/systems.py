"""Systems."""

from .fields import Section


class System(Section):
    pass
