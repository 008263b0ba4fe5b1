"""What the trials demonstrate."""

from .table import Table, count, flag, moment, number, text

_FINDINGS = {
    "item": text("the items whose trials count"),
    "require": number("the reliability to be shown"),
    "confidence": number("the confidence of the bound"),
    "trials": count("trials so far"),
    "failures": count("those that failed"),
    "lower_bound": number("the reliability shown, with the prior and the redundancy"),
    "lower_classical": number("the reliability shown by the trials alone"),
    "verdict": text("met or not met"),
    "trials_needed": count("further failure-free trials that would meet it; empty if none would"),
    "trials_needed_classical": count("the same with no prior and no redundancy"),
    "trials_saved": count("how much shorter the plan that allows these failures is than the classical one"),
    "consumer_risk": number("chance that a system at just the requirement passes that plan, with its redundancy"),
    "consumer_risk_no_redundancy": number("the same if it has no redundancy after all"),
    "consumer_risk_classical": number("the same for the classical plan"),
    "prior_lower": number("the prior's lower bound"),
    "prior_confidence": number("the prior's confidence"),
    "compatibility": text("the trials against the prior: worse, compatible or better; empty if not tested"),
    "prior_used": flag("whether the bound rests on the prior"),
    "redundancy": number("k: the chance that the system works though the trial's condition is broken"),
    "redundancy_basis": text("where k is from: stated, injected or structure"),
    "method": text("classical, or with what the bound was raised: prior, redundancy"),
    "note": text("the premises of the verdict, and why a figure is empty"),
}

DEMONSTRATIONS = Table(
    "demonstrations",
    "a requirement; with conditions, its counts are their sums and its risks their largest",
    ("name",),
    {
        "name": text("the demonstration"),
        **_FINDINGS,
        "conditions": count("conditions in its specification; empty if it has none"),
        "trial_length_h": number("the length of one trial"),
        "require_mtbf_h": number("the requirement as an MTBF, if the failure rate is constant"),
        "mtbf_h_lo": number("the MTBF shown, if the failure rate is constant"),
    },
)

DEMONSTRATION_CONDITIONS = Table(
    "demonstration_conditions",
    "a condition of a specification, with its share of the requirement and of the risk",
    ("name", "condition"),
    {
        "name": text("the demonstration"),
        "condition": text("the condition"),
        "limit_min": number("the least measured value that passes"),
        "limit_max": number("the greatest measured value that passes"),
        **_FINDINGS,
    },
)

DEMONSTRATION_HISTORY = Table(
    "demonstration_history",
    "a demonstration's bound after some of its trials, with today's prior and injected faults",
    ("name", "trials"),
    {
        "name": text("the demonstration"),
        "trials": count("trials until then"),
        "failures": count("those that failed"),
        "time": moment("the time of the last of them, if recorded"),
        "lower_bound": number("the reliability shown"),
        "lower_classical": number("the reliability shown by the trials alone"),
    },
    detail=True,
)

DEMONSTRATION_CURVES = Table(
    "demonstration_curves",
    "a point on the operating curve of the plan that allows the failures so far; not for specifications",
    ("name", "reliability"),
    {
        "name": text("the demonstration"),
        "reliability": number("a system's true reliability"),
        "p_pass": number("the chance that it passes the plan"),
        "p_pass_no_redundancy": number("the same if it has no redundancy after all"),
        "p_pass_classical": number("the chance that it passes the classical plan"),
    },
    detail=True,
)
