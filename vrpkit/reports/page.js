// Zooming, panning and picking on the map. The stops are read from the sheets' rows, and text is only ever set as text.
"use strict";

const ZOOM_STEP = 1.6;
const MOST_ZOOM = 2000;
const WHEEL_RATE = 0.002; // the logarithm of the zoom, per pixel scrolled
const PIXELS_PER_WHEEL_LINE = 30;
const PAN_PIXELS = 80;
const REACH_PIXELS = 12; // how near the pointer must come to a stop or a line
const DRAG_PIXELS = 4; // a press that moves less is a click
const PADDING_PIXELS = 40;
const AREA_PER_NAME = 9000; // in square pixels; with less, names would hide the routes
const MOST_NUMBERED = 150; // more numbers in view would cover each other
const MOST_CLOSE = 300; // with fewer stops in view, dots and lines have their full size
const LONGEST_NAME = 28;

const byId = (id) => document.getElementById(id);
const map = byId("map");
const tip = byId("tip");
const pairs = (text) => text.match(/-?[\d.]+ -?[\d.]+/g).map((pair) => pair.split(" ").map(Number));

function placesIn(parent, route) {
  return Array.from(parent?.querySelectorAll("[data-at]") ?? [], (element) => {
    const [[x, y]] = pairs(element.dataset.at);
    return { x, y, element, route };
  });
}

const routes = Array.from(byId("list").querySelectorAll("button"), (button, index) => {
  const [group, sheet] = [byId("routes").children[index], byId("sheets").children[index]];
  const course = pairs(group.firstChild.getAttribute("d"));
  const route = { index, button, group, course, sheet, number: button.querySelector("b").textContent };
  route.stops = placesIn(route.sheet, route);
  return route;
});
const depots = placesIn(map, null);
const places = [...depots, ...routes.flatMap((route) => route.stops), ...placesIn(byId("unserved"), null)];
const wholeBox = map.getAttribute("viewBox");
const [west, north, width, height] = wholeBox.split(" ").map(Number);

// The view: its centre in the map's units, and its zoom, which is 1 where the whole plan just fits.
const view = { x: 0, y: 0, zoom: 1 };
let picked = null;
let visited = -1; // the stop of the picked route that the keyboard is at
let drawQueued = false;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const unitsPerPixel = () => Math.max(width / map.clientWidth, height / map.clientHeight) / view.zoom;

function toMap([x, y]) {
  const unit = unitsPerPixel();
  return [view.x + (x - map.clientWidth / 2) * unit, view.y + (y - map.clientHeight / 2) * unit];
}

