"""Throughput that survives failures and damage, and how units fail together."""

from .table import Table, bounded, count, flag, number, text

_MODEL = {
    "name": text("the vitality model"),
    "basis": text("availability (the long run, with repair), horizon (from new, with no repair), or a scenario"),
}

VITALITY = Table(
    "vitality",
    "a model on one basis",
    ("name", "basis"),
    {
        **_MODEL,
        "method": text("exact, discretised or simulated"),
        "dependence": text("what ties the units together: measured, stated, both, or none"),
        "demand": number("the throughput that is needed"),
        "capacity": number("the throughput with every unit working"),
        **bounded("mean", "mean throughput"),
        "sd": number("its standard deviation"),
        **bounded("p_demand", "chance that throughput meets the demand"),
        "p_demand_independent": number("that chance, were all units independent"),
        "p_demand_observed": number("share of the logged time in which the demand was met"),
        "p_demand_recent": number("`p_demand` from the recent period alone"),
        "p_demand_recent_independent": number("`p_demand_independent` from the recent period alone"),
        "p_demand_recent_observed": number("`p_demand_observed` in the recent period"),
        "mean_observed": number("mean throughput in the logs"),
        "sd_observed": number("its standard deviation"),
        "mean_moments": number("`mean` by the moments method"),
        "sd_moments": number("`sd` by the moments method"),
        "p_demand_moments": number("`p_demand` of a normal law with those moments"),
        "bottleneck": text("the stage that most often limits throughput"),
        "p_demand_error": number("how far `p_demand` may be from the model's true value; 0 if exact"),
        "throughput_error": number("how far rounding may have moved any throughput; 0 if none was rounded"),
        "note": text("what the figures assume, and why any is empty"),
    },
)

VITALITY_DISTRIBUTIONS = Table(
    "vitality_distributions",
    "a model on one basis, at one throughput",
    ("name", "basis", "throughput"),
    {
        **_MODEL,
        "throughput": number("the throughput; at most 2,000 a model and basis, with the demand among them"),
        "probability": number("chance of a throughput from this one up to, but not including, the next row's"),
        "p_at_least": number("chance of this throughput or more"),
        "p_at_least_independent": number("that chance, were all units independent"),
        "p_at_least_observed": number("share of the logged time with this throughput or more"),
    },
    detail=True,
)

VITALITY_STAGES = Table(
    "vitality_stages",
    "a stage of a model, on one basis",
    ("name", "basis", "stage"),
    {
        **_MODEL,
        "stage": text("the stage"),
        "position": count("its place in the project file, from 1"),
        "units": count("its units"),
        "capacity": number("its throughput with every unit working"),
        "mean": number("its mean throughput"),
        "sd": number("its standard deviation"),
        "p_demand": number("chance that this stage alone can meet the demand"),
        "p_bottleneck": number("chance that it limits the throughput; stages that tie share equally"),
    },
)

VITALITY_ADVICE = Table(
    "vitality_advice",
    "a change to a model; its `add units` rows are one plan, and each `halve repair time` row stands alone",
    ("name", "action", "stage", "unit"),
    {
        **_MODEL,
        "action": text("add units, or halve repair time"),
        "stage": text("where units are added; empty for repair time"),
        "unit": text("the group, asset or component; empty where no plan reaches the target"),
        "added": count("how many units like it are added"),
        "target": number("the `p_demand` that the plan is to reach"),
        "p_demand": number("`p_demand` after the change; for added units, after the whole plan"),
        "gain": number("its rise"),
        "mean_gain": number("the rise in mean throughput"),
        "note": text("what the advice assumes, or why there is none"),
    },
)

DEPENDENCE = Table(
    "dependence",
    "two groups or assets of a model, or one group with itself, in one period",
    ("section", "name", "period", "first", "second"),
    {
        "section": text("vitality or systems"),
        "name": text("the vitality model or system"),
        "period": text("whole or recent"),
        "first": text("a group, or an asset that is named alone"),
        "second": text("another; the same for dependence within a group"),
        "correlation": number("of being down, between a unit of the first and another of the second"),
        "p_value": number("chance of so much time down together, were all units independent"),
        "dependent": flag("whether the model treats them as failing together"),
    },
)
