// What the panel says of a rider, a driver or a place.

import { dateText } from "./clock.js";
import { address, counted, heading, link, make } from "./dom.js";
import { longList, roleOf, statusTag, tripList, tripTitle } from "./lists.js";
import { isStop, meters } from "./places.js";
import { caseHints } from "./spelling.js";
import { driverTimeline, riderTimeline, whereText } from "./timeline.js";
import { bookedId, dayOf, hasItinerary, isOffered, startOf, waitsAt } from "./trips.js";

const NEAREST_STOPS = 4;
const ENDED = ["cancelled", "expired", "rejected", "completed", "no_show"];

const extent = (trip) =>
  trip.days.length ? "every day" : dayOf(trip.id) ? "this day" : `this ${trip.kind}`;

export function cancelQuestion(trip, { clock, places }) {
  const riders = new Set(trip.plan?.flatMap((call) => call.board.map((party) => party.request)));
  const when = trip.days.length
    ? `on ${counted(trip.days.length, "day")}`
    : `at ${clock.when(startOf(trip))}`;
  const loss = riders.size ? ` ${counted(riders.size, "rider")} would lose the ride.` : "";
  return {
    question: `Cancel ${extent(trip)}?`,
    effect: `${roleOf(trip)}, ${tripTitle(trip, places)}, ${when}.${loss} It cannot be undone.`,
    yes: "Yes, cancel",
    no: "Keep it",
  };
}

export function tripCard(trip, explanation, region, { cancel, answer }) {
  const { clock, places } = region;
  const starts = startOf(trip);
  const isRider = trip.kind === "request";
  const over = ENDED.includes(trip.status) || trip.ends < clock.latest;
  const isSeeking = trip.status === "waiting" || isOffered(trip);
  return [
    heading(tripTitle(trip, places)),
    make("p.lead", `${roleOf(trip)} ${trip.id}`, starts && `, ${clock.date(starts)}`),
    make("p.tags", statusTag(trip), tags(trip, clock)),
    isSeeking && caseHints(trip, region.trips).map((hint) => make("p.hint", hint)),
    body(trip, explanation, region),
    questions(trip, clock, answer),
    trip.return &&
      !trip.repeat &&
      make("p", link({ request: `${trip.id}@return` }, "The way back")),
    trip.way_out && make("p", link({ request: trip.way_out }, "The way out")),
    dayOf(trip.id) && make("p", link({ [trip.kind]: bookedId(trip.id) }, "All days of this trip")),
    !over &&
      make(
        "p.actions.booking",
        isRider && offerButton(trip, region),
        make("button", { onclick: cancel }, `Cancel ${extent(trip)}`),
      ),
  ];
}

/** The proposals that this rider or driver has yet to answer. */
function questions(trip, clock, answer) {
  const own = trip.awaited?.filter((each) => !each.offer) ?? [];
  const due =
    trip.answers_due?.map((each) => ({ ...each, offer: trip.id })) ??
    own.map(({ until }) => ({ request: trip.id, proposal: trip.proposal, until }));
  return due.map(({ request, until, ...fields }) => {
    const button = (classes, accept, text) =>
      make(classes, { onclick: () => answer(request, { ...fields, accept }) }, text);
    return make(
      "div.card.booking",
      make("p", `Take ${fields.offer ? request : "this ride"}? Answer by ${clock.when(until)}.`),
      make(
        "p.actions",
        button("button.primary", true, "Accept"),
        button("button", false, "Decline"),
      ),
    );
  });
}

function tags(trip, clock) {
  const named = (label, names) => names?.length && `${label}: ${names.join(", ")}`;
  const texts = [
    trip.seats && counted(trip.seats, "seat"),
    trip.kind === "offer" &&
      (trip.depart ? `Flexible, there by ${clock.when(trip.arrive_by)}` : "Fixed route"),
    trip.depart_by && `May leave ${clock.span(trip.depart, trip.depart_by)}`,
    trip.along_the_way && "Halts on the way",
    trip.no_car ? "No car" : trip.modes?.includes("transit") && "May use transit",
    trip.tracked && "Tracked",
    trip.prefer && `Prefers ${trip.prefer}`,
    trip.kept_late && "Late, and keeps the seat",
    trip.decide_by && `Pooled until ${clock.when(trip.decide_by)}`,
    named("Groups", trip.groups),
    named("Needs", trip.needs),
    named("Provides", trip.provides),
  ];
  const retimed = trip.earlier?.status === trip.status && make("span.tag.retimed", "new times");
  const stranded = trip.stranded && make("span.tag.stranded", "stranded");
  return [stranded, retimed, texts.filter(Boolean).map((text) => make("span.tag", text))];
}

