
// The background map. Nothing is asked of its server before the reader presses the button.
// Tiles are fetched here, not named in the markup, so the page's policy need not admit any image from outside.
const TILE_PIXELS = 256;
const DEEPEST_LEVEL = 19;
const SETTLE_MILLISECONDS = 200; // a view that is only passed through asks for no tiles
const MOST_KEPT_TILES = 300;

const backgroundButton = byId("background");
const tiles = new Map(); // by level/column/row, and oldest first
let tileRequests = null; // while the background is on, what cancels its requests
let tileTimer = 0;

function tilesInView() {
  const [left, top, world] = backgroundButton.dataset.world.split(" ").map(Number);
  const unit = unitsPerPixel();
  const level = clamp(Math.round(Math.log2(world / unit / TILE_PIXELS)), 0, DEEPEST_LEVEL);
  const [count, side] = [2 ** level, world / 2 ** level];
  const range = (centre, pixels) => [-0.5, 0.5].map((half) => Math.floor((centre + half * pixels * unit) / side));
  const [[firstColumn, lastColumn], [firstRow, lastRow]] = [range(view.x - left, map.clientWidth), range(view.y - top, map.clientHeight)];
  const found = [];
  for (let row = Math.max(firstRow, 0); row <= Math.min(lastRow, count - 1); row++) {
    for (let column = firstColumn; column <= lastColumn; column++) {
      // Beyond 180° the world repeats.
      const path = `${level}/${((column % count) + count) % count}/${row}`;
      found.push({ key: `${level}/${column}/${row}`, path, x: left + column * side, y: top + row * side, side });
    }
  }
  return found;
}

async function loadTile(key, path, image, signal) {
  try {
    // The server's terms ask which site a page is on. Its path is not sent, and neither is a file's name.
    const options = { signal, credentials: "omit", referrerPolicy: "strict-origin" };
    const answer = await fetch(`${backgroundButton.dataset.server}/${path}.png`, options);
    if (!answer.ok) throw new Error(answer.statusText);
    const picture = await answer.blob();
    if (tiles.get(key) === image) image.setAttribute("href", URL.createObjectURL(picture));
  } catch {
    if (tiles.get(key) === image) dropTile(key);
    if (!signal.aborted) byId("no-tiles").hidden = false;
  }
}

function dropTile(key) {
  URL.revokeObjectURL(tiles.get(key).getAttribute("href"));
  tiles.get(key).remove();
  tiles.delete(key);
}

// Earlier tiles stay underneath, so that the map is not blank while new ones load.
function showTiles() {
  if (!tileRequests || !map.clientWidth) return;
  byId("no-tiles").hidden = true;
  for (const { key, path, x, y, side } of tilesInView()) {
    const isNew = !tiles.has(key);
    const image = tiles.get(key) ?? shape("image", { x, y, width: side, height: side });
    tiles.delete(key);
    tiles.set(key, image);
    byId("tiles").append(image);
    if (isNew) loadTile(key, path, image, tileRequests.signal);
  }
  for (const key of [...tiles.keys()].slice(0, -MOST_KEPT_TILES)) dropTile(key);
}

if (backgroundButton) {
  const invitation = backgroundButton.textContent;
  backgroundButton.hidden = false;
  backgroundButton.addEventListener("click", () => {
    tileRequests?.abort();
    tileRequests = tileRequests ? null : new AbortController();
    backgroundButton.textContent = tileRequests ? "Hide the background map" : invitation;
    byId("tile-credit").hidden = !tileRequests;
    byId("no-tiles").hidden = true;
    for (const key of [...tiles.keys()]) dropTile(key);
    showTiles();
  });
  new MutationObserver(() => {
    clearTimeout(tileTimer);
    tileTimer = setTimeout(showTiles, SETTLE_MILLISECONDS);
  }).observe(map, { attributeFilter: ["viewBox"] });
}
