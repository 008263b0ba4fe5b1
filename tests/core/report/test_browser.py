"""The demo's report, as a reader's browser shows it."""

import csv
import re
from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.browser import chromium, chromium_path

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
def reports(demo):
    return demo / "reports"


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


expect.set_options(timeout=120_000)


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


def history_rows(page, title):
    grid = page.locator("dialog .grid").filter(has=page.get_by_role("heading", name=re.compile(title)))
    return grid.locator("tbody tr").evaluate_all("rows => rows.map((row) => [...row.cells].map((c) => c.textContent))")


def test_an_asset_leads_to_its_history_and_on_to_its_groups(visit, reports):
    page = visit()
    link = page.locator("#asset-list").get_by_role("link", name="high-lift-3")
    link.click()
    outages = [row for row in table(reports, "outages") if row["asset"] == "high-lift-3"][::-1]
    expected = [(row["start_time"][:16], row["cause"], f"{row['file']}:{row['line']}") for row in outages]
    assert [(row[0], *row[3:]) for row in history_rows(page, "outages")] == expected != []

    marks = page.locator("dialog figure").first.locator(".plot i.down")
    assert marks.count() == len(outages)
    box, plot = marks.last.bounding_box(), page.locator("dialog .plot").first.bounding_box()
    days = (datetime.fromisoformat(outages[-1]["start_time"][:16]) - datetime(2022, 1, 1)) / timedelta(days=1)
    assert box["x"] == pytest.approx(plot["x"] + plot["width"] * days / 1461, abs=1)
    page.mouse.move(box["x"], box["y"] + 5)
    assert f"Start: {expected[-1][0]}" in page.locator(".tip").inner_text()

    page.get_by_role("link", name="Group high-lift-pumps").click()
    expect(page.locator("dialog h2")).to_have_text("high-lift-pumps")
    months = [row for row in table(reports, "monthly") if row["name"] == "high-lift-pumps"][::-1]
    assert [row[3] for row in history_rows(page, "month")] == [row["failures"] for row in months]
    page.go_back()
    expect(page.locator("dialog h2")).to_have_text("high-lift-3")
    page.keyboard.press("Escape")
    expect(page.locator("dialog")).to_be_hidden()
    link.click()
    expect(page.locator("dialog h2")).to_have_text("high-lift-3")


@pytest.mark.parametrize("width", [390, 1400])
def test_a_model_leads_to_its_shortfalls_and_back_to_its_card(visit, reports, width):
    page = visit(width=width)
    page.locator("#vitality").get_by_role("link", name="Timeline and history").click()
    expect(page.locator("dialog h2")).to_have_text("supply")
    short = [row for row in table(reports, "model_intervals") if (row["name"], row["state"]) == ("supply", "down")]
    rows = history_rows(page, "shortfalls")
    assert [row[0] for row in rows] == [row["start_time"][:16] for row in reversed(short)]
    assert rows[0][1] == "open"
    assert page.locator("dialog").evaluate("(dialog) => dialog.scrollWidth <= dialog.clientWidth")
    page.emulate_media(media="print")
    assert page.locator("dialog figure").first.is_visible()
    assert not page.locator("main").is_visible()
    page.emulate_media(media="screen")
    page.get_by_role("link", name="Estimates").click()
    expect(page.locator("dialog")).to_be_hidden()
    expect(page.locator("#vitality summary")).to_be_in_viewport()


@pytest.mark.parametrize("width", [390, 1400])
def test_a_chart_shows_the_values_under_the_pointer_and_at_the_keys(visit, reports, width):
    page = visit(width=width)
    figure = page.locator("#availability figure").filter(has=page.get_by_role("heading", name="filters"))
    days = [row for row in table(reports, "daily") if row["name"] == "filters"][-90:]

    def assert_shows(row):
        day, availability, *_ = page.locator(".tip").inner_text().splitlines()
        assert day == row["day"]
        assert float(availability.split()[0]) == pytest.approx(100 * float(row["availability"]), abs=0.05)

    figure.scroll_into_view_if_needed()
    worst, plot = min(days, key=lambda row: float(row["availability"])), figure.locator(".plot").bounding_box()
    page.mouse.move(plot["x"] + plot["width"] * (days.index(worst) + 0.5) / 90, plot["y"] + 20)
    assert_shows(worst)
    assert page.evaluate(STICKING_OUT) == []
    page.mouse.move(0, 0)
    assert not page.locator(".tip").is_visible()

    figure.focus()
    for keys, row in ((["Shift+Tab", "Tab"], -1), (["ArrowLeft"], -2), (["Home", "ArrowLeft"], 0), (["ArrowRight"], 1)):
        for key in keys:
            page.keyboard.press(key)
        assert_shows(days[row])
    page.keyboard.press("Escape")
    assert not page.locator(".tip").is_visible()


@pytest.mark.parametrize("name", ["latest/index.html", "index.html"])
def test_every_chart_has_values_to_show(visit, name):
    page = visit(name)
    assert page.locator("figure").count() == page.locator("figure[data-readouts][tabindex]").count() > 0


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
