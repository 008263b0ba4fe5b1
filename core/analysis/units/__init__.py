"""What the names in systems and vitality models stand for: units, their figures, and how they fail together."""

from .catalogue import Catalogue
from .measured import Basis, Period
from .observed import Observed

__all__ = ["Basis", "Catalogue", "Observed", "Period"]
