// Keeps the region, its trips and the clock in step with the server, and says when they are not.

import { tripPath } from "./api.js";
import { byId, make, number, sentence, setText, sleep } from "./dom.js";
import { StreetMap } from "./streets_layer.js";
import { KINDS, MAX_TRIPS } from "./trips.js";

export const RETRY_SECONDS = 2;
const ANSWER_SECONDS = 4;
const FAREWELL_SECONDS = 120; // The picture trails the server's clock.

/** Its clock, rules and fares, and its stops if they may have changed. */
export async function loadRegion(region) {
  const { api, clock, places } = region;
  const details = await api.get("");
  clock.configure(details.timezone, details.clock === "replay");
  clock.set(details.now);
  if (region.revision && details.revision === region.revision) return;
  const { stops, transit_stops } = await api.get("/stops");
  places.load(stops, transit_stops);
  const options = new DocumentFragment();
  for (const stop of places.all) options.append(make("option", { value: stop.text }));
  byId("stops").replaceChildren(options);
  const { rules_in_force: rules, fares, feeds, revision } = details;
  Object.assign(region, { rules, fares, feeds, revision });
}

/** The browser keeps them, and the server only says that they are as they were. */
async function loadStreets(region) {
  region.streets = new StreetMap(await region.api.get("/streets"));
  region.ways.reset(!region.streets.isEmpty);
}

/** Reads one trip, and forgets one that the server no longer has. */
export async function loadTrip({ api, trips, clock }, kind, id) {
  const [known, asOf] = [trips[kind].get(id), clock.latest];
  const isNewest = () => trips[kind].get(id) === known; // else a notice was quicker
  const trip = await api.get(tripPath(kind, id)).catch((error) => {
    if (error.status === 404 && isNewest()) trips.drop(kind, id);
    throw error;
  });
  if (isNewest()) trips.put(kind, Object.assign(trip, { asOf }));
  return trip;
}

/** The lists lack what has ended or is pending: this trip perhaps, or a cancelled day of it. */
export async function loadMissing(region, kind, id) {
  const { trips, clock } = region;
  const trip = trips[kind].get(id) ?? (await loadTrip(region, kind, id));
  for (const day of trip.days.filter((each) => each >= clock.day(clock.latest)))
    if (!trips[kind].has(`${id}@${day}`))
      await loadTrip(region, kind, `${id}@${day}`).catch(unlessGone);
}

function unlessGone(error) {
  if (error.status !== 404) throw error;
}

/** Returns only when the key is no longer good. After any break it starts from the lists. */
export async function followRegion(region) {
  const { api, clock, trips } = region;
  const state = { trouble: "Loading the trips…" };
  setInterval(() => {
    if (trips.isLoaded) trips.prune(clock.now - FAREWELL_SECONDS);
    const trouble = state.silence || state.trouble;
    region.isLive = !trouble;
    setText(byId("trouble"), trouble || state.lacksStreets || remark(region));
  }, 250);
  watchServer(region, state);
  for (let first = true; ; first = false) {
    state.stream = new AbortController();
    try {
      if (!first) await loadRegion(region);
      // Trips are worth showing even without their streets.
      state.lacksStreets = await loadStreets(region).then(
        () => "",
        (error) => `No streets. ${sentence(error.message)}`,
      );
      const position = await loadLists(region);
      state.trouble = "";
      await api.follow(
        `/events?after=${position}`,
        (name, body) => take(region, name, body),
        state.stream,
      );
    } catch (error) {
      if (error.status === 401) return;
      if (!state.stream.signal.aborted) state.trouble = notLive(error);
    }
    await sleep(state.trouble ? RETRY_SECONDS : RETRY_SECONDS / 4);
  }
}

const notLive = (error) => `Not live, and trying again. ${sentence(error.message)}`;

/** A stream tells neither of a server that hangs, nor of a region that was imported again. */
async function watchServer(region, state) {
  for (;;) {
    await sleep(RETRY_SECONDS);
    try {
      const { revision } = await region.api.get("", ANSWER_SECONDS);
      if (state.silence || revision !== region.revision) state.stream.abort();
      state.silence = "";
    } catch (error) {
      state.silence = notLive(error);
      if (error.status === 401) state.stream.abort();
    }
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
  const kept = trips.prune(Infinity);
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
  for (const trip of kept.filter((each) => trips[each.kind].get(each.id) === each))
    await loadTrip(region, trip.kind, trip.id).catch(unlessGone);
  for (const [kind, id] of trips.followed()) await loadMissing(region, kind, id).catch(unlessGone);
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
