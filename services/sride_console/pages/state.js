// What the server last said, which is asked again every few seconds while the page is in view.

import { call, Refusal, regionPath } from "./api.js";
import { isDriver } from "./storage.js";

const PAUSE_SECONDS = 3;
const REGION_EVERY_CALLS = 20;
const KIND = isDriver ? "offers" : "requests";
const listeners = [];
let asked = 0;
let isWaiting = false;

/** `trips` are this page's, by id. `fault` is why the last call failed, if it did. */
export const state = { me: null, region: null, settings: null, trips: new Map(), fault: null, heardAt: 0 };

export const inRegion = (rest) => regionPath(state.me.region, rest);
export const tripPath = (id, rest = "") => inRegion(`/${KIND}${id ? `/${encodeURIComponent(id)}` : ""}${rest}`);
export const onRefresh = (listener) => listeners.push(listener);

export const now = () =>
  state.me.now + (state.region.clock === "wall" ? Math.floor((Date.now() - state.heardAt) / 1000) : 0);

/** An answer that a later call has overtaken is dropped. */
export async function refresh() {
  const number = ++asked;
  isWaiting = true;
  try {
    const me = await call("../v1/me");
    if (state.fault || number % REGION_EVERY_CALLS === 1 || !state.region) state.region = await call(regionPath(me.region));
    if (number !== asked) return;
    const trips = new Map(me[KIND].map((trip) => [trip.id, trip]));
    Object.assign(state, { me, trips, fault: null, heardAt: Date.now() });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (number !== asked) return;
    state.fault = error;
  }
  isWaiting = false;
  for (const listener of listeners) listener();
}

export function keepFresh() {
  const poll = () => document.hidden || isWaiting || refresh();
  setInterval(poll, 1000 * PAUSE_SECONDS);
  addEventListener("online", poll);
  document.addEventListener("visibilitychange", poll);
  refresh();
}
