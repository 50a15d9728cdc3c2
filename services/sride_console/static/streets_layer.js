// The region's own streets and water, and the streets' names.

import { font, hue, overlap } from "./pen.js";
import { project } from "./places.js";

// From the bottom up. A kind of way shows from its `zoom` on, and is named from `named` on.
const STYLES = [
  { kinds: /^water$/, colour: "water", zoom: 0, meters: 12, pixels: 1 },
  { kinds: /^(service|track)$/, colour: "street", zoom: 14.5, meters: 3, pixels: 0.5 },
  { kinds: /^(living_street|pedestrian)$/, colour: "street", zoom: 13, meters: 5, pixels: 0.5, named: 16.5 },
  { kinds: /^(residential|unclassified|road)$/, colour: "street", zoom: 11, meters: 8, pixels: 0.7, named: 15.5 },
  { kinds: /^tertiary/, colour: "road", zoom: 10, meters: 9, pixels: 0.8, named: 14.5 },
  { kinds: /^secondary/, colour: "road", zoom: 0, meters: 11, pixels: 1.1, named: 13 },
  { kinds: /^(primary|trunk|motorway)/, colour: "highway", zoom: 0, meters: 13, pixels: 1.5, named: 11 },
];
const PATHS = { kinds: /^/, colour: "road", zoom: 15.5, meters: 1, pixels: 0.8, dashes: [3, 3] };
const NAME_GAP_PIXELS = 36;
const MOST_NAMES = 40;

export class StreetMap {
  #groups = new Map([STYLES[0], PATHS, ...STYLES.slice(1)].map((style) => [style, []]));

  /** From the API's GeoJSON. */
  constructor({ attribution, features }) {
    this.credit = attribution;
    this.isEmpty = !features.length;
    for (const { geometry, properties } of features) {
      const isArea = geometry.type === "Polygon";
      const style = STYLES.find(({ kinds }) => kinds.test(properties.kind)) ?? PATHS;
      const parts = isArea ? geometry.coordinates : [geometry.coordinates];
      this.#groups.get(style).push({ name: properties.name, isArea, ...projected(parts) });
    }
  }

  draw(pen) {
    const { context } = pen;
    const zoom = Math.log2(pen.scale);
    const named = [];
    for (const [style, features] of this.#groups) {
      if (zoom < style.zoom) continue;
      const shown = features.filter((feature) => isInView(pen, feature));
      context.fillStyle = context.strokeStyle = hue[style.colour];
      context.lineWidth = Math.max(style.pixels, style.meters / pen.metersPerPixel);
      context.lineCap = context.lineWidth > 2 ? "round" : "butt";
      context.setLineDash(style.dashes ?? []);
      // One by one: without a GPU, a single path of them all is far slower.
      for (const feature of shown) {
        trace(pen, feature);
        if (feature.isArea) context.fill("evenodd");
        else context.stroke();
      }
      if (zoom >= style.named) named.unshift(shown.filter((feature) => feature.name));
    }
    context.setLineDash([]);
    drawNames(pen, named.flatMap((features) => features.sort((a, b) => b.span - a.span)));
  }
}

/** Each part becomes x, y, x, y and so on. */
function projected(lines) {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  const parts = lines.map((positions) => {
    const part = new Float64Array(2 * positions.length);
    for (const [index, [lon, lat]] of positions.entries()) {
      const { x, y } = project(lat, lon);
      part.set([x, y], 2 * index);
      [left, right] = [Math.min(left, x), Math.max(right, x)];
      [top, bottom] = [Math.min(top, y), Math.max(bottom, y)];
    }
    return part;
  });
  return { parts, left, top, right, bottom, span: Math.hypot(right - left, bottom - top) };
}

function isInView({ scale, left, top, width, height }, feature) {
  const across = feature.right * scale > left && feature.left * scale < left + width;
  return across && feature.bottom * scale > top && feature.top * scale < top + height;
}

/** Points within a pixel of the last are left out. */
function trace({ context, scale, left, top }, { parts }) {
  context.beginPath();
  for (const part of parts) {
    let [lastX, lastY] = [part[0] * scale - left, part[1] * scale - top];
    context.moveTo(lastX, lastY);
    for (let i = 2; i < part.length; i += 2) {
      const x = part[i] * scale - left;
      const y = part[i + 1] * scale - top;
      if (i + 2 < part.length && Math.abs(x - lastX) + Math.abs(y - lastY) < 1.5) continue;
      context.lineTo((lastX = x), (lastY = y));
    }
  }
}

/** Each name once, along the middle of its longest stretch, where that is straight enough. */
function drawNames(pen, features) {
  const { context } = pen;
  Object.assign(context, { font: font(500, 11), lineWidth: 3 });
  Object.assign(context, { fillStyle: hue["street-name"], strokeStyle: hue.night });
  const taken = new Map();
  for (const { name, parts, span } of features) {
    if (taken.size >= MOST_NAMES) return;
    if (taken.has(name) || span * pen.scale < 2 * name.length) continue;
    const [part] = parts;
    const [a, b] = [0, part.length - 2].map((i) => ({ x: part[i], y: part[i + 1] }));
    const middle = { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 };
    const radians = Math.atan((b.y - a.y) / (b.x - a.x));
    if (!pen.shows(middle, 40) || !(bend(part, a, radians) * pen.scale < 5)) continue;
    const length = context.measureText(name).width;
    const [width, height] = [Math.cos, Math.sin].map(
      (side) => length * Math.abs(side(radians)) + NAME_GAP_PIXELS,
    );
    const box = { x: pen.x(middle), y: pen.y(middle), width, height };
    if ([...taken.values()].some((other) => overlap(box, other))) continue;
    taken.set(name, box);
    context.save();
    context.translate(box.x, box.y);
    context.rotate(radians);
    context.strokeText(name, 0, 0);
    context.fillText(name, 0, 0);
    context.restore();
  }
}

/** How far the points stray from the straight line through `start`. */
function bend(part, start, radians) {
  const [cos, sin] = [Math.cos(radians), Math.sin(radians)];
  let most = 0;
  for (let i = 0; i < part.length; i += 2)
    most = Math.max(most, Math.abs((part[i] - start.x) * sin - (part[i + 1] - start.y) * cos));
  return most;
}
