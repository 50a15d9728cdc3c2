// What the panel says of a rider, a driver or a place.

import { dateText } from "./clock.js";
import { address, counted, heading, link, make } from "./dom.js";
import { isStop, meters } from "./places.js";
import { driverTimeline, riderTimeline } from "./timeline.js";
import { currentRoute, hasItinerary, waitsAt } from "./trips.js";

const LISTED = 8;
const DAY_OF_SERIES = /^(.*)@\d{4}-\d\d-\d\d$/s;
const ENDED = ["cancelled", "expired", "rejected", "completed", "no_show"];

function tripTitle(trip, places) {
  const calls = currentRoute(trip);
  const ends = [trip.origin ?? calls[0]?.stop, trip.destination ?? calls.at(-1)?.stop];
  return ends[0] ? ends.map((end) => places.roughly(end)).join(" → ") : trip.id;
}

const statusTag = ({ status }) => make(`span.tag.${status}`, status.replace("_", "-"));

export function tripList(title, trips, places) {
  const rows = trips
    .slice(0, LISTED)
    .map((trip) =>
      make("li.row", link({ [trip.kind]: trip.id }, tripTitle(trip, places)), statusTag(trip)),
    );
  const more =
    trips.length > LISTED && make("li", make("small", `and ${trips.length - LISTED} more`));
  return rows.length > 0 && [make("h3", title), make("ul.list", rows, more)];
}

export function tripCard(trip, explanation, region, { cancel, answer }) {
  const { clock, places } = region;
  const [, series] = DAY_OF_SERIES.exec(trip.id) ?? [];
  const starts = trip.earliest ?? trip.depart ?? currentRoute(trip)[0]?.time;
  const isRider = trip.kind === "request";
  const over = ENDED.includes(trip.status) || trip.ends < clock.latest;
  const what = trip.days.length ? "every day" : series ? "this day" : `this ${trip.kind}`;
  return [
    heading(tripTitle(trip, places)),
    make(
      "p.lead",
      `${isRider ? "Rider" : "Driver"} ${trip.id}`,
      starts && `, ${clock.date(starts)}`,
    ),
    make("p.tags", statusTag(trip), tags(trip, clock)),
    body(trip, explanation, region),
    questions(trip, clock, answer),
    trip.return && !trip.repeat && make("p", link({ request: `${trip.id}@return` }, "The way back")),
    trip.way_out && make("p", link({ request: trip.way_out }, "The way out")),
    series && make("p", link({ [trip.kind]: series }, "All days of this trip")),
    !over &&
      make(
        "p.actions.booking",
        isRider && offerButton(trip, region),
        make("button", { onclick: cancel }, `Cancel ${what}`),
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
      make("p", `Take ${fields.offer ? request : "this ride"}? Answer by ${clock.time(until)}.`),
      make("p.actions", button("button.primary", true, "Accept"), button("button", false, "Decline")),
    );
  });
}

function tags(trip, clock) {
  const named = (label, names) => names?.length && `${label}: ${names.join(", ")}`;
  const texts = [
    trip.seats && counted(trip.seats, "seat"),
    trip.kind === "offer" &&
      (trip.depart ? `Flexible, there by ${clock.time(trip.arrive_by)}` : "Fixed route"),
    trip.depart_by && `May leave ${clock.time(trip.depart)}–${clock.time(trip.depart_by)}`,
    trip.along_the_way && "Halts on the way",
    trip.tracked && "Tracked",
    trip.prefer && `Prefers ${trip.prefer}`,
    trip.kept_late && "Late, and keeps the seat",
    trip.decide_by && `Pooled until ${clock.time(trip.decide_by)}`,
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
  if (status === "series") {
    const days = trip.days.map((day) => link({ [trip.kind]: `${trip.id}@${day}` }, dateText(day)));
    return [
      make("p", trip.text),
      make(
        "p.tags",
        days.map((day) => make("span.tag", day)),
      ),
    ];
  }
  if (status === "matched") return make("div.card", riderTimeline(trip, region), make("p.where"));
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

function waiting(rider, explanation, { clock, places }) {
  const { reason = "…", tree } = explanation ?? {};
  const window = `Leaves ${clock.time(rider.earliest)}–${clock.time(rider.latest)}`;
  const hasHistory = rider.hops.length || rider.declined || rider.stranded;
  const goal = places.of(rider.destination);
  const left = ({ stop }) => (goal && places.of(stop) ? meters(goal, places.of(stop)) : 0);
  const nearest = tree?.toSorted((a, b) => left(a) - left(b)).slice(0, LISTED / 2);
  const rows = nearest?.map((each) =>
    make(
      "li.row",
      places.name(each.stop),
      make("small", `${clock.time(each.arrive)}, ${(left(each) / 1000).toFixed(1)} km short`),
    ),
  );
  return [
    make(
      "p",
      hasHistory ? rider.text : `${window}, to arrive by ${clock.time(rider.arrive_by)}.`,
    ),
    make("div.card", make("h3", "Why there is no match yet"), make("p", reason)),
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

export function placeCard(place, { places, trips, clock }) {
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
      places,
    ),
    tripList(
      "Changing car",
      here.filter((rider) => rider.status === "matched"),
      places,
    ),
  ];
}
