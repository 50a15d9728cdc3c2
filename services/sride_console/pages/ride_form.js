// The rider's form, and the options that it finds.

import { act } from "./actions.js";
import { call } from "./api.js";
import { atField, book, change, form, scopeField } from "./booking.js";
import { button, h } from "./dom.js";
import { Fault, firstDay, input, moment, momentAfter, repeatFields, seatsField, select, tick } from "./fields.js";
import { arrival, itinerary, setOff } from "./itinerary.js";
import { placeField } from "./place_field.js";
import { backTooSoon, tooNear } from "./refusals.js";
import { inRegion, now, state } from "./state.js";
import { day, fieldsOf, timeOf } from "./times.js";
import { isDayOfSeries } from "./trips.js";
import { minutes, say } from "./words.js";

const LONGEST_RIDE_SECONDS = 7200;
const MOST_OPTIONS = 3;

/** With a `trip`, it changes that one. */
export function rideForm(trip) {
  const [origin, destination] = [placeField(say("From"), trip?.origin), placeField(say("To"), trip?.destination)];
  const times = timeFields(trip);
  const seats = seatsField(say("Seats"), trip?.seats ?? 1);
  const transit = state.region.feeds && tick(say("Use buses and trains too"), Boolean(trip?.modes?.includes("transit")));
  const [back, backTime] = [tick(say("Ride back too")), input(say("Leave for the way back at"), "time", "17:00")];
  backTime.element.hidden = true;
  back.control.onchange = () => (backTime.element.hidden = !back.value);
  const repeat = repeatFields(() => times.date.value);
  const scope = scopeField(trip);
  const results = h("section.stack");
  const explain = atField({ origin, destination, seats, earliest: times.date, return: backTime, repeat: repeat.last });

  async function send() {
    const way = { origin: origin.read(), destination: destination.read(), seats: +seats.value };
    if (transit && transit.value !== transit.control.defaultChecked) way.modes = transit.value ? ["car", "transit"] : ["car"];
    if (JSON.stringify(way.origin) === JSON.stringify(way.destination)) throw new Fault(destination, tooNear());
    if (trip) return change(trip, { ...way, ...times.read() }, scope, explain);
    const days = repeat.read(times.read().earliest);
    Object.assign(way, times.read(days));
    const more = { repeat: days };
    if (back.value) more.return = leaving(momentAfter(way.earliest, backTime, 14 * 3600, backTooSoon()), times.slack());
    const search = { method: "POST", body: way, seconds: 10 };
    const asked = edits;
    results.replaceChildren();
    const found = await act("search", null, () => call(inRegion(`/previews?options=${MOST_OPTIONS}`), search), explain);
    if (found && asked === edits) showOptions(results, found.options ?? [], { ...way, ...more }, explain);
  }

  const element = form(
    send,
    [scope, origin, destination].map((each) => each?.element),
    times.elements,
    h("div.row", null, times.slackElement, seats.element),
    transit?.element,
    !trip && h("div", null, back.element, backTime.element, repeat.element),
    h("button.primary", null, trip ? say("Save the change") : say("Find a ride")),
  );
  // Options are of the form as it was.
  let edits = 0;
  for (const type of ["input", "edit"]) element.addEventListener(type, () => (edits++, results.replaceChildren()));
  return [element, results];
}

const leaving = (earliest, slackSeconds) => ({
  earliest,
  latest: earliest + slackSeconds,
  arrive_by: earliest + slackSeconds + LONGEST_RIDE_SECONDS,
});

function timeFields(trip) {
  const isArrival = trip?.prefer === "latest";
  const modes = [["now", say("As soon as possible")], ["leave", say("Leave at")], ["arrive", say("Arrive by")]];
  const mode = select(say("When"), trip ? modes.slice(1) : modes, isArrival ? "arrive" : null);
  const start = fieldsOf(trip ? (isArrival ? trip.arrive_by : trip.earliest) : Math.ceil(now() / 900) * 900 + 900);
  const [date, time] = [input(say("Day"), "date", start[0]), input(say("Time"), "time", start[1])];
  date.control.readOnly = Boolean(trip && isDayOfSeries(trip));
  const given = trip && !isArrival ? trip.latest - trip.earliest : 1800;
  const slacks = [...new Set([600, 1800, 3600, given])].sort((a, b) => a - b);
  const slack = select(say("I can wait up to"), slacks.map((seconds) => [seconds, minutes(seconds)]), given);
  const row = h("div.row", null, date.element, time.element);
  mode.control.onchange = () => {
    row.hidden = mode.value === "now";
    slack.element.hidden = mode.value === "arrive";
  };
  mode.control.onchange();
  const entries = () => [mode, date, time, slack].map((each) => each.value).join();
  const untouched = entries();

  /** For a series, the times are those of its first day. */
  function read(repeat) {
    if (trip && entries() === untouched) return {};
    let chosen = mode.value === "now" ? now() : moment(date, time);
    const [chosenDate, chosenHour] = fieldsOf(chosen);
    if (repeat && firstDay(chosenDate, repeat) !== chosenDate) chosen = timeOf(firstDay(chosenDate, repeat), chosenHour);
    const times = mode.value === "arrive"
      ? { earliest: chosen - LONGEST_RIDE_SECONDS, latest: chosen - 60, arrive_by: chosen, prefer: "latest" }
      : { ...leaving(chosen, +slack.value), ...(isArrival && { prefer: null }) };
    if (times.latest < now()) throw new Fault(time, say("That time has passed."));
    return times;
  }
  return { date, elements: [mode.element, row], slackElement: slack.element, slack: () => +slack.value, read };
}

function showOptions(results, options, request, explain) {
  const send = (more) => () =>
    book({ ...request, ...more }, (refusal) => {
      if (refusal.code === "gone") results.replaceChildren(wait());
      return explain(refusal);
    });
  const wait = (kind = "") => h("div.stack", null,
    button(kind, say("Put me on the waiting list"), send()),
    h("small", null, say("You get the first ride that fits, and this page tells you.")));
  const card = (option, index) => {
    const hops = option.hops.map(({ offer, trip, from, to, depart }) => (offer ? { offer, from, to } : { trip, from, to, depart }));
    const heading = h("b", { id: `option-${index}` }, `${day(setOff(option))} · ${minutes(arrival(option) - setOff(option))}`);
    const choose = button(".primary", say("Book this ride"), send({ hops }), { "aria-describedby": heading.id });
    return h("div.card.stack", null, heading, itinerary(option), !request.repeat && choose);
  };
  const shown = request.repeat ? options.slice(0, 1) : options;
  const heading = h("h2", { tabindex: -1 }, options.length ? say("Rides for you") : say("No ride fits yet"));
  const notes = [
    request.repeat && say("Each day gets the best ride there is, or waits for one."),
    request.return && say("The way back is booked with it: you get both ways or neither."),
    state.region.fares && options.length && say("Your share can fall, but never rises. This page takes no payment."),
  ];
  const last = request.repeat ? button(".primary", say("Book these days"), send()) : !options.length && wait(".primary");
  results.replaceChildren(...[heading, ...shown.map(card), ...notes.map((note) => note && h("small", null, note)), last].filter(Boolean));
  heading.focus({ preventScroll: true });
  results.scrollIntoView({ block: "start" });
}
