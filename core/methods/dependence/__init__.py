"""How units fail together: measured from outages, or stated, as cases within which units are independent."""

from .detection import Evidence, detect
from .joint import Factor, JointLoss, Mixture
from .log import OutageLog, Spans
from .model import CommonCause, Correlation, Dependence
from .regimes import Regimes, fit_regimes

__all__ = [
    "CommonCause",
    "Correlation",
    "Dependence",
    "Evidence",
    "Factor",
    "JointLoss",
    "Mixture",
    "OutageLog",
    "Regimes",
    "Spans",
    "detect",
    "fit_regimes",
]
