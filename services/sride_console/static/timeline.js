// A rider's itinerary and a driver's plan, as lists of times and stops.

import { minutesText } from "./clock.js";
import { capital, counted, link, make } from "./dom.js";
import { CAR_HUES } from "./pen.js";
import { callName, currentRoute, stageAt, vehicleName, walksOf } from "./trips.js";

const EVIDENCE = { reported: "Reported", assumed: "Assumed: the driver has not reported it" };
const evidence = (known) => EVIDENCE[known] && make("div", EVIDENCE[known]);

/** Gives a function that makes rows in order. A row names its date wherever that changes. */
function rowMaker(clock) {
  let lastDay = clock.day(clock.latest);
  return (classes, [time, former], name, ...notes) => {
    const moved = former && clock.time(former) !== clock.time(time);
    const date = clock.day(time) !== lastDay && make("span.tag", clock.date(time));
    lastDay = clock.day(time);
    return make(
      `li${classes}`,
      make(
        "time",
        clock.time(time),
        moved && make("s", { title: "As planned before" }, clock.time(former)),
      ),
      make("div", make("b", name), date, notes.some(Boolean) && make("small", notes)),
    );
  };
}

/** An amount is in the currency's smallest unit. */
function fareText({ meters, fare }, fares) {
  if (!fares || fare === undefined) return undefined;
  const money = new Intl.NumberFormat("en", { style: "currency", currency: fares.currency });
  const amount = fare / 10 ** money.resolvedOptions().maximumFractionDigits;
  return make("div", `${(meters / 1000).toFixed(1)} km, fare ${money.format(amount)}`);
}

const platform = (name) => name && make("div", `Platform ${name}`);

function lateText({ run, depart, arrive }) {
  const minutes = run && Math.floor(Math.max(depart - run.depart, arrive - run.arrive) / 60);
  return minutes > 0 && make("div", `${minutesText(0, 60 * minutes)} late`);
}

function outsideSeat({ link: href }) {
  if (!/^https?:\/\//i.test(href)) return undefined;
  const page = make("a", { href, target: "_blank", rel: "noopener noreferrer" }, href);
  return make("div", "This seat is not ours to promise. It is booked at ", page);
}

export function riderTimeline(rider, { clock, places, fares }) {
  const row = rowMaker(clock);
  const { hops } = rider;
  const [first, last] = walksOf(rider);
  const walking = (walk) => `Walk ${walk.meters} m, ${minutesText(0, walk.seconds + 59)}`;
  const setOff =
    first &&
    row(".pause", [hops[0].depart - first.seconds], places.name(rider.origin), walking(first));
  const rows = hops.flatMap((hop, index) => {
    const was = hop.offer ? rider.earlier?.hops?.find((each) => each.offer === hop.offer) : hop.run;
    const next = hops[index + 1];
    const [vehicle, time] = [capital(vehicleName(rider, index)), minutesText(hop.depart, hop.arrive)];
    const ride = hop.offer
      ? [`${vehicle}, ${time} with `, link({ offer: hop.offer }, hop.offer)]
      : [vehicle, hop.headsign && ` towards ${hop.headsign}`, `, ${time}`];
    ride.push(platform(hop.from_platform), lateText(hop), fareText(hop, fares), outsideSeat(hop));
    const after = [
      next
        ? `Change${hop.offer && next.offer ? " car" : ""}, ${minutesText(hop.arrive, next.depart)}`
        : last && walking(last),
      platform(hop.to_platform),
      next?.transfer?.meters && make("div", walking(next.transfer)),
    ];
    const [car, pause] = [`.car-${index % CAR_HUES}`, next ? ".pause.change" : ".pause"];
    const { pickup, dropoff } = hop.tracking ?? {};
    return [
      row(car, [hop.depart, was?.depart], hop.from_name, ride, evidence(pickup)),
      row(pause, [hop.arrive, was?.arrive], hop.to_name, ...after, evidence(dropoff)),
    ];
  });
  if (last) rows.push(row("", [hops.at(-1).arrive + last.seconds], places.name(rider.destination)));
  return make("ol.timeline", setOff, rows);
}

export function driverTimeline(driver, { clock, places }) {
  const row = rowMaker(clock);
  const before = driver.earlier?.routes?.[driver.route ?? 0];
  const parties = (verb, list = []) =>
    list.map(({ request, seats, proposed }) =>
      make(
        "div",
        `${verb} `,
        link({ request }, request),
        seats > 1 && ` (${counted(seats, "seat")})`,
        proposed && " if agreed",
      ),
    );
  const fromDoor =
    driver.leave < driver.plan[0]?.time &&
    driver.leave &&
    row("", [driver.leave], places.name(driver.origin), "Leave from here");
  const rows = currentRoute(driver).map((call, index) => {
    const { aboard, alight, board, turn_off, tracking } = driver.plan[index] ?? {};
    const times = [call.time, before?.find((each) => each.stop === call.stop)?.time];
    const tasks = [parties("Drop off", alight), parties("Pick up", board), turn_off && "Turn off"];
    const name = callName(driver, call, places);
    return row(aboard ? ".carrying" : "", times, name, tasks, evidence(tracking?.time));
  });
  return make("ol.timeline", fromDoor, rows);
}

/** Where a matched rider is, in a few words. */
export function whereText(rider, { now }) {
  const { step, hop } = stageAt(rider, now);
  const { depart, arrive, offer } = rider.hops[hop];
  if (step === "arrived") return "The ride is over.";
  const vehicle = vehicleName(rider, hop);
  if (now > (step === "riding" ? arrive : depart))
    return `${capital(vehicle)} is past its time, and has not reported.`;
  if (step === "riding")
    return `${offer ? "In" : "On"} ${vehicle}, for another ${minutesText(now, arrive)}.`;
  if (depart - now > 7200) return "The ride is booked.";
  return `${step === "changing" ? `Changing: ${vehicle}` : capital(vehicle)} leaves in ${minutesText(now, depart)}.`;
}
