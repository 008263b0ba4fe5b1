"""`outlast plan`: how many trials are needed, and at what risk."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from outlast.core.errors import UsageError

from ..options import HERE, Format, FormatOption, ProjectOption
from ..output import print_json, print_rows

if TYPE_CHECKING:
    from outlast.core.methods.demonstration import IntervalPrior

_RISKS = ("consumer_risk", "consumer_risk_no_redundancy", "producer_risk")
_PLACE = "outlast plan"


def _option(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning)


def plan(
    require: Annotated[float | None, _option("R", "The reliability to be shown, such as 0.99.")] = None,
    confidence: Annotated[float, _option("C", "The confidence with which to show it.")] = 0.9,
    prior: Annotated[float | None, _option("P", "Earlier evidence: reliability is at least P.")] = None,
    prior_confidence: Annotated[float | None, _option("C0", "The confidence of that evidence.")] = None,
    same_units: Annotated[bool, typer.Option("--same-units", help="Keep the prior whatever the trials show.")] = False,
    redundancy: Annotated[float, _option("K", "The chance that the system outlasts a failed condition.")] = 0.0,
    failures: Annotated[int, _option("M", "The failures that the plan allows.")] = 0,
    good: Annotated[
        float | None, _option("R1", "The reliability for the producer's risk; by default, 1 - (1 - R)/10.")
    ] = None,
    require_mtbf: Annotated[str | None, _option("T", "In place of --require: an MTBF, such as 5000h.")] = None,
    trial_length: Annotated[str | None, _option("T", "The length of one trial, for --require-mtbf.")] = None,
    form: FormatOption = Format.table,
    project: ProjectOption = HERE,
) -> None:
    """Work out how many trials are needed, and at what risk. Needs no project."""
    from outlast.core.methods.demonstration import IntervalPrior

    if (prior is None) != (prior_confidence is None):
        raise UsageError(_PLACE, "the prior is only half given.", "Give both --prior and --prior-confidence.")
    if same_units and prior is None:
        raise UsageError(_PLACE, "--same-units is about a prior, and none is given.", "Add --prior, or leave it out.")
    try:
        earlier = None
        if prior is not None and prior_confidence is not None:
            earlier = IntervalPrior(prior, prior_confidence, same_units=same_units)
        wanted = _requirement(require, require_mtbf, trial_length)
        answer = _answer(wanted, confidence, earlier, redundancy, failures, good)
    except ValueError as error:
        cause, _, remedy = str(error).replace("\n", " ").partition(". ")
        raise UsageError(_PLACE, f"{cause}.", remedy) from None
    if require_mtbf is not None:
        answer["premises"].append("The MTBF assumes a constant failure rate (exponential lifetimes).")
    if form is Format.json:
        print_json(answer)
    elif form is Format.csv:
        figures = {key: value for key, value in answer.items() if not isinstance(value, list)}
        print_rows(list(figures), [list(figures.values())], form)
    else:
        _print_for_people(answer)


def _requirement(require: float | None, mtbf: str | None, length: str | None) -> float:
    from outlast.core.methods.demonstration.mtbf import trial_reliability
    from outlast.core.project.fields import parse_duration

    if require is not None and mtbf is None and length is None:
        return require
    if require is None and mtbf is not None and length is not None:
        return trial_reliability(parse_duration(mtbf), trial_length=parse_duration(length))
    remedy = "Give either --require, or both --require-mtbf and --trial-length."
    raise UsageError(_PLACE, "it is not clear what is to be shown.", remedy)


def _answer(
    require: float,
    confidence: float,
    prior: "IntervalPrior | None",
    redundancy: float,
    failures: int,
    good: float | None,
) -> dict[str, Any]:
    from outlast.core.methods import demonstration as methods
    from outlast.core.methods.demonstration.plans import curve_points

    def planned(allowed: int = failures, **savings: Any) -> methods.Plan:
        return methods.plan(require=require, confidence=confidence, failures=allowed, good=good, **savings)

    def within_reach(allowed: int = failures, **savings: Any) -> dict[str, Any]:
        try:
            return asdict(planned(allowed, **savings))
        except ValueError:
            return {"failures": allowed}

    def row(found: dict[str, Any]) -> dict[str, Any]:
        return {key: found.get(key) for key in ("trials", "failures", *_RISKS)}

    chosen = planned(prior=prior, redundancy=redundancy)
    plans = {"classical": within_reach()}
    if prior:
        plans["prior"] = within_reach(prior=prior)
    if redundancy:
        plans["redundancy"] = within_reach(redundancy=redundancy)
    if prior and redundancy:
        plans["prior and redundancy"] = asdict(chosen)
    classical = row(plans["classical"])
    long = classical["trials"]
    return {
        "require": require,
        "confidence": confidence,
        **asdict(chosen),
        "trials_classical": long,
        "trials_saved": None if long is None else long - chosen.trials,
        "consumer_risk_classical": classical["consumer_risk"],
        "producer_risk_classical": classical["producer_risk"],
        "plans": [{"plan": name, **row(found)} for name, found in plans.items()],
        "by_failures": [
            row(within_reach(allowed, prior=prior, redundancy=redundancy))
            for allowed in sorted({0, 1, 2, 3, failures, failures + 1})
        ],
        "operating_curve": [
            {
                "reliability": point,
                "p_pass": methods.pass_probability(chosen.trials, failures, point, redundancy=redundancy),
                "p_pass_no_redundancy": methods.pass_probability(chosen.trials, failures, point),
                "p_pass_classical": None if long is None else methods.pass_probability(long, failures, point),
            }
            for point in curve_points(require, points=17)
        ],
        "premises": _premises(prior is not None, redundancy, require),
    }


def _premises(has_prior: bool, redundancy: float, require: float) -> list[str]:
    premises = ["The trials are independent, and each is like the use that the requirement is for."]
    if has_prior:
        premises.append("A saving from the prior is borrowed: the confidence holds only as far as the prior is right.")
    if redundancy:
        premises.append("The redundancy is as stated, and every failure of the system breaks the tested condition.")
    if redundancy >= require:
        premises.append("The plan rests on the redundancy alone, which cannot exceed the system's own reliability.")
    return premises


def _print_for_people(answer: dict[str, Any]) -> None:
    with_redundancy = any("redundancy" in row["plan"] for row in answer["plans"])
    hidden = set() if with_redundancy else {"consumer_risk_no_redundancy", "p_pass_no_redundancy"}
    hidden |= {"p_pass_classical"} if len(answer["plans"]) == 1 else set()

    def table(title: str, rows: list[dict[str, Any]]) -> None:
        columns = [key for key in rows[0] if key not in hidden]
        print(f"\n{title}")
        print_rows(columns, [[_shown(key, row[key]) for key in columns] for row in rows], Format.table)

    print(
        f"Trials needed to show {answer['require']:.12g} at confidence {answer['confidence']:.12g}: "
        f"{answer['trials']:,}, of which {answer['failures']:,} may fail."
    )
    print(
        f"Consumer's risk: a system that just misses the requirement passes. "
        f"Producer's risk: one at {answer['good']:.12g} does not."
    )
    table("The plans:", answer["plans"])
    table("Allowing other counts of failures:", answer["by_failures"])
    table("The chance of passing, by true reliability:", answer["operating_curve"])
    print("", *answer["premises"], sep="\n")


def _shown(key: str, value: Any) -> Any:
    """Chances get three digits, but one that is short of 1 is not rounded up to it."""
    if not isinstance(value, float) or key == "reliability":
        return value
    return min(float(f"{value:.3g}"), 0.999) if value < 1 else value
