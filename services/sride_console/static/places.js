// Stops and coordinates. A place has `end`, as the API takes it, and `x` and `y` at zoom 0.

const COORDINATES = /^([-+]?\d+(?:\.\d+)?)°?\s*[,;\s]\s*([-+]?\d+(?:\.\d+)?)°?$/;

export const project = (lat, lon) => L.CRS.EPSG3857.latLngToPoint(L.latLng(lat, lon), 0);

function place(end, name, lat, lon) {
  const { x, y } = project(lat, lon);
  return { end, name, text: name, lat, lon, x, y };
}

export function point(lat, lon) {
  const end = { lat: +lat.toFixed(5), lon: +lon.toFixed(5) };
  return place(end, `${end.lat}, ${end.lon}`, end.lat, end.lon);
}

export const isStop = (where) => typeof where.end === "string";
export const meters = (a, b) => L.CRS.Earth.distance(L.latLng(a), L.latLng(b));

/** The item with the least cost, or undefined if every cost is Infinity. */
export function least(items, cost) {
  let best;
  let lowest = Infinity;
  for (const item of items) {
    const value = cost(item);
    if (value < lowest) [best, lowest] = [item, value];
  }
  return best;
}

export class Places {
  stops = [];
  /** With the timetable's too, which are drawn only where a trip uses them. */
  all = [];
  #byId = new Map();
  #byText = new Map();

  /** A stop's `text` is what to type for it: its name, with its id if the name is not unique. */
  load(stops, transitStops = []) {
    const uses = new Map();
    const [own, ofTransit] = [stops, transitStops].map((some) => {
      const places = some.map(({ id, name, lat, lon }) => place(id, name.trim() || id, lat, lon));
      for (const { name } of places) uses.set(folded(name), (uses.get(folded(name)) ?? 0) + 1);
      for (const stop of places) if (uses.get(folded(stop.name)) > 1) stop.text += ` (${stop.end})`;
      return places;
    });
    [this.stops, this.all] = [own, [...own, ...ofTransit]];
    this.#byId = new Map(this.all.map((stop) => [stop.end, stop]));
    this.#byText = new Map(this.all.map((stop) => [folded(stop.text), stop]));
  }

  /** A trip's end. It is undefined for a stop that the region no longer has. */
  of(end) {
    return typeof end === "string" ? this.#byId.get(end) : point(end.lat, end.lon);
  }

  name(end) {
    return this.of(end)?.name ?? end;
  }

  /** Coordinates mean little in a title. */
  roughly(end) {
    return typeof end === "string" ? this.name(end) : `Near ${this.nearest(this.of(end)).name}`;
  }

  /** From a stop's name or id, or a latitude and longitude. */
  parse(text) {
    const [, lat, lon] = COORDINATES.exec(text.trim()) ?? [];
    const stop = this.#byText.get(folded(text)) ?? this.#byId.get(text.trim());
    return stop ?? (lat && point(+lat, +lon));
  }

  nearest({ x, y }) {
    return least(this.stops, (stop) => Math.hypot(stop.x - x, stop.y - y));
  }
}

export const folded = (text) => text.trim().normalize().toLowerCase();
