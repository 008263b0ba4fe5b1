"""A PostgreSQL server of the tests' own, in a temporary folder, which listens only on 127.0.0.1."""

import contextlib
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from urllib.parse import quote

import psycopg

from tests.operation import free_port

PASSWORD = "Zq7@hush/w0rd%ful"
"""With the characters that a URL must escape."""
_SETTINGS = """
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
fsync = off
autovacuum = off
port = {port}
"""


def programs():
    """The folder of PostgreSQL's programs, which Debian keeps off the path. None if it is not installed."""
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    initdb = installed[-1] if installed else shutil.which("initdb")
    return initdb and Path(initdb).parent


class Postgres:
    def __init__(self, folder):
        self.port, self._folder = free_port(), folder
        # PostgreSQL refuses to run as root.
        self._account = {"user": "nobody", "extra_groups": []} if os.geteuid() == 0 else {}
        (folder / "password").write_text(PASSWORD)
        for path in (folder, folder / "password") if self._account else ():
            shutil.chown(path, "nobody")
        options = ["--username=tester", "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8", "--locale=C"]
        self._run("initdb", "--no-sync", *options)
        with (folder / "data/postgresql.conf").open("a") as settings:
            settings.write(_SETTINGS.format(port=self.port))

    def _run(self, program, *arguments, check=True):
        command = [programs() / program, "--pgdata=data", *arguments]
        subprocess.run(command, cwd=self._folder, check=check, stdout=subprocess.DEVNULL, timeout=120, **self._account)

    def start(self):
        self._run("pg_ctl", "--log=log", "--wait", "start")

    def stop(self, check=True):
        self._run("pg_ctl", "--mode=fast", "--wait", "stop", check=check)

    @contextlib.contextmanager
    def stopped(self):
        self.stop()
        try:
            yield
        finally:
            self.start()

    def cpu_s(self):
        """The CPU time of the sessions that have ended. Only Linux tells."""
        time.sleep(0.5)  # The server must notice the end of the last one.
        process = (self._folder / "data/postmaster.pid").read_text().split()[0]
        ticks = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[13:15]
        return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")

    def url(self, database="postgres", password=PASSWORD):
        return f"postgresql://tester:{quote(password, safe='')}@127.0.0.1:{self.port}/{database}"

    def connect(self, database="postgres"):
        return psycopg.connect(self.url(database), autocommit=True)

    def execute(self, statements, database="postgres"):
        with self.connect(database) as connection:
            result = connection.execute(statements)
            return result.fetchall() if result.description else None


@contextlib.contextmanager
def running_postgres():
    """Its folder is not among pytest's, which only their owner may enter."""
    with tempfile.TemporaryDirectory(prefix="outlast-postgres-") as folder:
        server = Postgres(Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.stop(check=False)
