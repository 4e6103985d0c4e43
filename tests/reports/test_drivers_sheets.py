"""A planner's page in a browser: the sheets on paper and on a phone, their links, and the background map."""

import io
import math
import re
from dataclasses import replace

import pypdfium2
import pytest
from PIL import Image
from planners_day import NOTES, planners_day
from playwright.sync_api import expect
from street import BEST, street

import vrpkit
from vrpkit.model.details import Columns
from vrpkit.reports.drawing import PALETTE
from vrpkit.reports.links import telephone


def printed(page, paper):
    return [
        sheet.get_textpage().get_text_bounded() for sheet in pypdfium2.PdfDocument(page.pdf(format=paper))
    ]


@pytest.mark.parametrize(("notes", "paper"), [(NOTES, "Letter"), ([NOTES[-1] * 2], "A4")])
def test_25_stops_with_all_their_columns_take_one_page(visit, notes, paper):
    _, sheet = printed(visit(*planners_day(25, 1, notes)), paper)
    for text in (
        "Van 1",
        "AA-01-ZZ",
        "kg / pallets",
        "Break",
        "Reload",
        "Altas 25",
        "+351 210 000 025",
        "A-000025",
    ):
        assert text in sheet


def test_a_phone_shows_cards_whose_links_call_and_navigate(visit):
    instance, plan = planners_day(4, 1)
    page = visit(instance, plan, viewport={"width": 360, "height": 4000})
    card = page.locator("#route-1 tbody").nth(2)
    call, way = card.get_by_text("+351 210 000 002"), card.get_by_role("link", name="Navigate to Mercearia")
    assert call.get_attribute("href") == "tel:+351210000002"
    assert way.get_attribute("href").endswith("destination={:.6f},{:.6f}".format(*instance.coordinates[2]))
    assert "noreferrer" in way.get_attribute("rel")
    for box in (call.bounding_box(), way.bounding_box()):
        assert box["height"] >= 40 and box["x"] + box["width"] <= 360
    assert page.locator(".rows").evaluate("rows => rows.scrollWidth <= rows.clientWidth")


def test_carried_columns_stay_text(visit):
    text = '"><img src=x onerror=alert(1)> javascript:alert(1) 123456'
    instance, plan = planners_day(2, 1)
    headers = tuple(f"{text}{place}" for place in range(4))
    columns = Columns(
        headers, ((text,) * 4,) * 3, dict(zip(("address", "phone", "notes"), headers, strict=False))
    )
    details = replace(instance.details, stops=columns, vehicles=columns, credit=text, load_units=(text, text))
    page = visit(replace(instance, details=details, labels=(f"{text}!",) * 3), plan)
    assert page.locator("img, [onerror]").count() == 0
    assert (
        page.text_content(".notes") == page.text_content(".address") == page.text_content("#credit") == text
    )
    links = page.locator("a").evaluate_all("links => links.map((link) => link.getAttribute('href'))")
    assert all(
        re.fullmatch(r"#[\w-]+|tel:\d+|https://www\.(google\.com|openstreetmap\.org)/\S+", a) for a in links
    )


@pytest.mark.parametrize(
    ("written", "dialled"),
    [
        ("+49 (0)30 / 123-4567", ["+49301234567"]),
        ("(+351) 912\u00a0345\u00a0678", ["+351912345678"]),
        ("(555) 010-0199 ext. 12", ["5550100199"]),
        ("912 345 678 / 213 456 789", ["912345678", "213456789"]),
        ("Ana 0612345678, shop 020-1234567", ["0612345678", "0201234567"]),
        ("after 9-12 only", []),
    ],
)
def test_phone_numbers_become_links_and_keep_their_text(written, dialled):
    markup = telephone(written)
    assert re.findall('href="tel:(.*?)"', markup) == dialled and re.sub("<.*?>", "", markup) == written


