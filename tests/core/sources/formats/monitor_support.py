"""Writes histories as each monitoring system does, and reads them back without the rest of the pipeline."""

import contextlib
import json
import threading
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

from outlast.core.database import connect, parquet
from outlast.core.sources.formats import readers
from outlast.core.sources.reader import File, Outcome, Reading, Rows

LOGS = Path(__file__).with_name("monitor_logs")
MINUTE, HOUR, DAY = 60, 3600, 86_400
T0 = int(datetime(2025, 3, 3, tzinfo=UTC).timestamp())


def iso(second):
    return datetime.fromtimestamp(T0 + second, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def local(second, form, zone="UTC"):
    return datetime.fromtimestamp(T0 + second, ZoneInfo(zone)).strftime(form)


def series(instance, samples, name="up", **labels):
    """`samples` are pairs of seconds after T0 and value."""
    metric = {"__name__": name, "instance": instance, "job": "node", **labels}
    return {"metric": metric, "values": [[T0 + second, str(value)] for second, value in samples]}


def scraped(start, end, step=15, down=(), missing=()):
    def inside(second, spans):
        return any(first <= second < last for first, last in spans)

    return [
        (second, int(not inside(second, down))) for second in range(start, end, step) if not inside(second, missing)
    ]


def reply(*results, **more):
    return json.dumps({"status": "success", "data": {"resultType": "matrix", "result": results}, **more})


def alert(instance, start, end=None, name="InstanceDown", **labels):
    return {
        "status": "firing" if end is None else "resolved",
        "labels": {"alertname": name, **({"instance": instance} if instance else {}), **labels},
        "startsAt": iso(start),
        "endsAt": "0001-01-01T00:00:00Z" if end is None else iso(end),
    }


def body(*alerts, **more):
    return json.dumps({"version": "4", "status": "firing", "alerts": alerts, **more}) + "\n"


def nagios_log(*lines):
    return "".join(f"[{T0 + second}] {text}\n" for second, text in lines)


def rotation(second, **states):
    listed = [(second, f"CURRENT HOST STATE: {host};{state};HARD;1;PING") for host, state in states.items()]
    return [(second, "LOG ROTATION: DAILY"), (second, "LOG VERSION: 2.0"), *listed]


ZABBIX_HEADER = ("Severity", "Time", "Recovery time", "Status", "Host", "Problem", "Duration", "Ack", "Actions", "Tags")


def problem_row(host, start, end=None, name="Unavailable", severity="High", form="%Y-%m-%d %H:%M:%S", zone="UTC"):
    recovery, status = ("", "PROBLEM") if end is None else (local(end, form, zone), "RESOLVED")
    return severity, local(start, form, zone), recovery, status, host, name, "1h", "No", "", "scope: availability"


def problems_csv(*rows, header=ZABBIX_HEADER):
    return "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in (header, *rows))


def problem_event(number, host, start, name="Unavailable", **more):
    hosts = [{"host": f"{host}.internal", "name": host}]
    event = {"clock": T0 + start, "ns": 123, "value": 1, "eventid": number, "name": name, "severity": 4, "hosts": hosts}
    return (
        json.dumps(event | {"groups": ["Servers"], "tags": [{"tag": "scope", "value": "availability"}]} | more) + "\n"
    )


def recovery_event(number, end):
    return json.dumps({"clock": T0 + end, "ns": 9, "value": 0, "eventid": number + 5000, "p_eventid": number}) + "\n"


SLURM_HEADER = "Cluster|NodeName|TimeStart|TimeEnd|State|Reason|User\n"


def slurm_row(node, start, end=None, state="DOWN*", reason="Not responding", cluster="hpc", zone="UTC"):
    times = ["Unknown" if second is None else local(second, "%Y-%m-%dT%H:%M:%S", zone) for second in (start, end)]
    return "|".join([cluster, node, *times, state, reason, "alice(1000)"]) + "\n"


@dataclass
class Read:
    """What a reader gave, with times as seconds after T0."""

    records: dict
    outcome: Outcome
    raw: list

    def rows(self, kind, *columns):
        return sorted({tuple(row.get(name) for name in columns) for row in self.records[kind]}, key=_nones_first)

    @property
    def events(self):
        return self.rows("events", "asset", "time", "state", "snapshot")

    def spans(self, kind):
        return self.rows(kind, "asset", "start_time", "end_time")

    @property
    def gaps(self):
        """Those between two lines or samples."""
        return [gap for gap in self.spans("gaps") + self.spans("lost_ends") if None not in gap[1:]]

    @property
    def rejects(self):
        return self.rows("rejects", "line", "reason")

    @property
    def notes(self):
        return {note.kind: note for note in self.outcome.all_notes}


def _nones_first(row):
    return [(value is not None, value) for value in row]


def read(folder, kind, *contents, zone="UTC", **keys):
    reader, records, parts, files = readers()[kind], defaultdict(list), [], {}

    def write(name, written):
        rows = (written.to_arrow_table() if hasattr(written, "to_arrow_table") else written).to_pylist()
        for row in rows:
            assert row["batch"] in files and row["line"] > 0
            times = {key: value.timestamp() - T0 for key, value in row.items() if isinstance(value, datetime)}
            records[name].append(row | times)
        return len(rows)

    with connect() as database:
        source = reader.model.model_validate({"kind": kind, "path": "logs/*", **keys})
        reading = Reading("log", source, zone, database, folder)
        for batch, content in enumerate(contents):
            path, target = folder / f"file{batch}", folder / f"raw{batch}.parquet"
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
            reader.extract(reading, File(path, path.name), target)
            files[batch] = path.name
            parts.append(f"SELECT *, {batch} AS __batch FROM {parquet([target])}")
        database.execute(f"CREATE VIEW raw AS {' UNION ALL BY NAME '.join(parts)}")
        raw = database.sql("FROM raw").to_arrow_table().to_pylist()
        outcome = reader.convert(reading, Rows("raw", len(raw), files), write)
    assert outcome.kept + outcome.filtered + len(records["rejects"]) == len(raw)
    return Read(records, outcome, raw)


def project(kind, **keys):
    return json.dumps({"sources": {"log": {"kind": kind, **keys}}})


@contextlib.contextmanager
def serving(answer):
    """A server on 127.0.0.1. `answer(path, parameters, headers)` gives the status, the body and perhaps headers."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            address = urlsplit(self.path)
            status, text, *headers = answer(address.path, dict(parse_qsl(address.query)), self.headers)
            with contextlib.suppress(OSError):
                self.send_response(status)
                for name, value in dict(*headers).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(text.encode() if self.command == "GET" else b"")

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        thread = threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.01})
        thread.start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
            thread.join()
