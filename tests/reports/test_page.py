"""The HTML page in headless Chromium. Every test also fails on a console message, a dialog or a request."""

import math
import re

import pypdfium2
import pytest
from playwright.sync_api import expect
from street import BEST, WORSE, street, timed_street

import vrpkit
from vrpkit import Instance

SQUARE = {
    "depots": [{"id": "hub", "x": 0, "y": 0}],
    "customers": [
        {"id": "east", "x": 10, "y": 0, "demand": 1},
        {"id": "corner", "name": "Corner shop", "x": 10, "y": 10, "demand": 2},
        {"id": "west", "x": -10, "y": -5, "demand": 3},
        {"id": "far", "x": -10, "y": 10, "demand": 4, "prize": 1},
    ],
    "vehicles": [{"capacity": 5}],
}
ROUTES = [["east", "corner"], ["west"]]


def pixel(page, name):
    """Where the stop or depot is on the screen, once the map is drawn."""
    place = page.locator(f"tr[data-at]:has-text('{name}'), [data-name='{name}']").first
    return place.evaluate(
        """async (place) => {
            await new Promise(requestAnimationFrame);
            const point = new DOMPoint(...place.dataset.at.split(" ").map(Number));
            const { x, y } = point.matrixTransform(document.getElementById("map").getScreenCTM());
            return [x, y];
        }"""
    )


def span(page, first="hub", second="east"):
    return math.dist(pixel(page, first), pixel(page, second))


def picked(page):
    return page.locator("#list [aria-pressed=true] b").all_text_contents()


def rows(page, sheet):
    lines = page.locator(f"{sheet} tr:not(.owner)").all()
    return [line.locator("th, td").all_text_contents() for line in lines]


def printed(page):
    """The text of each page, without spaces."""
    document = pypdfium2.PdfDocument(page.pdf(format="A4"))
    return ["".join(sheet.get_textpage().get_text_bounded().split()) for sheet in document]


def test_zooming_keeps_the_point_under_the_pointer_and_dragging_pans(visit):
    page = visit(SQUARE, ROUTES)
    whole, east = span(page), pixel(page, "east")
    page.mouse.move(*east)
    page.mouse.wheel(0, -300)
    expect(page.locator("#map.zoomed")).to_be_visible()
    assert span(page) > 1.5 * whole and pixel(page, "east") == pytest.approx(east, abs=2)
    page.mouse.down()
    page.mouse.move(east[0] - 60, east[1] + 30, steps=3)
    page.mouse.up()
    assert pixel(page, "east") == pytest.approx([east[0] - 60, east[1] + 30], abs=2) and picked(page) == []
    page.click("#fit")
    page.click("#zoom-in")
    assert span(page) == pytest.approx(1.6 * whole, rel=0.01)
    page.click("#zoom-out")
    assert pixel(page, "east") == pytest.approx(east, abs=1)


def test_a_route_is_picked_on_the_map_or_in_the_list(visit):
    page = visit(SQUARE, ROUTES)
    (x, y), (west_x, west_y) = pixel(page, "hub"), pixel(page, "west")
    page.mouse.click((x + west_x) / 2, (y + west_y) / 2)
    assert picked(page) == ["2"]
    page.mouse.click(x, y - 100)
    assert picked(page) == []
    page.click("#list li:first-child button")
    assert picked(page) == ["1"]
    expect(page.locator("#marks text")).to_have_text(["hub", "east", "Corner shop", "1", "2"])
    page.click("#to-sheet")
    expect(page.locator("#route-1 h3")).to_be_in_viewport()
    page.click("#route-2 .locate")
    assert picked(page) == ["2"]
    expect(page.locator("#map")).to_be_in_viewport()


def test_hovering_describes_a_stop(visit):
    page = visit(SQUARE, ROUTES)
    for name, lines in {
        "corner": ["Corner shop (corner)", "Route 1, stop 2", "Arrival: 20", "Demand: 2", "Load: 0"],
        "far": ["far", "Not served", "Demand: 4", "Prize: 1", re.compile("Why: .*prize")],
        "hub": ["hub", "Depot"],
    }.items():
        page.mouse.move(*pixel(page, name))
        expect(page.locator("#tip > *")).to_have_text(lines)
    page.mouse.move(0, 0)
    expect(page.locator("#tip")).to_be_hidden()


def test_the_keyboard_does_all_that(visit):
    page = visit(SQUARE, ROUTES)
    whole = span(page)
    for key in ("Tab", "Tab", "+"):
        page.keyboard.press(key)
    x, _ = pixel(page, "hub")
    page.keyboard.press("ArrowRight")
    assert span(page) > 1.5 * whole and pixel(page, "hub")[0] == pytest.approx(x - 80, abs=1)
    for key in ("p", "n", ".", "."):
        page.keyboard.press(key)
    assert picked(page) == ["1"]
    expect(page.locator("#tip")).to_contain_text("Corner shop")
    page.keyboard.press("Escape")
    assert picked(page) == [] and span(page) == pytest.approx(whole)


def test_a_phone_needs_no_sideways_scrolling_and_a_tap_picks(visit):
    page = visit(
        SQUARE | {"name": "W" * 200}, ROUTES, viewport={"width": 360, "height": 1400}, has_touch=True
    )
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.touchscreen.tap(*pixel(page, "west"))
    assert picked(page) == ["2"]
    expect(page.locator("#tip")).to_contain_text("west")


