// A ride from door to door, as an option and as a booking.

import { h } from "./dom.js";
import { state } from "./state.js";
import { date, hour, sameDay } from "./times.js";
import { carName } from "./trips.js";
import { distance, minutes, money, say } from "./words.js";

export const setOff = (ride) => ride.hops[0].depart - (ride.first_walk?.seconds ?? 0);
export const arrival = (ride) => ride.hops.at(-1).arrive + (ride.last_walk?.seconds ?? 0);

/** A row has a `time`, a `place`, `notes`, and any `kind` and time as `booked`. */
export function timeline(rows) {
  const row = ({ time, booked, place, notes, kind }) => {
    const day = !sameDay(time, rows[0].time) && h("small", null, date(time));
    const moved = Math.abs(time - (booked ?? time)) >= 60 && h("small", null, say("was {time}", { time: hour(booked) }));
    const lines = notes.filter(Boolean).map((note) => h("small", null, note));
    return h(kind ? `li.${kind}` : "li", null, h("time", null, hour(time), day, moved), h("div", null, h("b", null, place), lines));
  };
  return h("ol.timeline", null, rows.map(row));
}

const fare = (count) => money(count, state.region.fares.currency, state.me.currency_digits);
const walk = ({ meters, seconds }) => say("Walk {distance} ({minutes})", { distance: distance(meters), minutes: minutes(seconds) });
const isPriced = (hop) => hop.fare != null && state.region.fares;

export function itinerary(ride) {
  const [first, last] = [ride.first_walk, ride.last_walk].map((each) => each?.meters > 0 && each);
  const rows = ride.hops.flatMap((hop, index) => {
    const isLast = index === ride.hops.length - 1;
    const car = [carName(hop.offer), hop.meters != null && distance(hop.meters), isPriced(hop) && fare(hop.fare)];
    const onward = isLast ? last && walk(last) : say("Change cars");
    return [
      { time: hop.depart, booked: hop.tracking?.booked_depart, place: hop.from_name, notes: [car.filter(Boolean).join(" · ")] },
      { time: hop.arrive, booked: hop.tracking?.booked_arrive, place: hop.to_name, notes: [onward], kind: "walk" },
    ];
  });
  if (first) rows.unshift({ time: setOff(ride), place: say("Set off"), notes: [walk(first)], kind: "walk" });
  if (last) rows.push({ time: arrival(ride), place: say("Your destination"), notes: [] });
  const total = ride.hops.every(isPriced) && fare(ride.hops.reduce((sum, hop) => sum + hop.fare, 0));
  return [timeline(rows), total && h("p", null, say("Your share of the cost: {fare}", { fare: total }))];
}
