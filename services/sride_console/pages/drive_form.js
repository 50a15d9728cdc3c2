// The driver's form. The system plans the way, and the stops for riders.

import { atField, book, change, form, scopeField } from "./booking.js";
import { h } from "./dom.js";
import { Fault, input, moment, momentAfter, repeatFields, seatsField, tick } from "./fields.js";
import { placeField } from "./place_field.js";
import { tooNear } from "./refusals.js";
import { now } from "./state.js";
import { fieldsOf } from "./times.js";
import { isDayOfSeries } from "./trips.js";
import { say } from "./words.js";

// A driver who is asked has until the car leaves, or at most this long.
const CONFIRM_SECONDS = 6 * 3600;

/** With a `trip`, it changes that one. */
export function driveForm(trip) {
  const [origin, destination] = [placeField(say("From"), trip?.origin), placeField(say("To"), trip?.destination)];
  const start = trip?.depart ?? Math.ceil(now() / 900) * 900 + 2700;
  const date = input(say("Day"), "date", fieldsOf(start)[0]);
  date.control.readOnly = Boolean(trip && isDayOfSeries(trip));
  const leave = input(say("Leave at"), "time", fieldsOf(start)[1]);
  const arrive = input(say("Arrive by"), "time", fieldsOf(trip?.arrive_by ?? start + 3600)[1]);
  const seats = seatsField(say("Free seats"), trip?.seats ?? 3);
  const asks = tick(say("Ask me before a rider is booked"), Boolean(trip?.confirm_seconds));
  const repeat = repeatFields(() => date.value);
  const scope = scopeField(trip);
  const explain = atField({ origin, destination, seats, depart: date, arrive_by: arrive, repeat: repeat.last });

  function send() {
    const offer = { origin: origin.read(), destination: destination.read(), depart: moment(date, leave) };
    if (JSON.stringify(offer.origin) === JSON.stringify(offer.destination)) throw new Fault(destination, tooNear());
    const days = repeat.read(offer.depart);
    if (!days && offer.depart < now() - 60 && offer.depart !== trip?.depart) throw new Fault(leave, say("That time has passed."));
    offer.arrive_by = momentAfter(offer.depart, arrive, 6 * 3600, say("You must arrive after you leave."));
    offer.seats = +seats.value;
    offer.confirm_seconds = asks.value ? (trip?.confirm_seconds ?? CONFIRM_SECONDS) : null;
    return trip ? change(trip, offer, scope, explain) : book({ ...offer, tracked: true, repeat: days }, explain);
  }

  return form(
    send,
    [scope, origin, destination].map((each) => each?.element),
    h("div.row", null, date.element, seats.element),
    h("div.row", null, leave.element, arrive.element),
    h("small", null, say("Time that you do not need for the drive is used to fetch riders.")),
    h("div", null, asks.element, !trip && repeat.element),
    h("button.primary", null, trip ? say("Save the change") : say("Offer these seats")),
  );
}
