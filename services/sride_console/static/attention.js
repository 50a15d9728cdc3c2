// What needs a person now: stranded riders, silent and late cars, and proposals.

import { minutesText } from "./clock.js";
import { byId, counted, make, number, setText, update } from "./dom.js";
import { loadTrip } from "./feed.js";
import { longList, tripRow } from "./lists.js";
import { isOffered, stageAt } from "./trips.js";

const GRACE_SECONDS = 300;
const LOOK_MS = 1000;
const READ_AGAIN_MS = 5000;
const READS_A_LOOK = 10;
const ORDER = ["stranded", "silent", "late", "proposed"];

export function followAttention(region) {
  const readAt = new WeakMap();
  setInterval(() => {
    if (!region.trips.isLoaded) return;
    const drivers = [...region.trips.offer.values()];
    const overdue = drivers.filter((driver) => silentCall(driver, region.clock.latest, region));
    // Positions and reports that are on time bring no notice, so only a fresh status can tell.
    const age = (driver) => performance.now() - (readAt.get(driver) ?? -READ_AGAIN_MS);
    const stale = overdue.filter((driver) => region.isLive && age(driver) >= READ_AGAIN_MS);
    for (const driver of stale.sort((a, b) => age(b) - age(a)).slice(0, READS_A_LOOK)) {
      readAt.set(driver, performance.now());
      loadTrip(region, "offer", driver.id).then(
        (read) => readAt.set(read, performance.now()),
        () => {}, // The feed tells the user when the server is away.
      );
    }
    show([...ofRiders(region), ...ofDrivers(drivers, region)], region);
  }, LOOK_MS);
}

function show(items, { places }) {
  items.sort((a, b) => ORDER.indexOf(a.what) - ORDER.indexOf(b.what) || a.time - b.time);
  const row = ({ trip, what, text }) => tripRow(trip, places, text, make(`span.tag.${what}`, what));
  const title = `Needs a person now: ${number(items.length)}`;
  update(
    byId("attention"),
    items.length > 0 && [make("h3", title), longList("attention", items, row)],
  );
  setText(byId("back").lastElementChild, items.length ? title : "");
}

function* ofRiders({ trips, clock, places }) {
  const lateCars = new Map();
  for (const trip of trips.request.values()) {
    if (trip.stranded && trip.status === "waiting") {
      const from = places.roughly(trip.waiting_at ?? trip.origin);
      const text = `Rider ${trip.id} has no way back from ${from} at ${clock.when(trip.earliest)}.`;
      yield { what: "stranded", trip, time: trip.earliest, text };
    }
    // A driver whom this key can see has a row of their own.
    for (const { offer, until } of trip.awaited ?? []) {
      const who = offer ? `Driver ${offer}` : `Rider ${trip.id}`;
      const text = `${who} is to answer by ${clock.when(until)}.`;
      if (!trips.offer.has(offer)) yield { what: "proposed", trip, time: until, text };
    }
    const hop = trip.status === "matched" && lateHop(trip, clock.latest);
    if (hop?.offer)
      lateCars.set(hop.offer, [...(lateCars.get(hop.offer) ?? []), { trip, hop }]);
    else if (hop) yield { what: "late", trip, time: 0, text: `Rider ${trip.id} is late by transit.` };
  }
  for (const [id, riders] of lateCars) {
    const seconds = Math.max(...riders.map(({ hop }) => lateness(hop)));
    const late = seconds >= 60 ? `${minutesText(0, seconds)} late` : "late";
    const text = `Driver ${id} is ${late} for ${counted(riders.length, "rider")}.`;
    yield { what: "late", trip: trips.offer.get(id) ?? riders[0].trip, time: -seconds, text };
  }
}

function* ofDrivers(drivers, region) {
  const { clock } = region;
  for (const trip of drivers) {
    for (const { request, until } of trip.answers_due ?? []) {
      const text = `Driver ${trip.id} is to answer ${request} by ${clock.when(until)}.`;
      yield { what: "proposed", trip, time: until, text };
    }
    const call = trip.asOf && silentCall(trip, trip.asOf, region);
    if (!call) continue;
    const due = `${call.name} at ${clock.when(call.time)}`;
    const text = `Driver ${trip.id} was due at ${due}, and has not reported.`;
    yield { what: "silent", trip, time: call.time, text };
  }
}

function lateness({ tracking, depart, arrive }) {
  if (tracking?.dropoff !== "expected") return 0;
  const atPickup = tracking.pickup === "expected" ? depart - tracking.booked_depart : 0;
  return Math.max(atPickup, arrive - tracking.booked_arrive);
}

function lateHop(rider, now) {
  const hop = rider.hops.find((each) => lateness(each) >= GRACE_SECONDS);
  if (hop || !rider.kept_late) return hop;
  const stage = stageAt(rider, now);
  return stage.step !== "arrived" && rider.hops[stage.hop];
}

/** The first overdue call since the last report, of a tracked car on which a rider depends. */
function silentCall(driver, now, { rules }) {
  if (!driver.tracked || !isOffered(driver) || driver.position?.time > now - GRACE_SECONDS) return;
  const { plan } = driver;
  const heard = plan.findLastIndex(({ tracking }) =>
    [tracking?.arrive, tracking?.time].includes("reported"),
  );
  const rest = plan.slice(heard + 1);
  const lastDropOff = rest.findLast((call) => call.alight.length);
  if (!lastDropOff || lastDropOff.arrive + rules.silent_seconds < now) return;
  return rest.find((call) => !call.turn_off && call.time + GRACE_SECONDS <= now);
}
