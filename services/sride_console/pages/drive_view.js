// One drive: who asks for a seat, the next thing to report, and the list of stops.

import { act, answer, ask } from "./actions.js";
import { command, randomId } from "./api.js";
import { button, h } from "./dom.js";
import { timeline } from "./itinerary.js";
import { tell } from "./messages.js";
import { isShared, startSharing, stopSharing } from "./position.js";
import { now, refresh, tripPath } from "./state.js";
import { hour, when } from "./times.js";
import { carCode, hasEnded, riderName, startOf, stateOf } from "./trips.js";
import { minutes, say } from "./words.js";

const SOON_SECONDS = 3600;
const REST_MILLISECONDS = 1000;
let reportedAt = -Infinity;
// A delay whose answer was lost is sent again as it was, so that it counts once.
const openDelays = new Map();

/** A `headline` is a tone, large words and further lines. `controls` stand above the `map`. */
export function driveView(trip) {
  const isOn = !hasEnded(trip);
  const step = isOn && trip.tracked && startOf(trip) - now() <= SOON_SECONDS && nextStep(trip);
  const passed = step && passedInSilence(trip);
  const halts = trip.plan.filter((call) => !call.turn_off);
  const stops = isOn ? halts.map((call) => call.stop) : [];
  const leaves = isOn && say("You set off at {time}.", { time: when(startOf(trip)) });
  const isUnderWay = step && (step.call !== trip.plan[0] || step.call.tracking.arrive !== "expected");
  const next = step && `${step.call.name}, ${hour(step.call.time)}`;
  return {
    headline: isUnderWay ? ["good", next, stateOf(trip)[1]] : [...stateOf(trip), leaves],
    controls: [
      isOn && trip.answers_due.map((due) => question(trip, due)),
      step && button(".primary.large", [step.words, h("small", null, step.detail)], () => report(trip, step.body), { "data-key": "step" }),
      passed && button("", say("I am only now at {stop}", { stop: passed.name }), () => report(trip, { event: "arrived", stop: passed.stop })),
      step?.body?.event === "picked_up" && button(".danger", say("The rider did not come"), () => noShow(trip, step.body.request)),
      step && h("div.row", null,
        button("", isShared(trip) ? say("Stop sharing my position") : say("Share my position"), () => toggleSharing(trip), { "data-key": "share" }),
        button("", say("I am running late"), () => delay(trip, step.call))),
      step && isShared(trip) && h("small", null, say("Your riders see where you are while this page stays open.")),
      isOn && trip.tracked && !step && h("small", null, say("From an hour before you set off, you report each stop here.")),
    ],
    map: { stops, focus: stops, car: trip.position },
    details: trip.status !== "cancelled" && trip.plan.length > 0 && h("div.card.stack", null,
      timeline(trip.plan.map(row)),
      h("small", null, say("Your car has the number {code}.", { code: carCode(trip.id) }))),
    isBooked: trip.status === "committed",
    canChange: Boolean(trip.origin),
    canCancel: true,
  };
}

function row(call) {
  const note = (words) => (rider) =>
    [
      words(riderName(rider.request)),
      rider.seats > 1 && say("Seats taken: {count}", { count: rider.seats }),
      rider.proposed && say("not confirmed yet"),
      rider.tracking === "reported" && "✓",
      rider.tracking === "assumed" && say("not reported"),
    ].filter(Boolean).join(" · ");
  const notes = [
    call.turn_off && say("Turn off here, without stopping"),
    ...call.alight.map(note((rider) => say("Drop off {rider}", { rider }))),
    ...call.board.map(note((rider) => say("Pick up {rider}", { rider }))),
  ];
  return { time: call.time, place: call.name, notes, kind: call.tracking && call.tracking.time !== "expected" && "done" };
}

const lastReached = (plan) => plan.findLastIndex((call) => call.tracking.arrive === "reported");

