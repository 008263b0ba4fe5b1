"""Publishing to a real S3 server, and reading from it as a colleague would."""

import logging
import shutil

import httpx
import pytest

from outlast.core import remote
from tests.browser import chromium, chromium_path
from tests.operation import LONG_OUTAGE, MISSED
from tests.publishing import Site, assert_mirrors, files_in
from tests.s3_server import KEY, SECRET, serving_s3


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setattr(remote, "MAX_TRIES", 1)
    with serving_s3(tmp_path / "s3") as server:
        (server.folder / "reports").mkdir()
        yield server


def test_a_night_without_the_server_is_alerted_and_made_up(nights, server, receiver, tmp_path, caplog, monkeypatch):
    caplog.set_level(logging.INFO)
    site = Site(shutil.copytree(nights / "first", tmp_path / "project", symlinks=True))
    site.configure("to: s3://reports/plant, public_url: https://reports.example.com/plant/")
    said = []

    def night(status):
        receiver.messages.clear()
        ended = site.command("run", "--direct", "--check")
        said.extend([ended.out, ended.err, str(receiver.messages)])
        assert ended.status == status, ended.err
        [message] = receiver.messages
        return ended, message["title"], message["message"].splitlines()

    with server.stopped():
        ended, title, (alert, link) = night(status=3)
    assert ended.err.count("is tried again") == 2
    assert title == "Pump house: report not published" and "s3://reports/plant: the connection failed" in alert
    assert link == f"Report: {site.folder}/reports/{site.runs[-1]}/index.html"
    assert site.command("verify").status == 0

    site.write("long.csv", LONG_OUTAGE)
    _, title, (alert, link) = night(status=3)
    assert title == "Pump house: target missed" and MISSED in alert
    assert link == f"Report: https://reports.example.com/plant/{site.runs[-1]}/index.html"
    assert len(site.runs) == 3
    assert_mirrors(server.folder / "reports/plant", site.folder)
    assert site.command("verify", "--published").status == 0

    before = len(server.downloads())
    site.command("prune", "--keep-last", "1")
    site.publish()
    assert_mirrors(server.folder / "reports/plant", site.folder)
    assert [key for key in server.downloads()[before:] if "/.outlast/" not in key] == []

    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", f"{SECRET}-revoked")
    said += [str(site.publish()), site.command("verify", "--published").err]
    assert all("the credentials were refused" in text for text in said[-2:])
    everything = [*files_in(site.folder).values(), *files_in(server.folder).values()]
    everything += [text.encode() for text in (*said, caplog.text)]
    assert not any(secret.encode() in content for content in everything for secret in (KEY, SECRET))


def test_a_missing_bucket_is_not_created_and_a_foreign_page_is_kept(site, server):
    site.configure("to: s3://misspelt/plant")
    assert site.publish().cause == "the bucket does not exist."
    (server.folder / "reports/index.html").write_text("ours")
    site.configure("to: s3://reports")
    assert site.publish().place == "s3://reports/index.html"
    assert files_in(server.folder) == {"reports/index.html": b"ours"}


@pytest.mark.skipif(not chromium_path(), reason="Chromium is not installed")
def test_chromium_opens_the_published_report_and_its_links_work(site, server):
    server.stop()
    server.start(public=True)
    site.configure("to: s3://reports/Süd werk")
    assert site.publish().link is None
    base, (first, second) = f"{server.endpoint}/reports/S%C3%BCd%20werk", site.runs
    with httpx.Client(trust_env=False) as client, chromium() as browser:
        for name, kind in [
            ("index.html", "text/html; charset=utf-8"),
            ("latest/tables/groups.csv", "text/csv; charset=utf-8"),
            ("latest/metrics.prom", "text/plain; version=0.0.4; charset=utf-8"),
        ]:
            headers = client.get(f"{base}/{name}").headers
            assert (headers["Content-Type"], headers["Cache-Control"]) == (kind, "no-cache")

        page, problems, links = browser.new_page(), [], set()
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda message: problems.append(message.text))

        def note_links():
            links.update(page.eval_on_selector_all("a[href]", "all => all.map(a => a.href.split('#')[0])"))

        page.goto(f"{base}/latest/index.html")
        assert MISSED in page.inner_text("main") and second in page.content()
        note_links()
        page.get_by_role("link", name="All runs").click()
        page.wait_for_url(f"{base}/index.html")
        note_links()
        page.get_by_role("link", name=first).click()
        page.wait_for_url(f"{base}/{first}/index.html")
        assert MISSED not in page.inner_text("main") and "Pump house" in page.title()
        note_links()
        with page.expect_download() as download:
            page.locator("a[href='tables/outages.csv']").first.dispatch_event("click")
        assert download.value.path().read_bytes() == (site.folder / f"reports/{first}/tables/outages.csv").read_bytes()
        assert f"{base}/latest/tables/outages.csv" in links
        assert [link for link in links if not (link.startswith(base) and client.get(link).is_success)] == []
        assert problems == []
