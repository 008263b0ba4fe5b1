"""The demo's report, as a reader's browser shows it."""

import csv
import re

import pytest

from tests.browser import chromium, chromium_path
from tests.support import command

pytestmark = pytest.mark.skipif(not chromium_path(), reason="Chromium is not on PATH")

# Everything that sticks out of the window, but for what lies inside a box that scrolls or clips.
STICKING_OUT = """() => {
    const clipped = (node) => node.parentElement?.closest(".scroll, nav > div, svg svg");
    return [...document.body.querySelectorAll("*")]
        .filter((node) => !clipped(node) && !node.matches("svg svg, svg g"))
        .filter((node) => node.getBoundingClientRect().right > innerWidth || node.getBoundingClientRect().left < 0)
        .map((node) => node.outerHTML.slice(0, 120));
}"""
SCROLLING_TABLES = """() => [...document.querySelectorAll(".scroll")]
    .filter((box) => box.scrollWidth > box.clientWidth + 1).map((box) => box.textContent.slice(0, 80))"""


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser") / "demo"
    ended = command("demo", folder, "--direct")
    assert ended.status == 0, ended.err
    return folder / "reports"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser, reports):
    """Opens a page, and fails the test if it logs anything or asks for anything but itself."""
    context, complaints = browser.new_context(), []
    context.set_default_timeout(120_000)

    def visit(name="latest/index.html", width=1400):
        page, address = context.new_page(), (reports / name).as_uri()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: request.url == address or complaints.append(request.url))
        page.goto(address)
        return page

    yield visit
    context.close()
    assert complaints == []


def table(reports, name):
    with (reports / "latest" / "tables" / f"{name}.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def names_in(grid):
    return grid.locator("tbody tr:not([hidden])").evaluate_all(
        "rows => rows.map((row) => row.cells[0].firstChild.textContent)"
    )


@pytest.mark.parametrize("name", ["latest/index.html", "index.html"])
@pytest.mark.parametrize("width", [390, 1400])
def test_nothing_overflows(visit, name, width):
    page = visit(name, width)
    page.evaluate("document.querySelectorAll('details').forEach((card) => (card.open = true))")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate(STICKING_OUT) == []
    if width == 1400:
        assert page.evaluate(SCROLLING_TABLES) == []


def test_sorting_and_filtering(visit, reports):
    page = visit()
    assets = page.locator("#asset-list")
    down = {row["name"]: float(row["down_h"]) for row in table(reports, "assets") if row["since"]}
    assets.get_by_role("button", name="Show all").click()
    for descending in (True, False):
        assets.get_by_role("button", name=re.compile("^Down")).click()
        assert [down[name] for name in names_in(assets)] == sorted(down.values(), reverse=descending)

    assets.get_by_role("searchbox").fill("INTAKE")
    assert sorted(names_in(assets)) == sorted(name for name in down if "intake" in name) != []
    assets.get_by_role("searchbox").fill("no such asset")
    assert names_in(assets) == []

    groups = page.locator("#group-list")
    unlogged = {row["name"] for row in table(reports, "groups") if not row["availability"]}
    for _ in range(2):
        groups.get_by_role("button", name="Availability").click()
        assert set(names_in(groups)[-len(unlogged) :]) == unlogged


def test_an_assets_figure_leads_to_its_outages(visit, reports):
    page = visit()
    asset = names_in(page.locator("#asset-list"))[0]
    page.locator("#asset-list tbody tr").first.locator("a.asset").nth(1).click()
    log = page.locator("#outage-log")
    if (more := log.get_by_role("button", name="Show all")).is_visible():
        more.click()
    assert names_in(log) == [row["asset"] for row in table(reports, "outages") if row["asset"] == asset]
    log.get_by_role("button", name="Show every asset").click()
    assert len(set(names_in(log))) > 1


def test_every_link_leads_somewhere_and_opens_its_card(visit, reports):
    page = visit()
    links = set(page.locator("a[href]").evaluate_all("links => links.map((link) => link.getAttribute('href'))"))
    ids = page.locator("[id]").evaluate_all("nodes => nodes.map((node) => `#${node.id}`)")
    assert len(ids) == len(set(ids))
    assert [link for link in links - {"#", *ids} if not (reports / "latest" / link).is_file()] == []
    assert {f"#{name}" for name in ("groups", "systems", "vitality", "demonstrations", "voters")} <= links

    card = page.locator("details.card:not([open])").first.get_attribute("id")
    page.locator(f'#group-list a[href="#{card}"]').click()
    assert page.locator(f"#{card} figure").first.is_visible()


def test_printing_opens_every_card_and_then_folds_them_again(visit):
    page = visit()
    folded = page.locator("details:not([open])")
    before = folded.count()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert folded.count() == 0 < before
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert folded.count() == before
