// One ride. What to do now comes first, in large letters.

import { answer } from "./actions.js";
import { call } from "./api.js";
import { button, h } from "./dom.js";
import { itinerary, lateness, outsideSeat, platform } from "./itinerary.js";
import { now, state, tripPath } from "./state.js";
import { metersBetween, placeName, stopOf } from "./stops.js";
import { hour, when } from "./times.js";
import { awaitsRider, carName, code, hasEnded, lineName, stateOf } from "./trips.js";
import { distance, minutes, say } from "./words.js";

const SOON_SECONDS = 3600;
const reasons = new Map();

const isAboard = (hop) => (hop.tracking ? hop.tracking.pickup !== "expected" : hop.depart < now() - 60);
const hasLeft = (hop) => (hop.tracking ? hop.tracking.dropoff !== "expected" : hop.arrive < now());
const currentHop = (trip) => (trip.status === "matched" && !hasEnded(trip) ? trip.hops.find((hop) => !hasLeft(hop)) : null);

/** The same parts as `driveView` gives. */
export function rideView(trip) {
  const hop = currentHop(trip);
  const [tone, large, ...lines] = hop ? onTheWay(trip, hop) : [...stateOf(trip), ...advice(trip)];
  const sign = (name, value) => h("p", null, h("small", null, name), h("b", null, value));
  const reply = (accept) => () => answer(trip, trip.id, { accept, proposal: trip.proposal });
  // Of two stops with a walk between them only the second is named, or the names would overlap.
  const stops = hasEnded(trip) ? [] : trip.hops.flatMap((each, index) => (trip.hops[index + 1] ? [each.from] : [each.from, each.to]));
  const isMeeting = hop && !isAboard(hop) && hop.depart - now() < SOON_SECONDS && hop.position;
  const door = hop === trip.hops[0] ? [trip.origin] : [];
  return {
    headline: [tone, large, ...lines],
    controls: [
      hop?.link && h("p.card", null, outsideSeat(hop)),
      hop?.offer && !hop.link && h("div.card.signs", null, sign(say("Your car"), carName(hop.offer)), sign(say("Your code"), code(trip.id))),
      awaitsRider(trip) && h("div.row", { "data-key": trip.proposal },
        button(".primary", say("Accept"), reply(true)), button(".danger", say("Decline"), reply(false))),
    ],
    map: { stops, focus: isMeeting ? [...door, hop.from] : [trip.origin, ...stops, trip.destination], car: hop?.position },
    details: trip.hops.length > 0 && trip.status !== "cancelled" && h("div.card.stack", null, itinerary(trip)),
    isBooked: trip.status === "matched",
    canChange: true,
    canCancel: trip.status !== "matched" || !isAboard(trip.hops.at(-1)) || state.trips.get(`${trip.id}@return`),
  };
}

function onTheWay(trip, hop) {
  const tone = trip.kept_late ? "warn" : "good";
  const late = trip.kept_late && say("This is later than you asked for, but you keep your seat.");
  if (!hop.offer) return byTransit(trip, hop, tone);
  if (isAboard(hop)) {
    const isKnown = hop.tracking?.pickup === "reported";
    const getOut = say("Get out at {stop}, at about {time}.", { stop: hop.to_name, time: hour(hop.arrive) });
    if (isKnown) return [tone, say("You are on your way"), getOut, late];
    return ["warn", say("By the plan, you are on your way"), getOut, say("If the car has not come, please make other plans.")];
  }
  const meet = say("Be at {stop} by {time}.", { stop: hop.from_name, time: when(hop.depart) });
  if (state.me.car_is_there.includes(trip.id)) return ["good", say("Your car is here"), hop.from_name, say("Tell the driver your code.")];
  const [left, stop] = [hop.depart - now(), stopOf(hop.from)];
  const seen = hop.position && stop && say("At {time}, the car was {distance} from the stop.", {
    time: hour(hop.position.time),
    distance: distance(metersBetween(hop.position, stop)),
  });
  if (left > SOON_SECONDS) return [tone, say("Booked"), meet, late];
  if (left < -60)
    return ["warn", say("Your car is late"), say("It was due at {time}. Please stay at {stop}.", { time: hour(hop.depart), stop: hop.from_name }), seen];
  if (hop === trip.hops[0] && trip.first_walk?.meters && trip.set_off > now() + 30)
    return [tone, say("Set off in {minutes}", { minutes: minutes(trip.set_off - now()) }), meet, seen, late];
  return [tone, say("Your car comes in {minutes}", { minutes: minutes(left) }), meet, seen, late];
}

function byTransit(trip, hop, tone) {
  const late = trip.kept_late && say("This is later than you asked for.");
  const vehicle = (name) => [lineName(hop), platform(name), lateness(hop)].filter(Boolean).join(" · ");
  if (isAboard(hop)) {
    const getOut = say("Get out at {stop}, at about {time}.", { stop: hop.to_name, time: hour(hop.arrive) });
    return [tone, say("By the plan, you are on your way"), vehicle(), getOut, late];
  }
  const left = hop.depart - now();
  const lines = [vehicle(hop.from_platform), say("Be at {stop} by {time}.", { stop: hop.from_name, time: when(hop.depart) }), late];
  if (left > SOON_SECONDS) return [tone, say("Booked"), ...lines];
  if (hop === trip.hops[0] && trip.first_walk?.meters && trip.set_off > now() + 30)
    return [tone, say("Set off in {minutes}", { minutes: minutes(trip.set_off - now()) }), ...lines];
  return [tone, say("Your bus or train leaves in {minutes}", { minutes: minutes(left) }), ...lines];
}

function advice(trip) {
  if (hasEnded(trip)) return [];
  if (trip.status === "proposed") return [trip.until && say("The seat is held until {time}.", { time: when(trip.until) })];
  if (trip.status !== "waiting") return [];
  const where = trip.hops.length && trip.waiting_at && say("Please wait at {stop}.", { stop: placeName(trip.waiting_at) });
  const until = say("We look until {time}, and this page tells you.", { time: when(trip.notify_by ?? trip.latest) });
  return [trip.stranded && say("Please plan another way home."), where || until, reason(trip)];
}

/** It is asked for once after each change, and shows with the next refresh. */
function reason(trip) {
  const key = `${trip.id} ${trip.updated}`;
  if (!reasons.has(key)) {
    reasons.set(key, null);
    call(tripPath(trip.id, "/explanation")).then(({ code }) => reasons.set(key, code), () => {});
  }
  return {
    busy: say("You have another trip booked at that time."),
    other_way: say("There is a ride for one way, but none yet for the other."),
    groups: say("The cars at that time are for other groups."),
    seats: say("The cars at that time have too few free seats."),
    no_departure: say("No car leaves from there at that time. A longer wait may help."),
  }[reasons.get(key)];
}
