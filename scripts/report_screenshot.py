"""Remake docs/report.png: the top of the HTML report of a generated instance."""

import io
import tempfile
from pathlib import Path

from chromium import chromium
from PIL import Image

import vrpkit

PICTURE = Path(__file__).parents[1] / "docs" / "report.png"
# The page has few colours, and a palette makes its file much smaller.
COLOURS = 256
EASTERNMOST_STOP = """() => {
    const places = [...document.querySelectorAll("tr[data-at]")].map((row) => row.dataset.at.split(" ").map(Number));
    const easternmost = new DOMPoint(...places.reduce((a, b) => (b[0] > a[0] ? b : a)));
    const { x, y } = easternmost.matrixTransform(document.getElementById("map").getCTM());
    return { x, y };
}"""


def main() -> None:
    instance = vrpkit.generate("cvrp", customers=70, route_size=8, rng=2)
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        result, file = Path(folder, "best.json"), Path(folder, "best.html")
        vrpkit.certify(instance, time_limit=120, output=result)
        vrpkit.report(instance, result, file)
        page = browser.new_page(viewport={"width": 1120, "height": 740}, device_scale_factor=1.5)
        page.goto(file.as_uri())
        page.locator("#map").hover(position=page.evaluate(EASTERNMOST_STOP))
        plan = page.locator("#plan").bounding_box()
        clip = {"x": 0, "y": 0, "width": 1120, "height": plan["y"] + plan["height"] + 12}
        shot = Image.open(io.BytesIO(page.screenshot(clip=clip)))
    shot.convert("RGB").quantize(COLOURS, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE).save(
        PICTURE, optimize=True
    )
    print(f"Wrote {PICTURE}: {PICTURE.stat().st_size / 1000:.0f} kB.")


if __name__ == "__main__":
    main()
