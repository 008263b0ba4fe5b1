"""Gives an analysis the tables that it reads."""

from ..database import Connection, identifier
from ..store.views import table_sql
from ..tables import all_tables
from ..tables.analysis import Analysis
from .copies import weighted, without_copies
from .job import Job
from .outputs import Partition, paths_of


def view_reads(job: Job, database: Connection, analysis: Analysis, partition: Partition) -> None:
    paths = paths_of(job, without_copies(partition.parts) if analysis.weighs_units else partition.parts)
    views = {table: table_sql(table, paths.get(table, ()), current=True) for table in analysis.reads}
    if analysis.weighs_units:
        views = {table: weighted(job, table, rows) for table, rows in views.items()}
    whole = {view: views[table] for view, table in analysis.unsplit.items()}
    for table, rows in views.items() if partition.count > 1 else ():
        group = "group_name" if "group_name" in all_tables()[table].columns else "name"
        views[table] = f"FROM ({rows}) WHERE {partition.holds(group)}"
    database.execute(";".join(f"CREATE VIEW {identifier(view)} AS {rows}" for view, rows in (views | whole).items()))
