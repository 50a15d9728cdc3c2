// Lists of trips, of any length.

import { counted, fill, link, make, number } from "./dom.js";
import { currentRoute, startOf } from "./trips.js";

const FIRST_ROWS = 8;
const MORE_ROWS = 100;
/** By a list's name, so that it stays unfolded when it is drawn again. */
const rowsShown = new Map();

export const roleOf = ({ kind }) => (kind === "request" ? "Rider" : "Driver");
export const statusTag = ({ status }) => make(`span.tag.${status}`, status.replace("_", "-"));

export function tripTitle(trip, places) {
  const calls = currentRoute(trip);
  const ends = [trip.origin ?? calls[0]?.stop, trip.destination ?? calls.at(-1)?.stop];
  return ends[0] ? ends.map((end) => places.roughly(end)).join(" → ") : trip.id;
}

/** `row` makes an item's element. */
export function longList(name, items, row) {
  const list = make("ul.list");
  const draw = () => {
    const count = rowsShown.get(name) ?? FIRST_ROWS;
    const more = Math.min(MORE_ROWS, items.length - count);
    const unfold = () => {
      rowsShown.set(name, count + MORE_ROWS);
      draw();
      list.children[count].querySelector("a")?.focus();
    };
    const button = make("button.plain", { onclick: unfold }, `Show ${number(more)} more`);
    fill(list, items.slice(0, count).map(row), more > 0 && make("li", button));
  };
  draw();
  return list;
}

export function tripRow(trip, places, note, tag = statusTag(trip)) {
  const name = link({ [trip.kind]: trip.id }, tripTitle(trip, places));
  return make("li.row", make("div", name, make("small", note)), tag);
}

export function tripList(title, listed, region) {
  const row = (trip) => tripRow(trip, region.places, `${roleOf(trip)}, ${whenText(trip, region)}`);
  return listed.length > 0 && [make("h3", title), longList(title, listed, row)];
}

function whenText(trip, { clock, trips }) {
  const start = startOf(trip);
  if (!trip.days.length) return start ? clock.when(start) : trip.id;
  const states = trip.days.map((day) => trips[trip.kind].get(`${trip.id}@${day}`)?.status);
  const exceptions = ["waiting", "cancelled"]
    .map((status) => [states.filter((each) => each === status).length, status])
    .filter(([count]) => count)
    .map(([count, status]) => `, ${count} ${status}`);
  return `${clock.time(start)} on ${counted(trip.days.length, "day")}${exceptions.join("")}`;
}
