"""Systems: their figures, their curves, and what to fix first."""

from .table import Table, bounded, count, flag, number, text

SYSTEMS = Table(
    "systems",
    "a system",
    ("name",),
    {
        "name": text("the system"),
        "units": count("its separate units"),
        **bounded("reliability", "chance that it works at the horizon, from new and with no repair"),
        **bounded("unreliability", "chance that it does not; for a fault tree, that of the top event"),
        **bounded("mttf_h", "mean time to its first failure, with no repair"),
        "mttf_harmonic_h": number("the published approximation of it, for constant-rate units in parallel"),
        **bounded("availability", "long-run share of time that it works, with repair"),
        "unavailability": number("share of time that it does not"),
        **bounded("frequency_per_h", "its failures an hour, with repair"),
        **bounded("mtbf_h", "availability / frequency"),
        **bounded("mttr_h", "its mean down time: unavailability / frequency"),
        "reliability_independent": number("reliability, were its units independent"),
        "availability_independent": number("availability, were its units independent"),
        "observed_availability": number("share of the observed time that it worked, by its units' logs"),
        "observed_h": number("that time"),
        "observed_failures": count("times that it stopped working"),
        "recent_availability": number("availability, from the recent period alone"),
        "recent_availability_independent": number("the same, were its units independent"),
        "recent_observed_availability": number("observed availability in the recent period"),
        "single_points": count("units whose failure alone stops it"),
        "dependence": text("none, measured, stated, or measured and stated"),
        "method": text("exact, numerical (with cold standby, or merged cases of dependence), simulated or refused"),
        "note": text("why a figure is empty, and what the others assume"),
    },
)

SYSTEM_CURVES = Table(
    "system_curves",
    "a system at one time, from new and with no repair",
    ("name", "t_h"),
    {
        "name": text("the system"),
        "t_h": number("the time"),
        **bounded("reliability", "chance that it still works"),
        "unreliability": number("chance that it does not"),
        "hazard": number("its failure rate an hour, given that it still works"),
    },
    detail=True,
)

IMPORTANCE = Table(
    "importance",
    "a unit of a system, or a set of its like units, on one basis; each measure is that of one unit",
    ("name", "basis", "unit"),
    {
        "name": text("the system"),
        "basis": text("horizon (no repair) or availability (long run)"),
        "unit": text("the unit, or the set"),
        "units": count("how many units the row stands for"),
        "rank": count("1 for the first to fix: by units × fussell_vesely"),
        "probability": number("chance q that the unit is down"),
        "birnbaum": number("Q(unit down) − Q(unit up), where Q is the chance that the system is down"),
        "fussell_vesely": number("share of Q that would go if the unit never failed: 1 − Q(unit up) / Q"),
        "risk_achievement_worth": number("Q(unit down) / Q"),
        "risk_reduction_worth": number("Q / Q(unit up); empty where the system cannot fail while the unit is up"),
        "single_point": flag("whether its failure alone stops the system"),
    },
    detail=True,
)

CUT_SETS = Table(
    "cut_sets",
    "one of a system's likeliest minimal cut sets, on one basis",
    ("name", "basis", "rank"),
    {
        "name": text("the system"),
        "basis": text("horizon (no repair) or availability (long run)"),
        "rank": count("1 for the likeliest"),
        "members": text('the units that stop it together, such as "pump, valve" or "any 21 of nodes"'),
        "size": count("how many units that is"),
        "probability": number("chance that they are all down"),
        "share": number("that chance over the system's; cut sets overlap, so shares may add up to more than 1"),
    },
    detail=True,
)

SYSTEM_NODES = Table(
    "system_nodes",
    "a block of a system, as the project file nests it",
    ("name", "node"),
    {
        "name": text("the system"),
        "node": count("the block's number, in reading order; 0 is the whole"),
        "parent": count("the block that holds it"),
        "kind": text(
            "series, parallel, at_least, standby or network, which hold blocks; "
            "units (one or many), system (another one, by name), fault_tree or link (which cannot fail)"
        ),
        "label": text("the name of the units or the system, or the tree's file"),
        "needed": count("how many of its inputs must work, where each unit of a `units` block is one input"),
        "units": count("its inputs; for `units`, `system` and `fault_tree`, the units that it stands for"),
        "from_point": text("a network's source; for one of its edges, one end; for one of its points, that point"),
        "to_point": text("a network's sink; for one of its edges, the other end"),
        "reliability": number("for `units`, that of one of them at the horizon"),
        "availability": number("for `units`, that of one of them"),
    },
    detail=True,
)
