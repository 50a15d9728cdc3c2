// Tells of what has changed since this device last saw each trip, however long ago that was.

import { memory, tell, withdraw } from "./messages.js";
import { now } from "./state.js";
import { isDriver } from "./storage.js";
import { hour } from "./times.js";
import { awaitsRider, bookedId, hasEnded, ridersOf, singleTrips, startOf } from "./trips.js";
import { say } from "./words.js";

const RETIMED_SECONDS = 180;
let seen = memory().get("seen") ?? {};

/** The person has just changed `ownId` themselves, so only bad news of it is told. */
export function tellNews(ownId) {
  const latest = {};
  for (const trip of singleTrips()) {
    const [before, facts] = [seen[trip.id], (isDriver ? driverFacts : riderFacts)(trip)];
    const isOwn = ownId && bookedId(ownId) === bookedId(trip.id);
    const [tone, text] = (isDriver ? driverNews : riderNews)(before, facts, trip) ?? [];
    const isTold = text && (!isOwn || (tone === "bad" && trip.status !== "cancelled"));
    // A rider's bad news is outdated by the next. That a driver has lost one rider is not.
    if (isTold) tell(isDriver && tone === "bad" ? `lost ${trip.id}` : trip.id, tone, text, trip);
    else if (before && before.asked && !facts.asked) withdraw(trip.id);
    else if (before && before.status !== facts.status && (isOwn || facts.status === "completed")) withdraw(trip.id);
    // Small moves add up until they are worth a message.
    const isDrift = before && !text && before.ride === facts.ride;
    latest[trip.id] = isDrift ? { ...facts, start: before.start, late: Math.min(facts.late, before.late) || 0 } : facts;
  }
  memory().set("seen", (seen = latest));
}

const riderFacts = (trip) => ({
  status: trip.status,
  stranded: trip.stranded,
  asked: awaitsRider(trip) && trip.proposal,
  ride: trip.hops.map((hop) => [hop.offer ?? `${hop.trip} ${hop.run?.start}`, hop.from, hop.to]).join(),
  start: trip.hops[0]?.depart,
  late: Math.max(0, ...trip.hops.map((hop) => (hop.run && hop.arrive > now() ? hop.arrive - hop.run.arrive : 0))),
});

function riderNews(before, facts, trip) {
  const { status } = facts;
  const isNew = status !== before?.status;
  if (isNew && status === "expired") return ["bad", say("No ride was found. Please make other plans.")];
  if (isNew && status === "no_show")
    return ["bad", say("The driver did not find you, and your seats were freed. You can book again.")];
  if (before && isNew && status === "cancelled") return ["bad", say("This trip was cancelled.")];
  if (hasEnded(trip)) return null;
  if (facts.stranded && !before?.stranded)
    return ["bad", say("You have lost your ride back. We are looking for another, but please plan another way home.")];
  if (facts.asked && facts.asked !== before?.asked) return ["warn", say("A ride waits for your answer")];
  if (!before) return null;
  if (before.status === "matched" && isNew) return ["bad", say("You have lost your ride. We are looking for another.")];
  if (before.status === "proposed" && status === "waiting")
    return ["bad", say("That ride was not confirmed. We are looking for another.")];
  if (status !== "matched") return null;
  if (isNew) return ["good", say("Your ride is booked.")];
  if (facts.ride !== before.ride && trip.modes?.includes("transit")) return ["warn", say("You have another route now. Please check your ride.")];
  if (facts.ride !== before.ride) return ["warn", say("You have another car or stop now. Please check your ride.")];
  if (facts.late - before.late >= RETIMED_SECONDS) return ["warn", say("Your bus or train is late. Please check your ride.")];
  const isAhead = trip.hops[0].tracking?.pickup !== "reported";
  if (isAhead && Math.abs(facts.start - before.start) >= RETIMED_SECONDS)
    return ["warn", say("Your pick-up is now at {time}.", { time: hour(facts.start) })];
}

const driverFacts = (trip) => ({
  status: trip.status === "cancelled",
  asked: trip.answers_due.map((due) => [due.request, due.proposal]).join(),
  riders: ridersOf(trip).filter((rider) => !rider.proposed).map((rider) => rider.request),
  start: startOf(trip),
});

function driverNews(before, facts, trip) {
  if (before && facts.status && !before.status) return ["bad", say("This trip was cancelled.")];
  if (hasEnded(trip)) return null;
  const lacks = (a, b) => a.riders.some((rider) => !b.riders.includes(rider));
  if (before && lacks(before, facts)) return ["bad", say("A rider is no longer coming. Please check your stops.")];
  if (facts.asked && facts.asked !== before?.asked) return ["warn", say("A rider waits for your answer")];
  if (!before) return null;
  if (lacks(facts, before)) return ["good", say("You have a new rider. Please check your stops.")];
  if (before.asked && !facts.asked) return ["warn", say("A rider's request has ended without a booking.")];
  const isAhead = trip.plan[0]?.tracking?.arrive !== "reported";
  if (isAhead && Math.abs(facts.start - before.start) >= RETIMED_SECONDS)
    return ["warn", say("You now set off at {time}.", { time: hour(facts.start) })];
}
