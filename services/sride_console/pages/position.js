// Shares the phone's position during one trip, while the page is open.

import { command } from "./api.js";
import { tell, withdraw } from "./messages.js";
import { state, tripPath } from "./state.js";
import { inTab } from "./storage.js";
import { hasEnded } from "./trips.js";
import { say } from "./words.js";

const PAUSE_SECONDS = 6;
let shared = null;

export const isShared = (trip) => shared?.id === trip.id;

export function stopSharing() {
  if (!shared) return;
  navigator.geolocation.clearWatch(shared.watch);
  clearInterval(shared.timer);
  shared.lock?.release();
  inTab.set("sharing", (shared = null));
}

export function startSharing(trip) {
  stopSharing();
  withdraw("position");
  const own = (shared = { id: trip.id });
  inTab.set("sharing", trip.id);
  const fail = (text) => own === shared && (stopSharing(), tell("position", "bad", text, trip));
  let [fix, sent] = [null, null];
  const send = async () => {
    if (!fix || fix === sent) return;
    const { latitude: lat, longitude: lon } = (sent = fix).coords;
    await command("POST", tripPath(trip.id, "/reports"), { event: "position", lat, lon }).catch((refusal) => {
      if (refusal.status === 422) fail(say("Your position is far from this trip, so it is no longer shared."));
    });
  };
  const found = (position) => {
    fix = position;
    if (!sent) send();
  };
  // Any other failure is a tunnel, after which positions come again.
  const lost = (error) =>
    (error.code === error.PERMISSION_DENIED || !fix) &&
    fail(say("Your position is not available. Allow it in the browser's settings."));
  own.watch = navigator.geolocation.watchPosition(found, lost, { enableHighAccuracy: true });
  own.timer = setInterval(send, 1000 * PAUSE_SECONDS);
}

/** Goes on after a reload, ends with the trip, and keeps the screen on: a dark one sends nothing. */
export async function followSharing() {
  const trip = state.trips.get(shared?.id ?? inTab.get("sharing"));
  if (!trip || hasEnded(trip)) return stopSharing();
  if (!shared) startSharing(trip);
  const own = shared;
  if (own && (!own.lock || own.lock.released)) {
    own.lock = await navigator.wakeLock?.request().catch(() => null);
    if (own !== shared) own.lock?.release();
  }
}