function body(trip, explanation, region) {
  const { status } = trip;
  if (status === "pending") return make("p", "Sent. The answer is on its way.");
  if (status === "series") return [make("p", trip.text), dayList(trip, region)];
  if (status === "matched") {
    const where = make("p.where", whereText(trip, region.clock));
    return make("div.card", riderTimeline(trip, region), where);
  }
  if (hasItinerary(trip)) {
    const heldFor = !trip.awaited.some((each) => !each.offer) && make("p", trip.text);
    return [make("div.card", riderTimeline(trip, region)), status === "proposed" && heldFor];
  }
  if (status === "waiting") return waiting(trip, explanation, region);
  if (status !== "open" && status !== "committed") return make("p", trip.text);
  const others = trip.route === null ? trip.routes.length - 1 : 0;
  return [
    make("div.card", driverTimeline(trip, region)),
    status === "open" &&
      !trip.plan.some((call) => call.aboard) &&
      make(
        "p",
        trip.text,
        others && ` The first may choose this route, or ${counted(others, "other")}.`,
      ),
  ];
}

function dayList({ kind, id, days }, { trips, clock }) {
  const today = clock.day(clock.latest);
  const [past, toCome] = [days.filter((day) => day < today), days.filter((day) => day >= today)];
  return longList(`${kind} ${id}`, [...toCome, ...past], (day) => {
    const known = trips[kind].get(`${id}@${day}`);
    const state = known ? statusTag(known) : make("span.tag", day < today ? "past" : "…");
    return make("li.row", link({ [kind]: `${id}@${day}` }, dateText(day)), state);
  });
}

function waiting(rider, explanation, { clock, places }) {
  const { reason = "…", code, tree } = explanation ?? {};
  const isOfNames = code === "groups" || code === "needs";
  const window = `Leaves ${clock.span(rider.earliest, rider.latest)}`;
  const hasHistory = rider.hops.length || rider.declined || rider.stranded;
  const goal = places.of(rider.destination);
  const left = ({ stop }) => (goal && places.of(stop) ? meters(goal, places.of(stop)) : 0);
  const nearest = tree?.toSorted((a, b) => left(a) - left(b)).slice(0, NEAREST_STOPS);
  const rows = nearest?.map((each) =>
    make(
      "li.row",
      places.name(each.stop),
      make("small", `${clock.when(each.arrive)}, ${(left(each) / 1000).toFixed(1)} km short`),
    ),
  );
  return [
    make("p", hasHistory ? rider.text : `${window}, to arrive by ${clock.when(rider.arrive_by)}.`),
    make(
      "div.card",
      make("h3", "Why there is no match yet"),
      make("p", reason, isOfNames && " Names must match exactly, in letter case too."),
    ),
    tree && [make("h3", `${counted(tree.length, "stop")} within reach`), make("ul.list", rows)],
  ];
}

/** An offer that suits a waiting rider, ready to send. An earlier rider may still get the seat. */
function offerButton(rider, { clock, places }) {
  if (rider.status !== "waiting") return null;
  const [from, to] = [rider.waiting_at ?? rider.origin, rider.destination].map(
    (end) => places.of(end)?.text ?? "",
  );
  const time = Math.min(rider.latest, Math.max(rider.earliest, clock.latest) + 600);
  const terms = { groups: rider.groups ?? [], provides: rider.needs ?? [] };
  const href = address({
    book: "offer",
    from,
    to,
    time: clock.local(time),
    seats: rider.seats ?? 1,
    ...terms,
  });
  return make("a.button.primary", { href }, "Drive this way");
}

export function placeCard(place, region) {
  const { places, trips, clock } = region;
  const here = [...trips.request.values()].filter(
    (rider) => waitsAt(rider, clock.now) === place.end,
  );
  const nearest = places.nearest(place);
  const away = `${Math.round(meters(place, nearest)).toLocaleString("en")} m from the stop ${nearest.name}`;
  const button = (classes, book, text) =>
    make(classes, { href: address({ book, from: place.text }) }, text);
  return [
    heading(place.name),
    make("p.lead", isStop(place) ? `Stop ${place.end}` : away),
    make(
      "p.actions.booking",
      button("a.button.primary", "request", "Ride from here"),
      button("a.button", "offer", "Drive from here"),
    ),
    tripList(
      "Waiting for a match",
      here.filter((rider) => rider.status === "waiting"),
      region,
    ),
    tripList(
      "Changing car",
      here.filter((rider) => rider.status === "matched"),
      region,
    ),
  ];
}
