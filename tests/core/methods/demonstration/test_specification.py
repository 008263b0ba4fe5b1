import numpy as np
import pytest

from outlast.core.methods.demonstration import (
    Condition,
    FaultInjection,
    IntervalPrior,
    Structure,
    demonstrate,
    demonstrate_specification,
    simulate_faults,
)


def either(units):
    return 1 - (1 - units.get("a", 0)) * (1 - units.get("b", 0))


def test_requirement_and_risk_are_shared_by_weight():
    conditions = {"a": Condition(100, 0, redundancy=0.5, weight=3), "b": Condition(400, 0)}
    whole = demonstrate_specification(conditions, require=0.96, confidence=0.9)
    a, b = whole.conditions.values()
    assert (a.require, b.require) == pytest.approx((0.96**0.75, 0.96**0.25))
    assert (a.confidence, b.confidence) == pytest.approx((0.925, 0.975))
    assert whole.lower_bound == pytest.approx((1 - 0.5 * (1 - 0.075**0.01)) * 0.025**0.0025)
    assert whole.failure_bound == pytest.approx(1 - whole.lower_bound)


def test_one_condition_is_a_plain_demonstration():
    prior = IntervalPrior(0.87, 0.8)
    whole = demonstrate_specification(
        {"a": Condition(9, 1, redundancy=0.3, prior=prior)}, require=0.912, confidence=0.8
    )
    assert whole.conditions["a"].shown == demonstrate(9, 1, require=0.912, confidence=0.8, prior=prior, redundancy=0.3)


def test_a_strong_condition_can_carry_one_that_misses_its_share():
    whole = demonstrate_specification({"a": Condition(40, 0), "b": Condition(5000, 0)}, require=0.92, confidence=0.9)
    assert whole.met
    assert not whole.conditions["a"].shown.met


def test_injected_faults_give_a_bound_that_takes_half_the_risk():
    whole = demonstrate_specification(
        {"a": Condition(30, 0, redundancy=FaultInjection(20, 0))}, require=0.99, confidence=0.9
    )
    assert whole.conditions["a"].redundancy == pytest.approx(0.05 ** (1 / 20))
    assert whole.failure_bound == pytest.approx((1 - 0.05 ** (1 / 20)) * (1 - 0.05 ** (1 / 30)))


def test_two_untested_spares_do_not_excuse_each_other():
    conditions = dict.fromkeys("ab", Condition(0, 0, redundancy=Structure(either)))
    whole = demonstrate_specification(conditions, require=0.9, confidence=0.9)
    assert (whole.lower_bound, whole.met) == (0, False)


def test_a_spare_counts_only_for_what_its_own_trials_show():
    conditions = {
        "a": Condition(10, 0, redundancy=Structure(either)),
        "b": Condition(20, 0, redundancy=Structure(either)),
    }
    results = demonstrate_specification(conditions, require=0.9, confidence=0.9).conditions
    assert (results["a"].redundancy, results["b"].redundancy) == pytest.approx((0.05**0.05, 0.05**0.1))
    alone = {"a": Condition(10, 0, redundancy=Structure(either, spares={"b": (20, 0)}))}
    whole = demonstrate_specification(alone, require=0.9, confidence=0.9)
    assert whole.failure_bound == pytest.approx((1 - 0.05**0.05) * (1 - 0.05**0.1))


def test_the_whole_bound_holds_in_simulated_campaigns():
    random, broken, redundancy = np.random.default_rng(1), np.array([0.2, 0.1]), np.array([0.7, 0.4])
    truth = np.prod(1 - broken * (1 - redundancy))
    bounds = [
        demonstrate_specification(
            {
                name: Condition(
                    200, random.binomial(200, q), redundancy=FaultInjection(100, random.binomial(100, 1 - k))
                )
                for name, q, k in zip("ab", broken, redundancy, strict=True)
            },
            require=0.5,
            confidence=0.6,
        ).lower_bound
        for _ in range(300)
    ]
    assert np.mean(np.array(bounds) <= truth) >= 0.6
    assert np.median(bounds) > truth - 0.07


def test_a_simulation_function_is_seeded_and_counted():
    first, again = (simulate_faults(lambda random: random.random() < 0.8, runs=4000, seed=3) for _ in range(2))
    assert first == again == FaultInjection(4000, int((np.random.default_rng(3).random(4000) >= 0.8).sum()))
    with pytest.raises(ValueError, match=r"returned 0\.3"):
        simulate_faults(lambda random: 0.3, runs=5, seed=0)