function pixelOf(event) {
  const box = map.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

function look(x, y, zoom) {
  Object.assign(view, { x: clamp(x, west, west + width), y: clamp(y, north, north + height), zoom });
  tip.hidden = true;
  if (!drawQueued) requestAnimationFrame(draw);
  drawQueued = true;
}

function lookAtAll() {
  look(west + width / 2, north + height / 2, 1);
}

function lookAt(points) {
  const range = (axis) => points.reduce(([a, b], p) => [Math.min(a, p[axis]), Math.max(b, p[axis])], [Infinity, -Infinity]);
  const [[x0, x1], [y0, y1]] = [range(0), range(1)];
  const room = 2 * PADDING_PIXELS;
  const unit = Math.max((x1 - x0) / (map.clientWidth - room), (y1 - y0) / (map.clientHeight - room));
  look((x0 + x1) / 2, (y0 + y1) / 2, clamp((view.zoom * unitsPerPixel()) / unit, 1, MOST_ZOOM));
}

function pan(across, down) {
  look(view.x + across * unitsPerPixel(), view.y + down * unitsPerPixel(), view.zoom);
}

// The point under the pixel stays where it is.
function zoomBy(factor, pixel = [map.clientWidth / 2, map.clientHeight / 2]) {
  const [x, y] = toMap(pixel);
  const zoom = clamp(view.zoom * factor, 1, MOST_ZOOM);
  const shrink = view.zoom / zoom;
  if (zoom === 1) lookAtAll();
  else look(x + (view.x - x) * shrink, y + (view.y - y) * shrink, zoom);
}

function draw() {
  drawQueued = false;
  if (!map.clientWidth) return;
  const unit = unitsPerPixel();
  const [w, h] = [map.clientWidth * unit, map.clientHeight * unit];
  map.setAttribute("viewBox", `${view.x - w / 2} ${view.y - h / 2} ${w} ${h}`);
  const inView = (place) => Math.abs(place.x - view.x) < w / 2 && Math.abs(place.y - view.y) < h / 2;
  const seen = places.filter(inView);
  const numbered = picked ? picked.stops.filter(inView) : [];
  const named = picked ? [...depots, ...numbered] : seen;
  map.classList.toggle("zoomed", view.zoom > 1);
  map.classList.toggle("close", seen.length < MOST_CLOSE);
  byId("marks").replaceChildren(
    ...(named.length * AREA_PER_NAME <= map.clientWidth * map.clientHeight ? nameMarks(named, unit) : []),
    ...(numbered.length <= MOST_NUMBERED ? numbered.map((stop) => numberMark(stop, unit)) : []),
  );
}

function shape(name, attributes, ...children) {
  const element = document.createElementNS(map.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...children);
  return element;
}

// Its children are measured in pixels.
function mark(place, unit, ...children) {
  return shape("g", { transform: `translate(${place.x} ${place.y}) scale(${unit})` }, ...children);
}

function numberMark(stop, unit) {
  const disc = shape("circle", { r: 9, fill: picked.group.getAttribute("stroke") });
  return mark(stop, unit, disc, shape("text", {}, stop.element.cells[0].textContent));
}

// A name is left out where it would run into an earlier one.
function nameMarks(named, unit) {
  const [gap, letterWidth, lineHeight] = [picked ? 12 : 9, 6.5, 12];
  const taken = [];
  return named.flatMap((place) => {
    const letters = Array.from(nameOf(place));
    const name = letters.slice(0, LONGEST_NAME).join("") + (letters.length > LONGEST_NAME ? "…" : "");
    const [x, length] = [(place.x - view.x) / unit, gap + name.length * letterWidth];
    const leftwards = x + length > map.clientWidth / 2;
    const box = { from: leftwards ? x - length : x, to: leftwards ? x : x + length, y: place.y / unit };
    if (taken.some((other) => Math.abs(other.y - box.y) < lineHeight && other.from < box.to && box.from < other.to)) return [];
    taken.push(box);
    return mark(place, unit, shape("text", { class: leftwards ? "name before" : "name", x: leftwards ? -gap : gap }, name));
  });
}

function nameOf({ element }) {
  return element.dataset.name ?? element.querySelector(".words").firstChild?.textContent ?? "";
}

function describe(place) {
  const row = place.element;
  if (!row.cells) return [nameOf(place), "Depot"];
  const heads = row.closest("table").querySelectorAll("th");
  const title = row.closest(".sheet").querySelector("h3").textContent;
  const facts = Array.from(row.cells, (cell, index) => [cell.dataset.head ?? heads[index].textContent, cell.textContent])
    .filter(([head, text]) => text && !["#", "Stop", "Map"].includes(head))
    .map((fact) => fact.join(": "));
  const role = place.route ? `${title}, stop ${row.cells[0].textContent}` : title;
  return [row.querySelector(".words").textContent, role, ...facts];
}

function showTip(place) {
  tip.replaceChildren(
    ...describe(place).map((text, index) => Object.assign(document.createElement(index ? "span" : "b"), { textContent: text })),
  );
  tip.hidden = false;
  const beside = (offset, room, size) => {
    const at = room / 2 + offset / unitsPerPixel();
    return `${Math.max(0, at + REACH_PIXELS + size > room ? at - REACH_PIXELS - size : at + REACH_PIXELS)}px`;
  };
  tip.style.left = beside(place.x - view.x, map.clientWidth, tip.offsetWidth);
  tip.style.top = beside(place.y - view.y, map.clientHeight, tip.offsetHeight);
}

function nearest(candidates, distance) {
  let [best, least] = [null, REACH_PIXELS * unitsPerPixel()];
  for (const candidate of candidates) {
    const own = distance(candidate);
    if (own < least) [best, least] = [candidate, own];
  }
  return best;
}

function placeAt([x, y]) {
  const distance = (place) => Math.hypot(place.x - x, place.y - y);
  return nearest(picked?.stops ?? [], distance) ?? nearest(places, distance);
}

function routeAt([x, y]) {
  return nearest(routes, ({ course }) => {
    let least = Infinity;
    for (let index = 1; index < course.length; index++) {
      const [[ax, ay], [bx, by]] = [course[index - 1], course[index]];
      const [dx, dy] = [bx - ax, by - ay];
      const along = clamp(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy || 1), 0, 1);
      least = Math.min(least, Math.hypot(ax + along * dx - x, ay + along * dy - y));
    }
    return least;
  });
}