def test_the_template_shows_each_address_once(tmp_path):
    vrpkit.template(workbook := tmp_path / "day.xlsx")
    vrpkit.report(workbook, [["S01"]], tmp_path / "page.html")
    sheet = re.search('id="route-1">.*?</section>', (tmp_path / "page.html").read_text("utf-8"))[0]
    assert re.sub("<.*?>", "", sheet).count("3 Sample Street") == 1 and 'href="tel:02079460101"' in sheet


def test_times_without_a_clock_have_their_unit(tmp_path):
    instance, plan = planners_day(2, 1)
    instance = replace(instance, clock=False, details=replace(instance.details, time_unit="min"))
    vrpkit.report(instance, plan, tmp_path / "page.html")
    assert "Arrival min" in re.sub("<.*?>", "", (tmp_path / "page.html").read_text("utf-8"))


def test_without_latitudes_nothing_points_outside(tmp_path):
    vrpkit.report(vrpkit.Instance.from_dict(street()), BEST, tmp_path / "page.html")
    assert "://" not in (tmp_path / "page.html").read_text("utf-8")


def test_route_colours_carry_white_numbers():
    for colour in PALETTE:
        linear = [((int(colour[at : at + 2], 16) / 255 + 0.055) / 1.055) ** 2.4 for at in (1, 3, 5)]
        assert 1.05 / (0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] + 0.05) >= 4.5, colour


def test_the_background_loads_on_a_click_and_lies_under_the_stops(browser, tmp_path):
    """The stops lie on corners of tiles, far enough apart to tell Mercator from any flat projection."""

    def corner(column, row):
        latitude = math.degrees(math.atan(math.sinh(math.pi * (1 - row / 16))))
        return {"id": f"{column}/{row}", "lat": latitude, "lon": column / 32 * 360 - 180}

    corners = [(16, 8), (17, 10), (18, 11)]
    depot, *stops = (corner(*place) for place in corners)
    instance = vrpkit.Instance.from_dict({"depots": [depot], "customers": stops, "vehicles": [{}]})
    vrpkit.report(instance, [[stop["id"] for stop in stops]], file := tmp_path / "page.html")
    Image.new("RGB", (1, 1)).save(tile := io.BytesIO(), "PNG")
    asked, status = [], [200]

    def answer(route):
        asked.append(route.request)
        route.fulfill(status=status[0], body=tile.getvalue(), headers={"Access-Control-Allow-Origin": "*"})

    page = browser.new_page(offline=True)
    page.route(re.compile("^http"), answer)
    page.goto(file.as_uri())
    page.click("#zoom-in")
    page.click("#fit")
    # Markup can load nothing, not even from the server of the tiles.
    refused = "url => new Promise((done) => Object.assign(new Image(), { onerror: done, src: url }))"
    page.evaluate(refused, "https://tile.openstreetmap.org/0/0/0.png")
    page.wait_for_timeout(300)
    assert asked == [] and "IP address" in page.inner_text("#background")

    page.click("#background")
    expect(page.locator("#tiles image:not([href])")).to_have_count(0)
    expect(page.locator("#tile-credit")).to_be_visible()
    images = page.locator("#tiles image").evaluate_all(
        "images => images.map((image) => ['x', 'y', 'width'].map((key) => Number(image.getAttribute(key))))"
    )
    names = [
        re.fullmatch(r"https://tile\.openstreetmap\.org/(\d+)/(\d+)/(\d+)\.png", ask.url) for ask in asked
    ]
    level, column, row = min(tuple(map(int, name.groups())) for name in names)
    x, y, side = min(images)
    places = page.locator("[data-at]").evaluate_all("places => places.map((place) => place.dataset.at)")
    for place, (across, down) in zip(places, corners, strict=True):
        expected = [
            x + (across * 2 ** (level - 5) - column) * side,
            y + (down * 2 ** (level - 5) - row) * side,
        ]
        assert list(map(float, place.split())) == pytest.approx(expected, abs=0.2)
    assert not any(ask.headers.get("referer") for ask in asked)

    page.click("#background")
    expect(page.locator("#tiles image")).to_have_count(0)
    status[0] = 403
    page.click("#background")
    expect(page.locator("#no-tiles")).to_be_visible()
    page.close()