/** A pick-up that was only assumed, as no report came in time. The rider may still be waiting. */
function passedInSilence({ plan }) {
  return plan.slice(lastReached(plan) + 1).find((call) => call.board.some((rider) => rider.tracking === "assumed"));
}

/** At each halt: arrive, drop off, pick up, leave. */
function nextStep({ plan }) {
  const reached = lastReached(plan);
  for (const [index, call] of plan.entries()) {
    const isDue = (rider) => !rider.proposed && (rider.tracking === "expected" || (index === reached && rider.tracking === "assumed"));
    const [leaver, joiner] = [call.alight.find(isDue), call.board.find(isDue)];
    const [isFirst, isLast] = [index === 0, index === plan.length - 1];
    const step = (words, detail, body) => ({ call, words, detail, body });
    const { stop, name, tracking } = call;
    if (!leaver && !joiner && (tracking.time !== "expected" || index < reached)) continue;
    if (tracking.arrive === "expected" && (leaver || joiner || isLast))
      return step(say("I have arrived"), name, { event: "arrived", stop });
    if (leaver) return step(say("Dropped off"), riderName(leaver.request), { event: "dropped_off", request: leaver.request });
    if (joiner) return step(say("Picked up"), riderName(joiner.request), { event: "picked_up", request: joiner.request });
    if (isFirst || tracking.arrive !== "expected") return step(say("I am leaving"), name, { event: "departed", stop });
  }
}

/** The button rests after each report, as it then stands for the next. */
async function report(trip, body) {
  if (performance.now() - reportedAt < REST_MILLISECONDS) return;
  const status = await act("report", trip, () => command("POST", tripPath(trip.id, "/reports"), body));
  if (!status) return;
  reportedAt = performance.now();
  if (status.unchanged && !/already/.test(status.unchanged))
    tell(trip.id, "warn", say("That was not recorded, as the trip has changed. Please check your stops."), trip);
}

async function noShow(trip, request) {
  const details = [riderName(request), say("The rider loses the seat, and any way back. This cannot be undone.")];
  if (!(await ask(say("The rider did not come"), details, [[say("Drive on without them"), true]]))) return;
  reportedAt = -Infinity;
  await report(trip, { event: "no_show", request });
}

function question(trip, { request, proposal, until }) {
  const [from, to] = ["board", "alight"].map((side) => trip.plan.find((call) => call[side].some((each) => each.request === request)));
  const reply = (accept) => answer(trip, request, { accept, proposal, offer: trip.id });
  const decline = async () =>
    (await ask(say("Decline this rider?"), [riderName(request)], [[say("Decline"), true]])) && reply(false);
  return h("div.card.stack", { "data-key": `${request} ${proposal}` },
    h("p", null,
      h("b", null, riderName(request)),
      from && to && h("small", null, `${hour(from.time)} ${from.name} → ${to.name}`),
      h("small", null, say("Please answer by {time}.", { time: when(until) }))),
    h("div.row", null, button(".primary", say("Accept"), () => reply(true)), button(".danger", say("Decline"), decline)));
}

function toggleSharing(trip) {
  if (isShared(trip)) stopSharing();
  else startSharing(trip);
  refresh();
}

async function delay(trip, call) {
  const open = openDelays.get(trip.id);
  const choice = (seconds) => [say("{minutes} later", { minutes: minutes(seconds) }), seconds, ""];
  const details = [`${call.name}, ${hour(call.time)}`, say("Your riders are told. Your next report corrects the times.")];
  const seconds = await ask(say("I am running late"), details, (open ? [open.body.seconds] : [300, 600, 1200]).map(choice));
  if (!seconds) return;
  const { body, headers } = open ?? { body: { stop: call.stop, seconds }, headers: { "Idempotency-Key": randomId() } };
  openDelays.delete(trip.id);
  await act("delay", trip, () => command("POST", tripPath(trip.id, "/delays"), body, headers), (refusal) => {
    if (refusal.isOpen) openDelays.set(trip.id, { body, headers });
  });
}
