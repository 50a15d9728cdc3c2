// Keeps the stops, the streets, the trips and the clock in step with the server.

import { tripPath } from "./api.js";
import { byId, make, number, setText, sleep } from "./dom.js";
import { StreetMap } from "./streets_layer.js";
import { KINDS, MAX_TRIPS } from "./trips.js";

const RETRY_SECONDS = 2;
const FAREWELL_SECONDS = 120; // The picture trails the server's clock.

export async function loadStops({ api, places }) {
  places.load((await api.get("/stops")).stops);
  const options = places.stops.map((stop) => make("option", { value: stop.text }));
  byId("stops").replaceChildren(...options);
}

/** The browser keeps them, and the server only says that they are as they were. */
async function loadStreets(region) {
  region.streets = new StreetMap(await region.api.get("/streets"));
  region.ways.reset(!region.streets.isEmpty);
}

/** Reads a trip that the lists may not hold, as it has ended or is still pending. */
export async function loadTrip({ api, trips }, kind, id) {
  const known = trips[kind].get(id);
  const trip = await api.get(tripPath(kind, id));
  if (trips[kind].get(id) === known) trips.put(kind, trip); // else a notice was quicker
}

/** Returns only when the key is no longer good. After any break it starts from the lists. */
export async function followRegion(region) {
  const { api, clock, trips } = region;
  let trouble = "Loading the trips…";
  let lacksStreets = "";
  setInterval(() => {
    trips.prune(clock.now - FAREWELL_SECONDS);
    setText(byId("trouble"), trouble || lacksStreets || remark(region));
  }, 500);
  for (let first = true; ; first = false) {
    try {
      if (!first) await loadStops(region);
      // Trips are worth showing even without their streets.
      lacksStreets = await loadStreets(region).then(
        () => "",
        (error) => `No streets. ${error.message}.`,
      );
      clock.set((await api.get("")).now);
      const position = await loadLists(region);
      trouble = "";
      await api.follow(`/events?after=${position}`, (name, body) => take(region, name, body));
    } catch (error) {
      if (error.status === 401) return;
      trouble = `Not live, and trying again. ${error.message}.`;
    }
    await sleep(RETRY_SECONDS);
  }
}

function remark({ clock, trips }) {
  if (!clock.latest) return "This region waits for its replay to begin.";
  return trips.overflowed
    ? `The map holds only ${number(MAX_TRIPS)} drivers and as many riders.`
    : "";
}

async function loadLists(region) {
  const { api, trips } = region;
  const followed = trips.prune(Infinity);
  trips.isLoaded = trips.overflowed = false;
  let position;
  for (const kind of KINDS) {
    for (let after = ""; after !== null;) {
      const page = await api.get(`/${kind}s?limit=1000&after=${after}`);
      position ??= page.position;
      for (const trip of page[`${kind}s`]) trips.put(kind, trip);
      after = trips[kind].size < MAX_TRIPS ? page.next : null;
      trips.overflowed ||= after !== page.next;
    }
  }
  const unlisted = followed.filter((trip) => trips[trip.kind].get(trip.id) === trip);
  await Promise.allSettled(unlisted.map((trip) => loadTrip(region, trip.kind, trip.id)));
  trips.isLoaded = true;
  return position;
}

function take({ clock, trips }, name, body) {
  if (name === "clock") clock.tell(body.now);
  if (name) return name !== "reset";
  const [kind, event] = body.type.split(".");
  if (!KINDS.includes(kind)) return true;
  const known = trips[kind].get(body.data.id);
  if (event !== "rejected") trips.put(kind, body.data);
  else if (known?.status === "pending")
    trips.put(kind, { ...known, ...body.data, status: "rejected" });
  return true;
}
