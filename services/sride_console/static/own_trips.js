// The trips that were booked in this tab.

import { byId, update } from "./dom.js";
import { tripList } from "./lists.js";
import { bookedId } from "./trips.js";

export class OwnTrips {
  #region;
  #item;
  /** Pairs of kind and id, the newest first. */
  #pairs;

  constructor(region) {
    this.#region = region;
    this.#item = `sride.trips.${region.name}`;
    this.#pairs = JSON.parse(sessionStorage.getItem(this.#item) ?? "[]");
    for (const [kind, id] of this.#pairs) region.trips.follow(kind, id);
  }

  add(kind, id) {
    if (this.has({ kind, id })) return;
    this.#pairs.unshift([kind, id]);
    sessionStorage.setItem(this.#item, JSON.stringify(this.#pairs));
    this.#region.trips.follow(kind, id);
  }

  /** The days of a series count too. */
  has(trip) {
    return this.#pairs.some(([kind, id]) => kind === trip.kind && id === bookedId(trip.id));
  }

  show() {
    const known = this.#pairs.map(([kind, id]) => this.#region.trips[kind].get(id));
    update(byId("mine"), tripList("Your trips", known.filter(Boolean), this.#region));
  }
}
