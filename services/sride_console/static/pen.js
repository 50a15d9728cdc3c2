// A canvas over the map that takes places, and the few shapes that the layers share.

const style = getComputedStyle(document.documentElement);
const HUES = ["night", "night-text", "shared", "alone", "changing", "waiting"];
const MAP_HUES = ["water", "street", "road", "highway", "street-name"];
const EQUATOR_METERS = 40_075_017;
export const CAR_HUES = 4;

export const hue = Object.fromEntries(
  [...HUES, ...MAP_HUES].map((name) => [name, style.getPropertyValue(`--${name}`)]),
);
export const carHue = (index) => style.getPropertyValue(`--car-${index % CAR_HUES}`);
export const font = (weight, pixels) => `${weight} ${pixels}px ${style.fontFamily}`;

export class Pen {
  /** On a sharp screen it is sharper too, up to that many pixels. */
  constructor(map, mostPixels = 1e7) {
    Object.assign(this, { map, mostPixels });
    this.canvas = map.getContainer().appendChild(document.createElement("canvas"));
    this.context = this.canvas.getContext("2d");
  }

  /** Clears the canvas, and takes up the map's present view. */
  begin() {
    const { canvas, context, map } = this;
    ({ x: this.width, y: this.height } = map.getSize());
    ({ x: this.left, y: this.top } = map.getPixelBounds().min);
    this.scale = 2 ** map.getZoom();
    const parallelMeters = EQUATOR_METERS * Math.cos((map.getCenter().lat * Math.PI) / 180);
    this.metersPerPixel = parallelMeters / (256 * this.scale);
    canvas.style.transform = "";
    this.ratio = Math.min(
      devicePixelRatio,
      Math.sqrt(this.mostPixels / (this.width * this.height)),
    );
    const [width, height] = [this.width, this.height].map((side) => Math.round(side * this.ratio));
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    context.setTransform(this.ratio, 0, 0, this.ratio, 0, 0);
    context.clearRect(0, 0, this.width, this.height);
    Object.assign(context, { lineCap: "round", lineJoin: "round", globalAlpha: 1 });
    Object.assign(context, { textAlign: "center", textBaseline: "middle" });
  }

  /** Moves what is drawn along with the view, which is far quicker than drawing it again. */
  follow() {
    const { x, y } = this.map.getPixelBounds().min;
    const grown = 2 ** this.map.getZoom() / this.scale;
    const [right, down] = [this.left * grown - x, this.top * grown - y];
    this.canvas.style.transform = `translate(${right}px, ${down}px) scale(${grown})`;
  }

  x(place) {
    return place.x * this.scale - this.left;
  }

  y(place) {
    return place.y * this.scale - this.top;
  }

  placeAt({ x, y }) {
    return { x: (x + this.left) / this.scale, y: (y + this.top) / this.scale };
  }

  pixels(a, b) {
    return Math.hypot(a.x - b.x, a.y - b.y) * this.scale;
  }

  shows(place, margin = 0) {
    const x = this.x(place);
    const y = this.y(place);
    return x > margin && y > margin && x < this.width - margin && y < this.height - margin;
  }

  line(places, colour, width, dashes = []) {
    const { context } = this;
    context.beginPath();
    for (const place of places) if (place) context.lineTo(this.x(place), this.y(place));
    context.setLineDash(dashes);
    this.#finish(null, colour, width);
    context.setLineDash([]);
  }

  disc(place, radius, fill, edge, width = 2) {
    this.context.beginPath();
    this.context.arc(this.x(place), this.y(place), radius, 0, 2 * Math.PI);
    this.#finish(fill, edge, width);
  }

  diamond(place, radius, fill, edge, width = 2) {
    const { context } = this;
    const [x, y] = [this.x(place), this.y(place)];
    context.beginPath();
    for (const [dx, dy] of [
      [0, -1],
      [1, 0],
      [0, 1],
      [-1, 0],
    ]) {
      context.lineTo(x + dx * radius, y + dy * radius);
    }
    context.closePath();
    this.#finish(fill, edge, width);
  }

  #finish(fillStyle, strokeStyle, lineWidth) {
    if (fillStyle) Object.assign(this.context, { fillStyle }).fill();
    if (strokeStyle) Object.assign(this.context, { strokeStyle, lineWidth }).stroke();
  }
}

export function overlap(a, b) {
  return (
    2 * Math.abs(a.x - b.x) < a.width + b.width && 2 * Math.abs(a.y - b.y) < a.height + b.height
  );
}
