// What both pages say of a trip.

import { now, state } from "./state.js";
import { placeName } from "./stops.js";
import { isDriver } from "./storage.js";
import { say } from "./words.js";

const withoutWay = (id) => id.replace(/@return$/, "");
/** The id that was booked, of which this may be a day or the way back. */
export const bookedId = (id) => withoutWay(id).replace(/@\d{4}-\d\d-\d\d$/, "");
export const isDayOfSeries = (trip) => bookedId(trip.id) !== withoutWay(trip.id);
export const tripAddress = (id) => `#trip=${encodeURIComponent(id)}`;
export const singleTrips = () => [...state.trips.values()].filter((trip) => !trip.repeat);

/** Digits that both sides work out from the same id, and can say aloud. */
export function code(id, least = 1000) {
  let sum = 0;
  for (const letter of bookedId(id)) sum = (sum * 131 + letter.codePointAt(0)) % 1_000_003;
  return String(least + (sum % (9 * least)));
}

export const carCode = (id) => code(id, 100);

const label = (labels, id) => (Object.hasOwn(labels, id) ? labels[id] : null);
export const carName = (id) => label(state.me.drivers, id) ?? say("Car {code}", { code: carCode(id) });

export const lineName = ({ line, headsign }) =>
  headsign ? say("Line {line} towards {headsign}", { line, headsign }) : say("Line {line}", { line });

export function riderName(id) {
  const name = label(state.me.riders, id);
  return name ? `${name} (${code(id)})` : say("Rider {code}", { code: code(id) });
}

export const callsOf = (offer) => offer.routes[offer.route ?? 0] ?? [];

export const startOf = (trip) =>
  isDriver ? (trip.leave ?? callsOf(trip)[0]?.time ?? trip.depart) : (trip.set_off ?? trip.earliest);

export function title(trip) {
  const ends = trip.origin ? [trip.origin, trip.destination] : [callsOf(trip)[0].stop, callsOf(trip).at(-1).stop];
  return ends.map(placeName).join(" → ");
}

export const ridersOf = (offer) => offer.plan.flatMap((call) => call.board);

export function hasEnded(trip) {
  if (["cancelled", "expired", "completed", "no_show"].includes(trip.status)) return true;
  const last = trip.plan?.at(-1);
  const isDone = last?.tracking?.arrive === "reported" && last.alight.every((each) => each.tracking !== "expected");
  return isDone || trip.ends < now();
}

/** A tone, and a few words. */
export function stateOf(trip) {
  if (trip.status === "cancelled") return ["over", say("Cancelled")];
  if (trip.status === "expired") return ["bad", say("No ride was found")];
  if (trip.status === "no_show") return ["bad", say("The driver did not find you")];
  if (hasEnded(trip)) return ["over", say("This trip is over")];
  if (isDriver) {
    if (trip.answers_due.length) return ["warn", say("A rider waits for your answer")];
    const count = ridersOf(trip).reduce((sum, rider) => sum + rider.seats, 0);
    return count ? ["good", say("Seats taken: {count}", { count })] : ["over", say("No riders yet")];
  }
  if (trip.status === "matched") return trip.kept_late ? ["warn", say("Booked, but late")] : ["good", say("Booked")];
  if (trip.status !== "proposed") return [trip.stranded ? "bad" : "warn", say("Looking for a ride")];
  return ["warn", awaitsRider(trip) ? say("A ride waits for your answer") : say("Waiting for the driver's answer")];
}

export const awaitsRider = (request) => request.awaited.some((each) => !each.offer);
