// A trip's walks and drives on a map, with the car where it was last seen.

import { call } from "./api.js";
import { at, dot, mapBox, openMap, tidyNames } from "./map.js";
import { tripPath } from "./state.js";
import { stopOf } from "./stops.js";
import { say } from "./words.js";

const LINES = {
  walk: { color: "#13203a", weight: 4, dashArray: "1 8" },
  drive: { color: "#0b5fc4", weight: 5 },
  transit: { color: "#06664f", weight: 5, dashArray: "12 9" },
};

export class TripMap {
  box = mapBox();
  #map;
  #marks;
  #lines;
  #shaped;
  #fitted;
  #tidy = () => {};

  /** `stops` are ids. The view takes in `focus`, and moves only when that changes. */
  async show(id, { stops, focus, car }) {
    this.box.hidden = !stops.length;
    if (!stops.length) return;
    const map = await (this.#map ??= openMap(this.box, { dragging: !matchMedia("(pointer: coarse)").matches }));
    if (!map || !this.box.isConnected) return (this.box.hidden = true), (this.#map = null);
    const points = [...focus.map((each) => stopOf(each) ?? each), car].filter((each) => each?.lat != null).map(at);
    if (points.length && this.#fitted !== (this.#fitted = String(points)))
      map.invalidateSize().fitBounds(points, { padding: [60, 45], maxZoom: 17, animate: false });
    this.#marks?.remove();
    const marks = [...new Set(stops)].map(stopOf).filter(Boolean).map((stop) => dot(stop, stop.name));
    const cars = car ? [dot(car, say("Car"), { isCar: true, direction: "bottom" })] : [];
    const tidy = () => tidyNames(map, [...cars, ...marks]);
    this.#marks = L.featureGroup([...marks, ...cars]).addTo(map);
    map.off("moveend", this.#tidy).on("moveend", (this.#tidy = tidy));
    tidy();
    if (this.#shaped !== (this.#shaped = String(stops))) await this.#drawLines(map, id);
  }

  async #drawLines(map, id) {
    const shape = await call(tripPath(id, "/shape")).catch(() => (this.#shaped = null));
    if (!shape || !this.box.isConnected) return;
    const style = ({ properties }) => LINES[properties.mode];
    this.#lines?.remove();
    this.#lines = L.geoJSON(shape, { style, interactive: false }).addTo(map).bringToBack();
  }

  async close() {
    (await this.#map)?.remove();
  }
}
