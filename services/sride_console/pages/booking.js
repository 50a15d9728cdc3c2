// Sends a form as a new trip or as a change. A lost answer never makes a second trip.

import { act, acting, ask } from "./actions.js";
import { command, randomId } from "./api.js";
import { h } from "./dom.js";
import { clearFaults, Fault, select } from "./fields.js";
import { tell, withdraw } from "./messages.js";
import { inWords } from "./refusals.js";
import { state, tripPath } from "./state.js";
import { inTab, isDriver } from "./storage.js";
import { bookedId, isDayOfSeries, singleTrips, startOf, tripAddress } from "./trips.js";
import { locale, say } from "./words.js";

// The id of the next booking. It stays the same until a trip is seen to have it.
let draftId = inTab.get("draft") ?? randomId();

/** `send` may throw a Fault. */
export function form(send, ...children) {
  const element = h("form.stack", { novalidate: true }, children);
  element.onsubmit = async (event) => {
    event.preventDefault();
    clearFaults(element);
    try {
      await send();
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      error.show();
    }
  };
  for (const type of ["input", "edit"]) element.addEventListener(type, () => clearFaults(element));
  return element;
}

/** Shows a refusal at the form's field, if `fields` has one by the API's name. */
export const atField = (fields) => (refusal) => {
  const field = refusal.status === 422 ? fields[refusal.field] : null;
  return field?.element.offsetParent && new Fault(field, inWords(refusal)).show();
};

export function book(body, explain) {
  inTab.set("draft", draftId);
  const trip = { id: draftId };
  const send = () =>
    command("POST", tripPath(), { ...trip, ...body, language: locale }).catch((refusal) => {
      if (refusal.status !== 409 || refusal.code) throw refusal;
      tell("booking", "warn", earlierTry());
      acting.id = null;
      return null;
    });
  return act("book", trip, send, explain);
}

const earlierTry = () => say("Your first try did arrive. Please check this trip, and change it if need be.");

/** Opens the trip that was booked, as soon as the server lists it. */
export function followBooking() {
  if (!state.trips.has(draftId)) return;
  const [first] = singleTrips().filter((trip) => bookedId(trip.id) === draftId).sort((a, b) => startOf(a) - startOf(b));
  withdraw(`book ${draftId}`);
  if (acting.id !== draftId) tell("booking", "warn", earlierTry(), first);
  inTab.set("draft", (draftId = randomId()));
  if (location.hash === "#new") location.replace(first && !isDayOfSeries(first) ? tripAddress(first.id) : "#");
}

/** Asks which days a change is for, where there is a choice. */
export const scopeField = (trip) =>
  trip && isDayOfSeries(trip) && !trip.way_out
    ? select(say("Change"), [["day", say("Only this day")], ["later", say("This day and all later ones")]])
    : null;

/** Only the fields that differ are sent, as some cannot be named once a trip has begun. */
export async function change(trip, body, scope, explain) {
  const isSeries = scope?.value === "later";
  const differs = ([name, value]) => value !== undefined && JSON.stringify(value) !== JSON.stringify(trip[name] ?? null);
  const fields = Object.fromEntries(Object.entries(body).filter(isSeries ? () => true : differs));
  const path = tripPath(isSeries ? bookedId(trip.id) : trip.id);
  if (isSeries) fields.from = trip.id.slice(-10);
  let wouldBreak = false;
  const send = (more) =>
    act("change", trip, () => command("PATCH", path, { ...fields, ...more }), (refusal) =>
      (wouldBreak = refusal.code === "would_break") || explain(refusal));
  let isDone = !Object.keys(fields).length || (await send());
  if (wouldBreak) {
    const loss = isDriver ? say("A rider would lose their seat.") : say("You would lose your seat, and wait for another ride.");
    if (await ask(say("Change it anyway?"), [loss], [[say("Yes, change it"), true]], say("Keep it")))
      isDone = await send({ force: true });
  }
  if (isDone) location.replace(tripAddress(trip.id));
}
