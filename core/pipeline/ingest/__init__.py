"""The first stage: what the sources hold tonight becomes raw rows, records and problem spans."""

import json
from typing import Any

from ...store.catalog import Catalog, shared_catalog
from ...store.ledger import Entry
from ...store.writer import commit
from ..job import Job
from ..runner import Runner
from .collection import collect
from .conversion import convert
from .pairing import pair_source, partitions_for
from .source import BoundSource

_INPUTS = "inputs.json"


def ingest(job: Job, runner: Runner) -> None:
    """Stages all that is new; `commit_ingest`, or the analysis, commits it."""
    catalog, inputs = Catalog.decode(job.catalog_content()), []
    for name, settings in job.project.sources.items():
        inputs += collect(BoundSource(job, name), catalog.source(name, settings.kind), runner)
    (job.draft.folder / _INPUTS).write_text(json.dumps(inputs))
    bring_up_to_date(job, catalog, runner)


def bring_up_to_date(job: Job, catalog: Catalog, runner: Runner) -> None:
    """Applies the project file's mappings to the stored rows, and makes the result the job's catalog."""
    sources = [catalog.source(name, settings.kind) for name, settings in job.project.sources.items()]
    for stored in sources:
        convert(BoundSource(job, stored.name), stored, runner)
    partitions = partitions_for(job, sources)
    for stored in sources:
        pair_source(job, stored, partitions, runner)
    job.set_catalog(catalog)


def staged_sources(job: Job) -> tuple[set[str], dict[str, Any]]:
    """The files and the ledger fields that record what the job read."""
    catalog, inputs = job.catalog_content(), job.draft.folder / _INPUTS
    fields = {
        "catalog": job.draft.keep_bytes(catalog, "catalogs", ".json.gz"),
        "project_file": job.draft.keep_bytes(job.project_text.encode(), "files", ".yaml"),
    }
    read = json.loads(inputs.read_text()) if inputs.exists() else []
    return {*shared_catalog(catalog).paths(), *fields.values()}, {**fields, "inputs": read}


def commit_ingest(job: Job) -> Entry:
    names, fields = staged_sources(job)
    return commit(job.draft, "ingest", names, **fields)
