"""Remake docs/report.png and docs/day.png: the reports of a generated instance and of the template's day."""

import io
import sys
import tempfile
from pathlib import Path

import pypdfium2
from chromium import chromium
from PIL import Image, ImageOps
from playwright.sync_api import Browser

import vrpkit

DOCS = Path(__file__).parents[1] / "docs"
# The page has few colours, and a palette makes its file much smaller.
COLOURS = 256
EASTERNMOST_STOP = """() => {
    const places = [...document.querySelectorAll("tr[data-at]")].map((row) => row.dataset.at.split(" ").map(Number));
    const easternmost = new DOMPoint(...places.reduce((a, b) => (b[0] > a[0] ? b : a)));
    const { x, y } = easternmost.matrixTransform(document.getElementById("map").getCTM());
    return { x, y };
}"""


def proof(browser: Browser, folder: Path) -> Image.Image:
    """The top of the page."""
    instance = vrpkit.generate("cvrp", customers=70, route_size=8, rng=2)
    result, file = folder / "best.json", folder / "best.html"
    vrpkit.certify(instance, time_limit=120, output=result)
    vrpkit.report(instance, result, file)
    page = browser.new_page(viewport={"width": 1120, "height": 740}, device_scale_factor=1.5)
    page.goto(file.as_uri())
    page.locator("#map").hover(position=page.evaluate(EASTERNMOST_STOP))
    plan = page.locator("#plan").bounding_box()
    clip = {"x": 0, "y": 0, "width": 1120, "height": plan["y"] + plan["height"] + 12}
    return Image.open(io.BytesIO(page.screenshot(clip=clip)))


def day(browser: Browser, folder: Path) -> Image.Image:
    """The first two printed pages, side by side and without their empty ends."""
    workbook, file = folder / "day.xlsx", folder / "plan.html"
    vrpkit.template(workbook)
    vrpkit.report(workbook, vrpkit.heuristic(workbook, iterations=2000), file)
    page = browser.new_page()
    page.goto(file.as_uri())
    document = pypdfium2.PdfDocument(page.pdf(format="A4"))
    papers = [document[number].render(scale=1.5).to_pil().convert("RGB") for number in range(2)]
    width, edge = papers[0].width, 30
    height = max(ImageOps.invert(paper).getbbox()[3] for paper in papers) + edge
    picture = Image.new("RGB", (2 * width + edge // 2, height), "#dfe3ea")
    for number, paper in enumerate(papers):
        picture.paste(paper, (number * (width + edge // 2), 0))
    return picture


def main() -> None:
    """Arguments name the pictures to remake; by default both."""
    makers = {"report": proof, "day": day}
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        for name in sys.argv[1:] or makers:
            shot, file = makers[name](browser, Path(folder)).convert("RGB"), DOCS / f"{name}.png"
            shot.quantize(COLOURS, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE).save(
                file, optimize=True
            )
            print(f"Wrote {file}: {file.stat().st_size / 1000:.0f} kB.")


if __name__ == "__main__":
    main()
