// What the panel is about, drawn over the traffic: an itinerary, a tree, a plan or picked places.

import { drawCallouts } from "./callouts.js";
import { Line } from "./line.js";
import { carHue, font, hue } from "./pen.js";
import { carAt, hasItinerary, isOffered, legAt, stageAt, vehicleName, walksOf } from "./trips.js";

const WHITE = "#fff";
const DOTS = [0.1, 7];

/**
 * A focus has a `trip` and perhaps its `tree`, or `pins`, which are pairs of place and title.
 * Gives the boxes that its marks and callouts cover.
 */
export function drawFocus(pen, region, { trip, tree, pins = [] }) {
  const scene = new Scene(pen, region);
  for (const [place, title] of pins) scene.mark(place, title);
  if (trip?.kind === "offer") scene.driver(trip);
  else if (trip && hasItinerary(trip)) scene.itinerary(trip);
  else if (trip?.origin) scene.unmatched(trip, tree ?? []);
  return scene.finish();
}

/** The places that a view of this trip should hold. */
export function placesOf(trip, places, tree = []) {
  const stops = [trip.origin, trip.destination, ...tree.map((each) => each.stop)];
  for (const hop of trip.hops ?? []) stops.push(hop.from, hop.to);
  const ends = stops.filter(Boolean).map((end) => places.of(end));
  return [...ends, ...(trip.path ?? []).map((call) => call.place)].filter(Boolean);
}

class Scene {
  #marks = [];
  #cars = [];
  #lines = [];

  constructor(pen, { places, trips, clock, ways }) {
    Object.assign(this, { pen, places, trips, clock, ways });
  }

  mark(place, title, isChange = false) {
    if (place) this.#marks.push({ place, title, isChange });
  }

  itinerary(rider) {
    const { clock, places } = this;
    const shape = this.ways.shape(rider);
    const { step, hop: current } = stageAt(rider, clock.now);
    const routes = [];
    const [firstWalk, lastWalk] = walksOf(rider);
    let walks = firstWalk ? 1 : 0;
    for (const [index, hop] of rider.hops.entries()) {
      const driver = this.trips.offer.get(hop.offer);
      const path = driver?.path ?? [];
      const [from, to] = [places.of(hop.from), places.of(hop.to)];
      const via = path.filter((call) => call.time > hop.depart && call.arrive < hop.arrive);
      this.#line(this.#roads(path.map((call) => call.place)), carHue(index), 2, [3, 6]);
      const stops = [from, ...via.map((call) => call.place), to];
      routes.push([shape?.hop[index] ?? stops, carHue(index)]);
      if (index && hop.transfer?.meters) {
        const path = shape?.walk[walks++] ?? [places.of(rider.hops[index - 1].to), from];
        this.#line(path, WHITE, 3.5, DOTS);
      }
      const vehicle = vehicleName(rider, index);
      const title = `${index ? "Change to" : "Board"} ${vehicle}`;
      this.mark(from, `${title} · ${clock.when(hop.depart)}`, index > 0);
      const label = vehicle.slice("car ".length);
      if (driver) this.#car(driver, carHue(index), label, step === "riding" && index === current);
    }
    for (const route of routes) this.#route(...route);
    const last = rider.hops.at(-1);
    this.mark(places.of(last.to), `${lastWalk ? "Alight" : "Arrive"} · ${clock.when(last.arrive)}`);
    this.#walk(rider.origin, firstWalk, shape?.walk[0], "Walk");
    this.#walk(rider.destination, lastWalk, shape?.walk.at(-1), "Then walk");
  }

  unmatched(rider, tree) {
    const { pen, places } = this;
    const [from, to] = [places.of(rider.waiting_at ?? rider.origin), places.of(rider.destination)];
    this.#line([from, to], WHITE, 2, DOTS);
    for (const { from_stop, stop } of tree) {
      this.#line([places.of(from_stop), places.of(stop)], hue.waiting, 2);
    }
    for (const stop of tree.map((each) => places.of(each.stop))) {
      if (stop) pen.disc(stop, 4.5, hue.waiting, hue.night);
    }
    this.mark(from, rider.status === "waiting" ? "Waiting here" : "From");
    this.mark(to, "Wants to go here");
  }

  driver(driver) {
    const { path, plan } = driver;
    for (const calls of driver.route === null ? driver.routes.slice(1) : []) {
      this.pen.line(this.#roads(calls.map((call) => this.places.of(call.stop))), WHITE, 2, [3, 6]);
    }
    this.#door(driver.origin, path[0]);
    this.#door(driver.destination, path.at(-1));
    this.#route(this.#roads(path.map((call) => call.place)), hue["night-text"]);
    const shared = []; // on top, where the car comes back by the same road
    for (const [index, { place, arrive, time }] of path.entries()) {
      const next = path[index + 1];
      if (plan[index]?.aboard && next) shared.push(this.#roads([place, next.place]));
      const tasks = [
        plan[index]?.alight.length && "Drop off",
        plan[index]?.board.length && "Pick up",
        plan[index]?.turn_off && "Turn off",
      ];
      const title = tasks.filter(Boolean).join(" · ") || (next ? !index && "Leave" : "Arrive");
      this.mark(place, title && `${title} · ${this.clock.when(next ? time : arrive)}`);
    }
    for (const road of shared) this.#route(road, hue.shared);
    if (isOffered(driver)) this.#car(driver, WHITE, "", false);
  }

  finish() {
    const { pen } = this;
    const covered = drawCallouts(pen, this.#marks, this.#lines);
    for (const { place, isChange } of this.#marks) {
      if (isChange) pen.diamond(place, 12, hue.changing, hue.night, 3);
      else pen.disc(place, 7, WHITE, hue.night, 3);
    }
    for (const { place, colour, label, carrying } of this.#cars) {
      if (carrying) pen.disc(place, 15, WHITE);
      pen.disc(place, 11, colour, hue.night, 2.5);
      Object.assign(pen.context, { font: font(700, 13), fillStyle: hue.night });
      pen.context.fillText(label, pen.x(place), pen.y(place) + 0.5);
    }
    return covered;
  }

  /** The way of a car through these stops. */
  #roads(stops) {
    const known = stops.filter(Boolean);
    return known.slice(1).flatMap((to, i) => this.ways.urgently(this.ways.drive(known[i], to)));
  }

  /** No road is known between a driver's door and the stop nearest to it. */
  #door(end, call) {
    if (call && end?.lat !== undefined)
      this.#line([this.places.of(end), call.place], WHITE, 2, DOTS);
  }

  #route(stops, colour) {
    this.pen.line(stops, hue.night, 11);
    this.#line(stops, colour, 6);
  }

  /** Callouts keep clear of these lines. */
  #line(stops, ...style) {
    const known = stops.filter(Boolean);
    this.pen.line(known, ...style);
    if (known.length < 2) return;
    const line = new Line(known);
    const steps = Math.min(40, 10 * (known.length - 1));
    for (let step = 0; step < steps; step++) this.#lines.push(line.at(step / steps));
  }

  #walk(end, walk, path, verb) {
    if (!walk) return;
    const place = this.places.of(end);
    this.#line(path ?? [place, this.places.of(walk.stop)], WHITE, 3.5, DOTS);
    this.mark(place, `${verb} ${walk.meters} m`);
  }

  #car(driver, colour, label, carrying) {
    const leg = legAt(driver, this.clock.now);
    if (leg < 0) return;
    const place = carAt(driver, leg, this.clock.now, this.ways);
    this.#cars.push({ place, colour, label, carrying });
  }
}
