// What has become of this tab's trips. A notice stays until it is dismissed or its trip is opened.

import { dateText } from "./clock.js";
import { byId, link, make } from "./dom.js";
import { roleOf, tripTitle } from "./lists.js";
import { bookedId, dayOf, hasItinerary, startOf } from "./trips.js";

const DAYS_NAMED = 5;
const TITLES = {
  waiting: "No match yet",
  matched: "You have a ride",
  proposed: "A ride is proposed",
  completed: "You have arrived",
  no_show: "You were not there",
  expired: "No ride was found",
  open: "Your seats are on offer",
  committed: "Your plan",
  series: "Your trip repeats",
  cancelled: "Cancelled",
  rejected: "Not accepted",
};

function titleOf(trip, old) {
  if (trip.stranded) return "Your way back is lost";
  if (trip.status === "waiting" && hasItinerary(old)) return "Your ride is lost";
  return trip.answers_due?.length ? "A rider is proposed" : TITLES[trip.status];
}

export class Notices {
  #region;
  /** For each trip as it was booked: its `element`, and the `days` that it tells of. */
  #shown = new Map();

  constructor(region) {
    this.#region = region;
    byId("all-notices").lastChild.onclick = () => {
      byId("notices").replaceChildren();
      this.#shown.clear();
      this.#count();
    };
    region.trips.onChange((trip, old) => {
      if (!region.own.has(trip ?? old)) return;
      if (!trip) this.dismiss(old.kind, old.id);
      // A series' days speak for it.
      else if (
        old &&
        old.text !== trip.text &&
        (old.status !== "series" || trip.status !== "series")
      )
        this.#announce(trip, old);
    });
  }

  dismiss(kind, id) {
    const key = `${kind} ${bookedId(id)}`;
    this.#shown.get(key)?.element.remove();
    this.#shown.delete(key);
    this.#count();
  }

  /** Riders' notices come first: one booking may bring several drivers' along with it. */
  say(trip, title, text, days = new Set()) {
    const { kind, id } = trip;
    this.dismiss(kind, id);
    const { places, clock } = this.#region;
    const when = trip.days.length ? "" : `, ${clock.when(startOf(trip))}`;
    const name = link({ [kind]: id }, `${roleOf(trip)}, ${tripTitle(trip, places)}${when}`);
    const close = { ariaLabel: `Dismiss: ${title}`, onclick: () => this.dismiss(kind, id) };
    const words = make("div", make("b", title), name, make("p", text));
    const element = make(`div.row.${kind}`, words, make("button.plain", close, "×"));
    const list = byId("notices");
    list.insertBefore(element, kind === "offer" ? list.querySelector(".offer") : list.firstChild);
    list.scrollTo(0, 0);
    this.#shown.set(`${kind} ${bookedId(id)}`, { element, days });
    this.#count();
  }

  #count() {
    byId("all-notices").hidden = this.#shown.size < 2;
    byId("all-notices").firstChild.textContent = `${this.#shown.size} notices`;
  }

  #announce(trip, old) {
    const id = bookedId(trip.id);
    const days = this.#shown.get(`${trip.kind} ${id}`)?.days ?? new Set();
    if (dayOf(trip.id)) days.add(dayOf(trip.id));
    const series = days.size > 1 && this.#region.trips[trip.kind].get(id);
    if (!series) return this.say(trip, titleOf(trip, old), trip.text, days);
    if (series.status === "cancelled") return this.say(series, TITLES.cancelled, series.text, days);
    const named = [...days].sort().slice(0, DAYS_NAMED).map(dateText).join(", ");
    const rest = days.size > DAYS_NAMED ? " and more" : "";
    this.say(series, `${days.size} days have changed`, `${named}${rest}.`, days);
  }
}
