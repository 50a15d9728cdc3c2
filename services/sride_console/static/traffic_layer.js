// Every car, and the riders who wait or change car.

import { Comets } from "./comets.js";
import { hue } from "./pen.js";
import { carAt, isOffered, legAt, waitsAt } from "./trips.js";

const QUIET_DRIVERS = 200;
const CROWD_MS = 250;
const FULL_SIZE_CROWDS = 80;
const NOTICE_SECONDS = 10; // of real time, for which a road is asked before a car is on it

export class Traffic {
  counts = { shared: 0, alone: 0, changing: 0, waiting: 0 };
  #region;
  #comets = new Comets();
  #crowds = [];
  #countedAt = -Infinity;
  #carsShown = 0;

  constructor(region) {
    this.#region = region;
  }

  draw(pen, now) {
    // Cars grow as there is room for them.
    const room = Math.sqrt((pen.width * pen.height) / (this.#carsShown + 1));
    const carRadius = Math.min(5, Math.max(1.2, room / 8));
    this.#drawCars(pen, now, carRadius);
    const { trips, ways } = this.#region;
    if (trips.offer.size <= QUIET_DRIVERS)
      for (const driver of trips.offer.values()) drawPlan(pen, driver, now, ways);
    if (performance.now() - this.#countedAt > CROWD_MS) this.#countRiders(now);
    const crowds = this.#crowds.filter(({ place }) => pen.shows(place, -20));
    // Where there are many, they shrink, so that the streets and the cars still show.
    const size = Math.max(0.3, Math.min(1, Math.sqrt(FULL_SIZE_CROWDS / crowds.length)));
    const radius = (count) =>
      size * (Math.min(16, 0.45 * carRadius * (2 + Math.sqrt(count))) + 1.5);
    const ring = [`${hue.waiting}${size < 0.6 ? 80 : "c0"}`, 0.7 + carRadius / 5];
    for (const { place, waiting, changing } of crowds) {
      if (waiting) pen.disc(place, radius(waiting) + size, null, ...ring);
      if (changing) pen.diamond(place, Math.max(3, radius(changing)), hue.changing);
    }
  }

  #drawCars(pen, now, radius) {
    const { counts } = this;
    counts.shared = counts.alone = this.#carsShown = 0;
    this.#comets.begin(pen, radius);
    const { trips, ways, clock } = this.#region;
    const soon = now + NOTICE_SECONDS * Math.max(1, clock.speed);
    for (const driver of trips.offer.values()) {
      if (!isOffered(driver)) continue;
      const { path } = driver;
      const leg = legAt(driver, now);
      const next = leg + 1;
      if (next + 1 < path.length && now < path[next].time && path[next].time < soon)
        ways.leg(path, next);
      if (leg < 0) continue;
      const state = driver.plan[leg]?.aboard ? "shared" : "alone";
      counts[state]++;
      const car = carAt(driver, leg, now, ways);
      if (!pen.shows(car)) continue;
      this.#carsShown++;
      if (!ways.isAwaited(ways.leg(path, leg)))
        this.#comets.add(pen.x(car), pen.y(car), car.radians, hue[state]);
    }
    this.#comets.finish(pen);
  }

  #countRiders(now) {
    const { trips, places } = this.#region;
    const crowds = new Map();
    Object.assign(this.counts, { waiting: 0, changing: 0 });
    for (const rider of trips.request.values()) {
      const end = waitsAt(rider, now);
      if (!end) continue;
      if (!crowds.has(end)) crowds.set(end, { place: places.of(end), waiting: 0, changing: 0 });
      const state = rider.status === "waiting" ? "waiting" : "changing";
      crowds.get(end)[state]++;
      this.counts[state]++;
    }
    this.#crowds = [...crowds.values()].filter((crowd) => crowd.place);
    this.#countedAt = performance.now();
  }
}

/** In a quiet region there is room for the routes too, also of cars that have yet to leave. */
function drawPlan(pen, driver, now, ways) {
  if (!isOffered(driver) || !(driver.path.at(-1)?.arrive > now)) return;
  const colour = driver.plan.some((call) => call.aboard) ? hue.shared : hue.alone;
  const drives = driver.path.slice(1).map((_, index) => ways.leg(driver.path, index));
  for (const drive of drives)
    if (!ways.isAwaited(drive)) pen.line(drive.line.places, `${colour}a0`, 1.5);
}
