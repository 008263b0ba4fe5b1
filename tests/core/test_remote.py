import subprocess
import sys
import traceback

import pytest

from outlast.core import remote
from outlast.core.errors import UnreachableError, UsageError
from tests.s3_server import KEY, SECRET, serving_s3


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    with serving_s3(tmp_path_factory.mktemp("s3")) as server:
        (server.folder / "logs").mkdir()
        (server.folder / "logs/a.csv").write_text("a\n")
        yield server


@pytest.mark.parametrize(
    "url",
    [
        "s3://KEY:hunter2@logs/a.csv",
        "s3://KEY:hun/ter/hunter2@logs/a.csv",
        "s3://logs/a.csv?X-Amz-Signature=hunter2",
        "https://hunter2@example.org/a.csv",
        "https://example.org/a.csv?hunter2",
        "az://logs/a.csv?sv=1&sig=hunter2",
        "zip://*.csv::sftp://me:hunter2@example.org/a.zip",
        "simplecache::https://example.org/a.csv?token=hunter2",
    ],
)
def test_a_url_with_a_secret_is_refused_and_not_repeated(url):
    assert remote.is_url(url)
    with pytest.raises(ValueError, match="may be a secret") as caught:
        remote.check_url(url)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    "url", ["s3://logs/year=202?/month=*/a-??.csv", "sftp://me@example.org:2222/a@b.csv", "sftp://example.org:22/a@b"]
)
def test_wildcards_ports_and_names_are_not_secrets(url):
    assert remote.check_url(url) == url


def test_a_missing_back_end_is_named(monkeypatch):
    import fsspec

    monkeypatch.setattr(sys.modules["fsspec.registry"], "registry", {})
    monkeypatch.setitem(sys.modules, "s3fs", None)
    with pytest.raises(UsageError, match=r"(?s)here: the back end for s3:// is not installed.*pip install s3fs"):
        remote.open_url("s3://logs/a.csv", "here")
    assert "s4" not in fsspec.available_protocols()
    with pytest.raises(UsageError, match="no back end is known for s4://"):
        remote.open_url("s4://logs/a.csv", "here")


def failure(url):
    with pytest.raises(UnreachableError) as caught, remote.reaching(url):
        files, path = remote.open_url(url, "path")
        files.ls(path)
    printed = "".join(traceback.format_exception(caught.value))
    assert KEY not in printed and SECRET not in printed
    return caught.value.cause


def test_failures_are_told_apart(s3, monkeypatch):
    monkeypatch.setattr(remote, "MAX_TRIES", 1)
    assert failure("s3://absent") == "the bucket does not exist."
    with s3.stopped():
        assert failure("s3://logs") == "the connection failed."
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "wrong")
    assert failure("s3://logs").startswith("the credentials were refused (the server answered 403 Signature")
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", f"{KEY}\nx")
    failure("s3://logs")
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    assert failure("s3://logs") == "no credentials were found."


def test_nothing_is_cached(s3):
    files, path = remote.open_url("S3://logs", "path")
    assert files.ls(path) == ["logs/a.csv"]
    (s3.folder / "logs/b.csv").write_text("b\n")
    s3.see_changes()
    assert files.ls(path) == ["logs/a.csv", "logs/b.csv"]
    assert remote.open_url("s3://logs", "path")[0] is not files
    assert files.cat_file("logs/b.csv") == b"b\n"
    assert s3.downloads() == ["b.csv"]


def test_a_local_project_does_not_import_fsspec():
    program = "import sys, outlast.core.remote, outlast.core.sources.paths; sys.exit('fsspec' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
