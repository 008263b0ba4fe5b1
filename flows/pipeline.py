"""The pipeline, from top to bottom. The flows run it as Prefect tasks; `--direct` and replay run it as plain calls."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from outlast.core.errors import OutlastError
from outlast.core.pipeline.analyse import commit_run, update_views_file
from outlast.core.pipeline.ingest import note_inputs, sources_of
from outlast.core.pipeline.ingest.collection import collect
from outlast.core.pipeline.ingest.damage import discard_damaged, warn_of_damage
from outlast.core.pipeline.ingest.pairing import pair_sources, paired_together, partitions_for
from outlast.core.pipeline.ingest.reexports import compare
from outlast.core.pipeline.ingest.updates import convert, converted_together
from outlast.core.pipeline.job import Job, open_job
from outlast.core.pipeline.outputs import Output
from outlast.core.pipeline.report import RunSummary, commit_report
from outlast.core.store.catalog import Catalog
from outlast.core.store.ledger import Entry
from outlast.tasks.decisions import advise_actions
from outlast.tasks.demonstrations import judge_demonstrations
from outlast.tasks.diagnosis import diagnose_failures
from outlast.tasks.ingest import (
    compare_exports,
    convert_rows,
    extract_rows,
    fetch_rows,
    hash_files,
    merge_records,
    pair_events,
    query_rows,
    survey_rows,
)
from outlast.tasks.lifetimes import estimate_lifetimes
from outlast.tasks.outlook import forecast_groups, forecast_models
from outlast.tasks.pass_rates import summarise_tests
from outlast.tasks.report import publish_report, render_report
from outlast.tasks.runners.direct import Direct
from outlast.tasks.runners.helpers import helpers_allowed, start_helpers
from outlast.tasks.runners.runner import Runner, progress
from outlast.tasks.summary import summarise
from outlast.tasks.systems import compose_systems
from outlast.tasks.timelines import build_timelines, list_assets, total_groups
from outlast.tasks.vitality import compute_vitality
from outlast.tasks.voters import evaluate_voters

from .tables import ResultTables


def ingest(runner: Runner) -> None:
    """Files and servers become raw rows, and raw rows become records."""
    if runner.job.project.publish:
        from outlast.core.publishing import check_placement

        check_placement(runner.job.project_file, runner.job.store.project)
    catalog, inputs = Catalog.decode(runner.job.catalog_content()), []
    _start_helpers(runner.job, catalog)
    for source, stored in sources_of(runner.job, catalog):
        inputs += collect(
            source,
            stored,
            runner.in_batches(hash_files, source.name),
            runner.in_batches(extract_rows, source.name),
            runner.in_batches(fetch_rows, source.name),
            runner.in_batches(query_rows, source.name),
        )
    note_inputs(runner.job, inputs)
    update_records(runner, catalog)


def update_records(runner: Runner, catalog: Catalog) -> None:
    """Applies the project file's mappings to the raw rows that they have not been applied to."""
    sources = sources_of(runner.job, catalog)
    damaged = {source.name: discard_damaged(runner.job.draft, stored) for source, stored in sources}
    for together in converted_together(sources):
        names = [source.name for source, _ in together]
        convert(
            together,
            runner.in_batches(survey_rows, *names),
            runner.in_batches(convert_rows, *names),
            runner.in_batches(merge_records, *names),
        )
    for source, stored in sources:
        compare(source, stored, runner.in_batches(compare_exports, source.name))
        warn_of_damage(stored, damaged[source.name])
    pair_records(runner, catalog)


def pair_records(runner: Runner, catalog: Catalog) -> None:
    """Pairs each problem's start with its end, and makes the catalog the job's own."""
    sources = [stored for _, stored in sources_of(runner.job, catalog)]
    _start_helpers(runner.job, catalog)
    partitions = partitions_for(runner.job, sources)
    for together in paired_together(sources):
        pair = runner.in_batches(pair_events, *(stored.name for stored in together))
        pair_sources(together, partitions, pair, runner.job.project.present_names)
    runner.job.set_catalog(catalog)


def _start_helpers(job: Job, catalog: Catalog) -> None:
    """As soon as the project is known to be large, so that they have imported their libraries when they are needed."""
    records = sum(file.rows for _, stored in sources_of(job, catalog) for file in stored.records)
    start_helpers(job, records, [build_timelines, estimate_lifetimes, forecast_groups])


def compute_totals(runner: Runner) -> ResultTables:
    """Records become timelines, and those are added up for each group."""
    tables = ResultTables(runner)
    tables.compute(list_assets)
    tables.compute(build_timelines, split_by="asset")
    tables.compute(total_groups)
    return tables


def compute_tables(runner: Runner) -> Output:
    """The reliability methods run on the timelines."""
    tables = compute_totals(runner)
    tables.compute(estimate_lifetimes, split_by="group")
    tables.compute(diagnose_failures)
    tables.compute(compose_systems)
    tables.compute(compute_vitality)
    tables.compute(forecast_groups, split_by="group")
    tables.compute(forecast_models)
    tables.compute(advise_actions)
    tables.compute(judge_demonstrations)
    tables.compute(summarise_tests)
    tables.compute(evaluate_voters)
    tables.compute(summarise)
    return tables.finish()


def analyse(runner: Runner) -> Entry:
    """Computes the result tables, and commits the run."""
    if not runner.job.has_own_catalog:
        update_records(runner, Catalog.decode(runner.job.catalog_content()))
    run = commit_run(runner.job, compute_tables(runner))
    update_views_file(runner.job, run)
    return run


def report(runner: Runner) -> RunSummary:
    """Writes and commits the report of the latest run."""
    [summary] = runner.map(render_report, [runner.job.store.run()["run_id"]])
    commit_report(runner.job, summary.run_id)
    return summary


def publish(runner: Runner, summary: RunSummary) -> RunSummary:
    """Copies the reports to where others can open them. The run is committed, so a failure only fails `--check`."""
    if not runner.job.project.publish:
        return summary
    try:
        [link] = runner.map(publish_report, [summary.run_id])
    except OutlastError as error:
        message = f"The report was not published. {' '.join(str(error).splitlines())} The next run makes it up."
        progress.warning(message)
        return replace(summary, publication_error=message, check_failures=[*summary.check_failures, message])
    return replace(summary, link=link)


def run_direct(folder: Path | str, as_of: str | date | None = None, period: str | None = None) -> RunSummary:
    """The flow `nightly`, without Prefect."""
    with open_job(folder, as_of, period) as job, helpers_allowed():
        runner = Direct(job)
        ingest(runner)
        analyse(runner)
        return publish(runner, report(runner))


def reconvert(job: Job, catalog: Catalog) -> None:
    """Rebuilds a catalog's damaged records, for repair. It reports the damage itself, so no warning is wanted."""
    for _, stored in sources_of(job, catalog):
        discard_damaged(job.draft, stored)
    update_records(Direct(job), catalog)


def recompute(job: Job, catalog: Catalog) -> Output:
    """The result tables of a past run's records, for replay."""
    runner = Direct(job)
    pair_records(runner, catalog)
    return compute_tables(runner)
