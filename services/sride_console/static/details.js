// The view of one trip or place, with what can be done about it.

import { newId, tripPath } from "./api.js";
import { placeCard, tripCard } from "./cards.js";
import { byId, fill, heading, make, setText } from "./dom.js";
import { loadTrip } from "./feed.js";
import { placesOf } from "./focus_layer.js";
import { whereText } from "./timeline.js";
import { callName, currentRoute, isOffered } from "./trips.js";

const REFRESH_MS = 2000;

export class Details {
  section = byId("details");
  #card = this.section.firstElementChild;
  #delay = byId("delay");
  #region;
  #map;
  #notices;
  /** Has a `place`, or the `kind` and `id` of a trip, and what has been shown of it. */
  #subject = {};
  #delayKey = newId();

  constructor(region, map, notices) {
    [this.#region, this.#map, this.#notices] = [region, map, notices];
    this.#delay.oninput = () => (this.#delayKey = newId());
    this.#delay.onsubmit = (event) => {
      event.preventDefault();
      const body = { stop: this.#delay.stop.value, seconds: 60 * this.#delay.minutes.value };
      this.#command("POST", `${this.#path}/delays`, body, { "Idempotency-Key": this.#delayKey });
    };
  }

  open(fields) {
    const { trips, places } = this.#region;
    const kind = fields.has("offer") ? "offer" : "request";
    const place = fields.has("place") && places.parse(fields.get("place"));
    const subject = (this.#subject = { kind, id: fields.get(kind), place, refreshedAt: -Infinity });
    this.#delay.hidden = true;
    this.#map.show(place ? { pins: [[place, "From here?"]] } : {});
    const missing = (reason) =>
      subject === this.#subject &&
      fill(this.#card, heading("Not found"), make("p.problem", reason));
    fill(this.#card, heading("Loading…"));
    if (place) {
      if (!this.#map.pen.shows(place)) this.#map.fit([place, this.#map.centre]);
    } else if (subject.id) {
      trips.follow(kind, subject.id);
      if (!trips[kind].has(subject.id))
        loadTrip(this.#region, kind, subject.id).catch((error) => missing(error.message));
    } else {
      missing("The region has no such stop.");
    }
    this.tick();
  }

  tick() {
    const subject = this.#subject;
    const due = performance.now() - subject.refreshedAt > REFRESH_MS;
    if (due) subject.refreshedAt = performance.now();
    if (subject.place && due) fill(this.#card, placeCard(subject.place, this.#region));
    const trip = this.#region.trips[subject.kind].get(subject.id);
    if (!trip) return;
    if (trip.status !== subject.trip?.status) this.#map.fit(placesOf(trip, this.#region.places));
    if (trip.status === "waiting" && (due || trip !== subject.trip)) this.#explain(subject);
    if (trip !== subject.trip) this.#show(trip);
    const where = this.#card.querySelector(".where");
    if (where) setText(where, whereText(trip, this.#region.clock));
  }

  #show(trip) {
    const { explanation } = Object.assign(this.#subject, { trip });
    const { clock, places } = this.#region;
    this.#map.show({ trip, tree: trip.status === "waiting" ? explanation?.tree : [], dim: 0.35 });
    const actions = {
      cancel: () => this.#command("DELETE", this.#path),
      answer: (id, body) => this.#command("POST", `${tripPath("request", id)}/answers`, body),
    };
    fill(this.#card, tripCard(trip, explanation, this.#region, actions));
    const ahead = isOffered(trip)
      ? currentRoute(trip).filter((call) => call.time >= clock.latest)
      : [];
    const { stop } = this.#delay;
    const chosen = stop.value;
    fill(
      stop,
      ahead.map((call) =>
        make(
          "option",
          { value: call.stop, selected: call.stop === chosen },
          callName(trip, call, places),
        ),
      ),
    );
    this.#delay.hidden = !ahead.length;
  }

  async #explain(subject) {
    const explanation = await this.#region.api
      .get(`${tripPath("request", subject.id)}/explanation`)
      .catch((error) =>
        error.status === 404 ? subject.explanation : { reason: `Not known: ${error.message}.` },
      );
    if (JSON.stringify(explanation) === JSON.stringify(subject.explanation)) return;
    const isFirst = !subject.explanation?.tree;
    subject.explanation = explanation;
    if (subject !== this.#subject || this.section.hidden || subject.trip.status !== "waiting")
      return;
    this.#show(subject.trip);
    if (isFirst)
      this.#map.fit(placesOf(subject.trip, this.#region.places, explanation.tree), Infinity, 0.15);
  }

  get #path() {
    return tripPath(this.#subject.kind, this.#subject.id);
  }

  /** What comes of it arrives as a notice. */
  async #command(method, path, body, headers) {
    try {
      await this.#region.api.send(method, `${path}?wait=10`, body, headers);
      this.#delayKey = newId();
    } catch (error) {
      this.#notices.say(`${error.message}.`);
    }
  }
}