@pytest.mark.parametrize("lon", [10, 179.9])
def test_a_map_in_degrees_has_true_proportions_with_north_up(visit, lon):
    east = {"id": "east", "lat": 60, "lon": (lon + 180.2) % 360 - 180}
    data = {"depots": [{"id": "hub", "lat": 60, "lon": lon}], "vehicles": [{}]}
    page = visit(data | {"customers": [east, {"id": "north", "lat": 60.1, "lon": lon}]}, [["east", "north"]])
    (x, y), side = pixel(page, "hub"), span(page)
    assert pixel(page, "east") == pytest.approx([x + side, y], abs=2)
    assert pixel(page, "north") == pytest.approx([x, y - side], abs=2)


def test_without_coordinates_the_distances_give_the_layout(visit):
    data = {"depots": [{"id": "hub"}], "customers": [{"id": "east"}, {"id": "north"}], "vehicles": [{}]}
    page = visit(data | {"distances": [[0, 3, 4], [3, 0, 5], [4, None, 0]]}, [["east", "north"]])
    sides = [span(page, "hub", "north"), span(page, "east", "north")]
    assert [3 * side / span(page) for side in sides] == pytest.approx([4, 5], rel=0.01)
    expect(page.locator("#estimated")).to_contain_text("no coordinates")


def test_routes_have_the_numbers_that_the_violations_use(visit):
    page = visit(street(), [[], ["a", "b", 7]])
    expect(page.locator("#violations li")).to_contain_text("Route 2")
    page.click("#list button")
    assert (picked(page), page.inner_text("#print")) == (["2"], "Print route 2")
    expect(page.locator(".sheet h3")).to_have_text("Route 2 · van")


def test_names_stay_text(visit):
    names = ["</script><script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "<!-- $title &amp; ${x}"]
    data = street(names, name=f"</title>{names[0]}", vehicles=[{"name": names[1], "capacity": 1}])
    data["depots"][0]["name"] = names[1]
    page = visit(data, [names, ["</li><svg onload=alert(1)>"]])
    assert page.title() == page.inner_text("h1") == data["name"]
    assert [row[1] for row in rows(page, "#route-1")[2:-1]] == names
    page.locator("#map").press(".")
    expect(page.locator("#tip b")).to_have_text(names[0])
    assert (page.locator("script").count(), page.locator("img, [onload], [onerror]").count()) == (1, 0)


def test_the_policy_admits_no_other_script(browser, tmp_path):
    file = tmp_path / "page.html"
    vrpkit.report(Instance.from_dict(street()), BEST, file)
    page = browser.new_page(offline=True)
    page.set_content(
        file.read_text("utf-8").replace("<main>", "<script>document.title = 'ran'</script><main>")
    )
    assert page.title() == "street"
    page.close()


def test_a_sheet_has_the_schedule_in_clock_times_and_needs_no_script(visit):
    page = visit(timed_street() | {"clock": True}, WORSE, java_script_enabled=False)
    assert rows(page, "#route-1") == [
        ["#", "Stop", "Window", "Arrival", "Waiting", "Departure", "Demand", "Load"],
        ["Start", "hub", "", "", "", "00:40", "", "9"],
        ["1", "a", "00:00 – 00:50", "00:50", "", "00:51", "4", "5"],
        ["2", "b", "01:40 – 03:20", "01:01", "39 min", "01:41", "5", "0"],
        ["End", "hub", "", "02:01", "", "", "", ""],
    ]


def test_sheets_suit_shipments_open_routes_and_uncertainty(visit):
    data = street(shipments=[{"pickup": "a", "delivery": "b", "amount": [2, 1]}])
    data["vehicles"] = [{"name": "bike", "capacity": [9, 3], "open": True}, {"capacity": [1, 1]}]
    for customer, demand in zip(data["customers"], ([0, 0], [0, 0], [6, 1]), strict=True):
        customer["demand"] = demand
    page = visit(data, [["a", "b", 7]])
    assert [(row[2], row[-1]) for row in rows(page, "#route-1")[1:]] == [
        ("", "6 / 1"),
        ("Pick up 2 / 1 for b", "8 / 2"),
        ("Deliver 2 / 1 from a", "6 / 1"),
        ("Deliver", "0 / 0"),
    ]
    expect(page.locator("#route-1 header")).to_contain_text("8 / 2 of 9 / 3")
    data = street()
    data["customers"][0]["presence"] = 0.25
    page = visit(data, [["a", "b", 7]])
    assert rows(page, "#route-1")[2] == ["1", "a", "10", "25%", "1", "11"]
    expect(page.locator("#route-1 header")).to_contain_text("Chance of an extra depot trip25%")


def test_each_route_prints_on_its_own_pages_under_a_repeated_head(visit):
    stops = [f"stop-{number:03}" for number in range(230)]
    page = visit(street(stops, vehicles=[{}]), [stops[:1], stops[1:-1], stops[-1:]])
    overview, first, *long, last = printed(page)
    assert "Feasible" in overview and "stop-" not in overview
    assert (first.count("stop-"), last.count("stop-"), "".join(long).count("stop-")) == (1, 1, 228)
    assert len(long) > 1 and all("street·Route2" in text and "Arrival" in text for text in long)
    page.click("#list li:last-child button")
    (only,) = printed(page)
    assert "stop-229" in only
