// Runs what the person asks for, one thing at a time, and says how it went.

import { call, command, Refusal } from "./api.js";
import { button, dialog, h } from "./dom.js";
import { tell, withdraw } from "./messages.js";
import { inWords } from "./refusals.js";
import { inRegion, refresh, tripPath } from "./state.js";
import { isDriver } from "./storage.js";
import { day } from "./times.js";
import { bookedId, isDayOfSeries, ridersOf, startOf, title } from "./trips.js";
import { say } from "./words.js";

/** `id` is that of the trip which is being acted on. */
export const acting = { isBusy: false, id: null };

/** Gives what `work` gives, or nothing if it failed. `explain` returns true for a refusal that it shows. */
export async function act(name, trip, work, explain) {
  if (acting.isBusy) return;
  const topic = `${name} ${trip?.id}`;
  Object.assign(acting, { isBusy: true, id: trip?.id });
  document.body.classList.add("busy");
  try {
    const answer = await work();
    withdraw(topic);
    if (trip) await refresh();
    return answer;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (!explain?.(error)) tell(topic, "bad", inWords(error), trip?.status && trip);
    // The message has made the screen shorter, and the button is needed for the next try.
    document.querySelector("main button:focus")?.scrollIntoView({ block: "nearest" });
  } finally {
    Object.assign(acting, { isBusy: false, id: null });
    document.body.classList.remove("busy");
  }
}

/** `choices` pair words with answers. The safe way out has the focus. */
export const ask = (question, details, choices, no = say("Go back")) =>
  dialog(question, (close) => [
    details.filter(Boolean).map((text) => h("p", null, text)),
    choices.map(([text, answer, kind = ".danger"]) => button(kind, text, () => close(answer))),
    button("", no, () => close(), { autofocus: true }),
  ]);

export async function cancel(trip) {
  const choices = isDayOfSeries(trip)
    ? [[say("Cancel this day"), trip.id], [say("Cancel all days"), bookedId(trip.id)]]
    : [[say("Yes, cancel it"), trip.id]];
  const details = [
    `${title(trip)} · ${day(startOf(trip))}`,
    trip.return && say("The way back is cancelled with it."),
    isDriver && ridersOf(trip).length && say("Your riders lose their seats, and are told."),
  ];
  const id = await ask(say("Cancel this trip?"), details, choices, say("Keep it"));
  const status = id && (await act("cancel", trip, () => command("DELETE", tripPath(id))));
  if (status?.unchanged && status.status !== "cancelled")
    tell(trip.id, "bad", say("This trip has begun or ended, so nothing was cancelled."), trip);
}

/** The rider's answer to a proposal, or the driver's about `request`. */
export async function answer(trip, request, body) {
  const path = inRegion(`/requests/${encodeURIComponent(request)}/answers`);
  const status = await act("answer", trip, () => command("POST", path, body));
  const isBooked = isDriver
    ? status && ridersOf(status).some((rider) => rider.request === request)
    : ["matched", "proposed"].includes(status?.status);
  if (status?.unchanged && body.accept && !isBooked) tell(trip.id, "bad", say("Your answer came too late."), trip);
}

export async function addToCalendar(trip) {
  const file = await act("calendar", null, () => call(tripPath(bookedId(trip.id), "/calendar"), { as: "blob" }));
  if (file) h("a", { href: URL.createObjectURL(file), download: "ride.ics" }).click();
}
