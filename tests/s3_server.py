"""A real S3 server on 127.0.0.1: `rclone serve s3`, in which each folder is a bucket."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.operation import free_port

KEY, SECRET = "OUTLASTTESTKEYID", "s3cr3t/of+the-bucket"


class S3Server:
    """Put objects under `folder / bucket`. It can be stopped, and started again on the same port."""

    def __init__(self, home):
        self.folder = home / "buckets"
        self.folder.mkdir(parents=True)
        self._home = home
        self._process = None
        self.port = free_port()
        self.endpoint = f"http://127.0.0.1:{self.port}"
        self.environment = {
            "AWS_ACCESS_KEY_ID": KEY,
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_ENDPOINT_URL": self.endpoint,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
            "NO_PROXY": "127.0.0.1",
        }

    def start(self, *, public=False):
        """A public server asks for no key, so that a browser can read from it."""
        rclone = shutil.which("rclone", path=Path(sys.executable).parent) or shutil.which("rclone")
        assert rclone, "rclone is missing: install the dev dependency group"
        command = [rclone, "serve", "s3", "--config", os.devnull, "--addr", f"127.0.0.1:{self.port}", "-vv"]
        command += ["--cache-dir", self._home / "cache", "--dir-cache-time", "10ms"]  # at 0, rclone spins
        command += [] if public else ["--auth-key", f"{KEY},{SECRET}"]
        with (self._home / "log").open("a") as log:
            self._process = subprocess.Popen([*command, self.folder], stderr=log)
        deadline = time.monotonic() + 60
        while True:
            assert self._process.poll() is None and time.monotonic() < deadline, self.log()
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port), timeout=1):
                return
            time.sleep(0.05)

    def stop(self):
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            self._process = None

    @contextlib.contextmanager
    def stopped(self):
        self.stop()
        try:
            yield
        finally:
            self.start()

    def see_changes(self):
        """Wait until the server has forgotten its last look at the folder."""
        time.sleep(0.03)

    def log(self):
        return (self._home / "log").read_text(errors="replace")

    def downloads(self):
        """The key of each object whose content was requested so far, from the server's own log."""
        return re.findall(r"GET OBJECT Bucket: \S+ Object: (.*)", self.log())


@contextlib.contextmanager
def serving_s3(home):
    """Start a server, and point this process and its children at it, and at no other."""
    server = S3Server(home)
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
            patch.delenv(name)
        for name, value in server.environment.items():
            patch.setenv(name, value)
        try:
            server.start()
            yield server
        finally:
            server.stop()
