// The trips that were booked in this tab, and the notices about them.

import { tripList } from "./cards.js";
import { address, byId, fill, make } from "./dom.js";
import { loadTrip } from "./feed.js";

const SHOWN_MS = 10_000;
const MOST_SHOWN = 2;
const MOST_KEPT = 50;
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

function titleOf(trip) {
  if (trip.stranded) return "Your way back is lost";
  return trip.answers_due?.length ? "A rider is proposed" : TITLES[trip.status];
}

export class Notices {
  #region;
  #item;
  /** Pairs of kind and id, the newest first. */
  #mine;

  constructor(region) {
    this.#region = region;
    this.#item = `sride.trips.${region.name}`;
    this.#mine = JSON.parse(sessionStorage.getItem(this.#item) ?? "[]");
    region.trips.onChange((trip, old) => {
      if (!this.#mine.some(([kind, id]) => kind === trip.kind && id === trip.id)) return;
      if (old && old.text !== trip.text) this.#announce(trip);
      this.#list();
    });
    for (const [kind, id] of this.#mine) {
      region.trips.follow(kind, id);
      loadTrip(region, kind, id).catch(() => {}); // A status is kept for some hours only.
    }
  }

  adopt(trip) {
    this.#mine = [[trip.kind, trip.id], ...this.#mine].slice(0, MOST_KEPT);
    sessionStorage.setItem(this.#item, JSON.stringify(this.#mine));
    this.#region.trips.follow(trip.kind, trip.id);
    if (trip.text) this.#announce(trip);
    this.#list();
  }

  say(text, title, href) {
    const shown = byId("notices");
    const notice = make("a", href ? { href } : {}, title && make("b", title), text);
    shown.append(notice);
    if (shown.children.length > MOST_SHOWN) shown.firstChild.remove();
    setTimeout(() => notice.remove(), SHOWN_MS);
  }

  #announce(trip) {
    const href = address({ [trip.kind]: trip.id });
    for (const older of [...byId("notices").children]) if (older.hash === href) older.remove();
    this.say(trip.text, titleOf(trip), href);
  }

  #list() {
    const { trips, places } = this.#region;
    const known = this.#mine.map(([kind, id]) => trips[kind].get(id)).filter(Boolean);
    fill(byId("mine"), tripList("Your trips", known, places));
  }
}
