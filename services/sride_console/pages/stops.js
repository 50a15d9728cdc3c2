// The region's stops, by name and by place.

import { call } from "./api.js";
import { inRegion, state } from "./state.js";
import { isDriver } from "./storage.js";
import { say } from "./words.js";

const MOST_FOUND = 6;
const SAME_PLACE_METERS = 300;
export let stops = [];
let everyStop = [];
let byId = new Map();
let revision, loading;

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

/** Once for each revision of the region. After a failure, the next call tries again. */
export function loadStops() {
  if (revision !== (revision = state.region.revision)) loading = fetchStops().catch(() => (revision = null));
  return loading;
}

async function fetchStops() {
  const found = await call(inRegion("/stops"), { seconds: 30 });
  const named = (stop) => ({ ...stop, name: stop.name || stop.id, plain: plain(stop.name || stop.id) });
  stops = found.stops.map(named);
  // A driver's own stops are those that the region has travel times for.
  const ofTransit = (found.transit_stops ?? []).map(named);
  everyStop = isDriver ? stops : [...stops, ...ofTransit];
  byId = new Map([...stops, ...ofTransit].map((stop) => [stop.id, stop]));
}

export const stopOf = (id) => byId.get(id);

/** Those whose name has every word, whatever the case and accents. The closest fit is first. */
export function findStops(text) {
  const wanted = plain(text);
  const words = wanted.split(/\s+/);
  const rank = (stop) => stop.plain.length - (stop.plain.startsWith(wanted) ? 1000 : 0);
  const found = wanted ? everyStop.filter((stop) => words.every((word) => stop.plain.includes(word))) : [];
  const shown = [];
  for (const stop of found.sort((a, b) => rank(a) - rank(b))) {
    // A station's platforms are a short walk from one another, so the first stands for all.
    const isTwin = (other) => other.plain === stop.plain && metersBetween(other, stop) < SAME_PLACE_METERS;
    if (!shown.some(isTwin) && shown.push(stop) === MOST_FOUND) break;
  }
  return shown;
}

export const metersBetween = (a, b) =>
  111_195 * Math.hypot(a.lat - b.lat, (a.lon - b.lon) * Math.cos((a.lat * Math.PI) / 180));

export const nearestStop = (point) =>
  stops.reduce((best, stop) => (metersBetween(point, stop) < metersBetween(point, best) ? stop : best));

/** A place is a stop's id, or a point. */
export function placeName(place) {
  if (typeof place === "string") return stopOf(place)?.name ?? say("A former stop");
  return say("Near {stop}", { stop: nearestStop(place).name });
}