function pick(route) {
  for (const [affected, on] of [[picked, false], [route, true]]) {
    affected?.button.setAttribute("aria-pressed", on);
    affected?.sheet.classList.toggle("chosen", on);
  }
  [picked, visited] = [route, -1];
  map.classList.toggle("picking", Boolean(route));
  document.body.classList.toggle("one-route", Boolean(route));
  byId("picked").replaceChildren();
  byId("print").textContent = route ? `Print route ${route.number}` : "Print";
  byId("to-sheet").hidden = !route;
  if (route) {
    byId("picked").append(route.group.cloneNode(true));
    Object.assign(byId("to-sheet"), { hash: route.sheet.id, textContent: `Sheet of route ${route.number}` });
    // Not scrollIntoView, which would move the page as well.
    const [list, entry] = [byId("list"), route.button.parentNode].map((element) => element.getBoundingClientRect());
    byId("list").scrollTop += Math.min(0, entry.top - list.top) + Math.max(0, entry.bottom - list.bottom);
  }
  look(view.x, view.y, view.zoom);
}

function pickAndShow(route) {
  pick(route);
  if (route) lookAt(route.course);
  else lookAtAll();
}

const cycled = (index, step, count) => (index < 0 && step < 0 ? count - 1 : (index + step + count) % count);

function stepRoute(step) {
  if (routes.length) pickAndShow(routes[cycled(picked?.index ?? -1, step, routes.length)]);
}

function stepStop(step) {
  if (!picked) stepRoute(1);
  if (!picked) return;
  visited = cycled(visited, step, picked.stops.length);
  lookAt(picked.course);
  showTip(picked.stops[visited]);
}

// One pointer drags, and two pinch.
const pointers = new Map();
let dragged = false;

map.addEventListener("pointerdown", (event) => {
  if (event.button !== 0) return;
  pointers.set(event.pointerId, pixelOf(event));
  dragged = pointers.size > 1;
  map.setPointerCapture(event.pointerId);
});

map.addEventListener("pointermove", (event) => {
  const [now, before] = [pixelOf(event), pointers.get(event.pointerId)];
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  if (!before) {
    const place = placeAt(toMap(now));
    map.classList.toggle("pointing", Boolean(place ?? routeAt(toMap(now))));
    if (place) showTip(place);
    else tip.hidden = true;
  } else if (dragged || apart(now, before) >= DRAG_PIXELS) {
    dragged = true;
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) zoomBy(apart(now, other) / (apart(before, other) || 1), other);
    else pan(before[0] - now[0], before[1] - now[1]);
    pointers.set(event.pointerId, now);
  }
});

map.addEventListener("pointerup", (event) => {
  if (!pointers.delete(event.pointerId) || dragged) return;
  const point = toMap(pixelOf(event));
  const place = placeAt(point);
  pick(place ? (place.route ?? picked) : routeAt(point));
  if (place) showTip(place);
});

map.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
map.addEventListener("pointerleave", (event) => (tip.hidden ||= event.pointerType === "mouse"));
map.addEventListener("dblclick", (event) => zoomBy(ZOOM_STEP, pixelOf(event)));

map.addEventListener(
  "wheel",
  (event) => {
    // With the whole plan in view, scrolling down goes on to the sheets.
    if (view.zoom === 1 && event.deltaY > 0) return;
    event.preventDefault();
    zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? PIXELS_PER_WHEEL_LINE : 1) * WHEEL_RATE), pixelOf(event));
  },
  { passive: false },
);

const KEYS = {
  "+": () => zoomBy(ZOOM_STEP),
  "=": () => zoomBy(ZOOM_STEP),
  "-": () => zoomBy(1 / ZOOM_STEP),
  arrowleft: () => pan(-PAN_PIXELS, 0),
  arrowright: () => pan(PAN_PIXELS, 0),
  arrowup: () => pan(0, -PAN_PIXELS),
  arrowdown: () => pan(0, PAN_PIXELS),
  n: () => stepRoute(1),
  p: () => stepRoute(-1),
  ".": () => stepStop(1),
  ",": () => stepStop(-1),
  escape: () => pickAndShow(null),
};

byId("plan").addEventListener("keydown", (event) => {
  const action = KEYS[event.key.toLowerCase()];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});

for (const route of routes) {
  route.button.addEventListener("click", () => pickAndShow(route === picked ? null : route));
  route.sheet.querySelector(".locate").addEventListener("click", () => pickAndShow(route));
}
byId("zoom-in").addEventListener("click", KEYS["+"]);
byId("zoom-out").addEventListener("click", KEYS["-"]);
byId("fit").addEventListener("click", KEYS.escape);
byId("print").addEventListener("click", () => window.print());
window.addEventListener("beforeprint", () => map.setAttribute("viewBox", wholeBox));
window.addEventListener("afterprint", draw);
window.addEventListener("resize", () => look(view.x, view.y, view.zoom));
lookAtAll();
