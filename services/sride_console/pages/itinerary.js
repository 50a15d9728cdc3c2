// A ride from door to door, as an option and as a booking.

import { h } from "./dom.js";
import { state } from "./state.js";
import { date, hour, sameDay } from "./times.js";
import { carName, lineName } from "./trips.js";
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

export const platform = (name) => name && say("Platform {platform}", { platform: name });

export function lateness({ run, depart, arrive }) {
  const seconds = run ? Math.max(depart - run.depart, arrive - run.arrive) : 0;
  return seconds >= 60 && say("{minutes} late", { minutes: minutes(seconds - (seconds % 60)) });
}

/** For a seat that another agency sells. The server takes no link but a web address. */
export const outsideSeat = ({ link }) =>
  /^https?:\/\//i.test(link) && [
    `${say("This seat is not ours to promise. Please book it here:")} `,
    h("a", { href: link, target: "_blank", rel: "noopener noreferrer" }, link),
  ];

function changeTo(next, hop) {
  const change = hop.offer && next.offer ? say("Change cars") : say("Change here");
  return next.transfer?.meters ? walk(next.transfer) : change;
}

export function itinerary(ride) {
  const [first, last] = [ride.first_walk, ride.last_walk].map((each) => each?.meters > 0 && each);
  const rows = ride.hops.flatMap((hop, index) => {
    const next = ride.hops[index + 1];
    const vehicle = hop.offer
      ? [carName(hop.offer), hop.meters != null && distance(hop.meters), isPriced(hop) && fare(hop.fare)]
      : [lineName(hop), lateness(hop)];
    const aboard = [platform(hop.from_platform), vehicle.filter(Boolean).join(" · "), outsideSeat(hop)];
    const onward = [platform(hop.to_platform), next ? changeTo(next, hop) : last && walk(last)];
    return [
      { time: hop.depart, booked: hop.tracking?.booked_depart ?? hop.run?.depart, place: hop.from_name, notes: aboard },
      { time: hop.arrive, booked: hop.tracking?.booked_arrive ?? hop.run?.arrive, place: hop.to_name, notes: onward, kind: "walk" },
    ];
  });
  if (first) rows.unshift({ time: setOff(ride), place: say("Set off"), notes: [walk(first)], kind: "walk" });
  if (last) rows.push({ time: arrival(ride), place: say("Your destination"), notes: [] });
  const cars = ride.hops.filter((hop) => hop.offer);
  const total = cars.length > 0 && cars.every(isPriced) && fare(cars.reduce((sum, hop) => sum + hop.fare, 0));
  return [
    ride.no_car && h("span.state.over", null, say("No car: all by bus or train")),
    timeline(rows),
    total && h("p", null, say("Your share of the cost: {fare}", { fare: total })),
    cars.length < ride.hops.length && h("small", null, say("Buy your own ticket for the bus or train.")),
  ];
}
