"""What a group, system or vitality model is required to reach."""

from .fields import PositiveDuration, Probability, Section


class ReliabilityTarget(Section):
    """For a group or a system: the least allowed, but for `mttr`, which is the most."""

    availability: Probability | None = None
    reliability: Probability | None = None
    mtbf: PositiveDuration | None = None
    mttr: PositiveDuration | None = None


class VitalityTarget(Section):
    """The least allowed, on one basis."""

    p_demand: Probability | None = None
    mean: float | None = None
    basis: str = "availability"
