// The view of one trip or place, with what can be done about it.

import { checkEffect, tripPath } from "./api.js";
import { cancelQuestion, placeCard, tripCard } from "./cards.js";
import { DelayForm } from "./delay.js";
import { byId, fill, heading, make, sentence, update } from "./dom.js";
import { loadMissing } from "./feed.js";
import { placesOf } from "./focus_layer.js";
import { attempt, clearProblem, confirmed } from "./forms.js";

const REFRESH_MS = 2000;

export class Details {
  section = byId("details");
  #actions = byId("trip");
  #card = this.#actions.firstElementChild;
  #delay;
  #region;
  #map;
  #notices;
  /** Has a `place`, or the `kind` and `id` of a trip, and what has been shown of it. */
  #subject = {};

  constructor(region, map, notices) {
    [this.#region, this.#map, this.#notices] = [region, map, notices];
    this.#delay = new DelayForm(region);
  }

  open(fields) {
    const { trips, places } = this.#region;
    const kind = fields.has("offer") ? "offer" : "request";
    const place = fields.has("place") && places.parse(fields.get("place"));
    const id = fields.get(kind);
    this.#subject = { kind, id, place, refreshedAt: -Infinity };
    this.#delay.reset();
    clearProblem(this.#actions);
    this.#map.show(place ? { pins: [[place, "From here?"]] } : {});
    fill(this.#card, heading("Loading…"));
    if (place) {
      if (!this.#map.pen.shows(place)) this.#map.fit([place, this.#map.centre]);
    } else if (id) {
      trips.follow(kind, id);
      this.#notices.dismiss(kind, id);
    } else {
      this.#showMissing("Not found", "The region has no such stop");
    }
    this.tick();
  }

  tick() {
    const subject = this.#subject;
    const due = performance.now() - subject.refreshedAt > REFRESH_MS;
    if (due) subject.refreshedAt = performance.now();
    if (subject.place && due) update(this.#card, placeCard(subject.place, this.#region));
    if (!subject.id) return;
    const trip = this.#region.trips[subject.kind].get(subject.id);
    if (due && !subject.isRead && this.#region.trips.isLoaded) this.#read(subject);
    if (!trip) {
      if (subject.trip) this.#showGone();
      return;
    }
    const isNew = trip !== subject.trip;
    if (trip.status !== subject.trip?.status) this.#map.fit(placesOf(trip, this.#region.places));
    if (trip.status === "waiting" && (due || isNew)) this.#explain(subject);
    if (isNew) this.#show(trip);
    else if (due || trip.status === "matched") update(this.#card, this.#tripCard());
    this.#delay.show(trip);
  }

  /** It is tried again until the server answers. */
  async #read(subject) {
    subject.isRead = true;
    try {
      await loadMissing(this.#region, subject.kind, subject.id);
    } catch (error) {
      subject.isRead = error.status === 404;
      if (subject !== this.#subject || subject.trip) return;
      const whose = subject.isRead && !this.#region.seesAll ? ", or it is another client's" : "";
      this.#showMissing(subject.isRead ? "Not found" : "Not loaded yet", error.message + whose);
    }
  }

  #showGone() {
    this.#subject.trip = undefined;
    this.#delay.reset();
    this.#map.show({});
    this.#showMissing("Not found", "The server no longer has this trip");
  }

  #showMissing(title, reason) {
    update(this.#card, heading(title), make("p.problem", sentence(reason)));
  }

  #show(trip) {
    const { explanation } = Object.assign(this.#subject, { trip });
    this.#map.show({ trip, tree: trip.status === "waiting" ? explanation?.tree : [], dim: 0.35 });
    fill(this.#card, this.#tripCard());
  }

  #tripCard() {
    const { trip, explanation } = this.#subject;
    const cancel = async () =>
      (await confirmed(cancelQuestion(trip, this.#region))) &&
      this.#command(trip, "DELETE", tripPath(trip.kind, trip.id));
    const answer = (id, body) =>
      this.#command(trip, "POST", `${tripPath("request", id)}/answers`, body);
    return tripCard(trip, explanation, this.#region, { cancel, answer });
  }

  async #explain(subject) {
    const explanation = await this.#region.api
      .get(`${tripPath("request", subject.id)}/explanation`)
      .catch((error) =>
        error.status === 404
          ? subject.explanation
          : { reason: `Not known. ${sentence(error.message)}` },
      );
    if (JSON.stringify(explanation) === JSON.stringify(subject.explanation)) return;
    const isFirst = !subject.explanation?.tree;
    subject.explanation = explanation;
    if (subject !== this.#subject || this.section.hidden || subject.trip?.status !== "waiting")
      return;
    this.#show(subject.trip);
    if (isFirst)
      this.#map.fit(placesOf(subject.trip, this.#region.places, explanation.tree), Infinity, 0.15);
  }

  /** What comes of it arrives as a notice, and so does a failure once the user has moved on. */
  #command(trip, method, path, body) {
    const subject = this.#subject;
    return attempt(this.#actions, async () => {
      try {
        checkEffect(await this.#region.api.command(method, path, body));
      } catch (error) {
        if (subject === this.#subject && !this.section.hidden) throw error;
        this.#notices.say(trip, "That did not go through", sentence(error.message));
      }
    });
  }
}
