"""The kinds of record that readers give. Times are UTC; a column that a reader leaves out is empty."""

RECORDS: dict[str, dict[str, str]] = {
    # state is up or down, or else planned or unknown, which last until the next event of the asset and problem.
    # snapshot marks a state that was observed with no change logged. A down snapshot is downtime, but not a failure.
    "events": {
        "asset": "VARCHAR",
        "time": "TIMESTAMPTZ",
        "state": "VARCHAR",
        "snapshot": "BOOLEAN",
        "problem": "VARCHAR",
        "cause": "VARCHAR",
        "group_name": "VARCHAR",
    },
    # With no asset, a failure of the group. With no end_time, an outage that is still open.
    "outages": {
        "asset": "VARCHAR",
        "start_time": "TIMESTAMPTZ",
        "end_time": "TIMESTAMPTZ",
        "problem": "VARCHAR",
        "cause": "VARCHAR",
        "group_name": "VARCHAR",
        # The end was not recorded, and end_time equals start_time.
        "unrecorded": "BOOLEAN",
        "planned": "BOOLEAN",
        # A stop of its own even if another row of its file has the same asset and start, which is only a date.
        "separate": "BOOLEAN",
        "count": "BIGINT",
        "cost": "DOUBLE",
        # The record is for the second or a later asset of its row.
        "further": "BOOLEAN",
    },
    # With upper_h, the unit failed between lower_h and upper_h, and duration_h equals lower_h.
    "lifetimes": {
        "asset": "VARCHAR",
        "duration_h": "DOUBLE",
        "failed": "BOOLEAN",
        "count": "BIGINT",
        "entry_h": "DOUBLE",
        "lower_h": "DOUBLE",
        "upper_h": "DOUBLE",
        "group_name": "VARCHAR",
        "cause": "VARCHAR",
        # Empty for hours. Otherwise the columns that end in _h hold this unit.
        "age_unit": "VARCHAR",
        # A life from dates has no duration_h, and entry_h is its age at start_time. With no end, it is in service.
        "start_time": "TIMESTAMPTZ",
        "end_time": "TIMESTAMPTZ",
    },
    # event is repair, or the start or end of observation. age_h is a running age or a meter's reading.
    "repairs": {
        "asset": "VARCHAR",
        "age_h": "DOUBLE",
        "event": "VARCHAR",
        "count": "BIGINT",
        "cause": "VARCHAR",
        "cost": "DOUBLE",
        "time": "TIMESTAMPTZ",
        "group_name": "VARCHAR",
        "age_unit": "VARCHAR",
    },
    "totals": {
        "group_name": "VARCHAR",
        "exposure_h": "DOUBLE",
        "failures": "BIGINT",
        "units": "BIGINT",
        "down_h": "DOUBLE",
        "age_unit": "VARCHAR",
    },
    # With no asset, the value belongs to the life on the same line.
    "attributes": {"asset": "VARCHAR", "attribute": "VARCHAR", "value": "VARCHAR"},
    # From an `assets` source, since and until apply to every log. From a log, they say when that log saw the asset.
    "assets": {"asset": "VARCHAR", "group_name": "VARCHAR", "since": "TIMESTAMPTZ", "until": "TIMESTAMPTZ"},
    # asset is a name or, with is_glob, a pattern. A window with no end is still open.
    "maintenance": {"asset": "VARCHAR", "is_glob": "BOOLEAN", "start_time": "TIMESTAMPTZ", "end_time": "TIMESTAMPTZ"},
    # Periods in which the source did not observe the asset. An empty asset means all of the source's assets.
    "gaps": {"asset": "VARCHAR", "start_time": "TIMESTAMPTZ", "end_time": "TIMESTAMPTZ"},
    # A gap with a warning: after start_time, the source no longer confirms the asset's state, down or up. With no
    # end_time it lasts to the end of the window. A window that ends by due_time, when the next record was due, is not
    # affected. `reason` begins the warning: whole sentences that give the cause and the remedy.
    "lost_ends": {
        "asset": "VARCHAR",
        "start_time": "TIMESTAMPTZ",
        "end_time": "TIMESTAMPTZ",
        "due_time": "TIMESTAMPTZ",
        "reason": "VARCHAR",
    },
    # A row is identified by item and id; else by item, time and position in its file; else by file and line.
    # A measured value has trials = 1 and empty failures: the demonstration's limits decide whether it passes.
    "trials": {
        "item": "VARCHAR",
        "trials": "BIGINT",
        "failures": "BIGINT",
        "value": "DOUBLE",
        "time": "TIMESTAMPTZ",
        "id": "VARCHAR",
    },
    "readings": {"time": "TIMESTAMPTZ", "sensor": "VARCHAR", "alarm": "BOOLEAN", "truth": "BOOLEAN"},
    # Not from a reader: the records and rejected rows, by batch and line, that a newer file has withdrawn. asset may
    # be an item or a sensor. A record that was in several files has a row for each, and one of them is_newest.
    "withdrawn": {
        "asset": "VARCHAR",
        "time": "TIMESTAMPTZ",
        "end_time": "TIMESTAMPTZ",
        "detail": "VARCHAR",
        "reason": "VARCHAR",
        "new_name": "VARCHAR",
        "by_batch": "INTEGER",
        "is_newest": "BOOLEAN",
        "further": "BOOLEAN",
    },
    "rejects": {"reason": "VARCHAR", "text": "VARCHAR"},
}

ORIGIN = {"batch": "INTEGER", "line": "BIGINT"}
"""Every record also says where it came from."""
