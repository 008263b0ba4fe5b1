"""The first stage: what the sources hold tonight becomes raw rows, records and paired problems."""

import json
from typing import Any

from ...store.catalog import Catalog, StoredSource, shared_catalog
from ...store.ledger import Entry
from ...store.store import FORMAT
from ...store.writer import commit
from ..job import Job
from .source import BoundSource

_INPUTS = "inputs.json"


def sources_of(job: Job, catalog: Catalog) -> list[tuple[BoundSource, StoredSource]]:
    """Each source of the project, with what the store holds of it."""
    return [(BoundSource(job, name), catalog.source(name, source.kind)) for name, source in job.project.sources.items()]


def note_inputs(job: Job, inputs: list[dict[str, Any]]) -> None:
    """Keeps the list of files that the job read, for its ledger entry."""
    (job.draft.folder / _INPUTS).write_text(json.dumps(inputs))


def staged_sources(job: Job) -> tuple[set[str], dict[str, Any]]:
    """The files and the ledger fields that record what the job read."""
    catalog, inputs = job.catalog_content(), job.draft.folder / _INPUTS
    fields = {
        "catalog": job.draft.keep_bytes(catalog, "catalogs", ".json.gz"),
        "project_file": job.draft.keep_bytes(job.project_text.encode(), "files", ".yaml"),
    }
    read = json.loads(inputs.read_text()) if inputs.exists() else []
    decoded = shared_catalog(catalog)
    # A release that reads only the first format would count the withdrawn records again.
    raised = {"format": FORMAT} if any(source.files_of("withdrawn") for source in decoded.sources) else {}
    return {*decoded.paths(), *fields.values()}, {**fields, **raised, "inputs": read}


def commit_ingest(job: Job) -> Entry:
    names, fields = staged_sources(job)
    return commit(job.draft, "ingest", names, **fields)
