"""A run's most important findings, the most urgent first."""

from collections.abc import Iterable
from itertools import chain, islice

from ..results import Results
from . import on_diagnosis, on_groups, on_lifetimes, on_models, on_tests
from .remark import Remark

MAX_FINDINGS = 6
"""How many findings the first screen shows."""


def _forecast_from_life_data(results: Results) -> Iterable[Remark]:
    """The forecast from a log is part of the outlook."""
    return on_groups.forecast(results, from_logs=False)


def ranked_findings(results: Results) -> list[Remark]:
    kinds = (
        on_groups.rate_changes,
        on_models.missed_targets,
        on_models.missed_previous_windows,
        on_tests.failing,
        on_models.met_against_the_model,
        on_groups.trend_from_gap,
        on_groups.worsening,
        on_groups.bad_week,
        on_groups.split_cause,
        on_groups.outliers,
        on_models.dependence,
        on_models.voter_models,
        on_models.single_points,
        on_diagnosis.use_level,
        on_diagnosis.attributes,
        on_lifetimes.wear_out,
        on_diagnosis.wearing_modes,
        on_tests.flaky,
        on_groups.downtime,
        on_diagnosis.compared_groups,
        on_groups.main_cause,
        _forecast_from_life_data,
        on_lifetimes.no_failure,
        on_models.demonstrated,
        on_models.modelled_systems,
        on_lifetimes.early_failures,
        on_lifetimes.survival,
    )
    return list(islice(chain.from_iterable(kind(results) for kind in kinds), MAX_FINDINGS))
