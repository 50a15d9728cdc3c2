// A way through the map, at zoom 0.

import { project } from "./places.js";

export class Line {
  #x;
  #y;
  /** The length up to each point. */
  #reach;

  constructor(places) {
    this.#x = Float64Array.from(places, (place) => place.x);
    this.#y = Float64Array.from(places, (place) => place.y);
    let sum = 0;
    this.#reach = Float32Array.from(places, ({ x, y }, index) => {
      const before = places[index - 1] ?? places[0];
      return (sum += Math.hypot(x - before.x, y - before.y));
    });
  }

  /** From GeoJSON's positions. */
  static of(positions) {
    return new Line(positions.map(([lon, lat]) => project(lat, lon)));
  }

  get places() {
    return Array.from(this.#x, (x, index) => ({ x, y: this.#y[index] }));
  }

  /** The place at that share of the length, with the heading there. */
  at(share) {
    const reach = this.#reach;
    const wanted = share * reach.at(-1);
    let [low, high] = [0, reach.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (reach[middle] <= wanted) low = middle;
      else high = middle;
    }
    const part = (wanted - reach[low]) / (reach[high] - reach[low]) || 0;
    const [east, south] = [this.#x[high] - this.#x[low], this.#y[high] - this.#y[low]];
    const radians = Math.atan2(south, east);
    return { x: this.#x[low] + part * east, y: this.#y[low] + part * south, radians };
  }
}
