// The live trips, and where each car and rider is at a given time.

export const KINDS = ["offer", "request"];
export const MAX_TRIPS = 50_000;
const SUFFIXES = /(?:@(\d{4}-\d\d-\d\d))?(?:@return)?$/;

/** The id that was booked, of which this may be one day or the way back. */
export const bookedId = (id) => id.replace(SUFFIXES, "");
export const dayOf = (id) => SUFFIXES.exec(id)[1];

/**
 * Each trip is its status from the API, with `kind`, and `earlier` once its times have moved.
 * One that was read by itself has `asOf`, the region's time then.
 */
export class Trips {
  offer = new Map();
  request = new Map();
  isLoaded = false;
  overflowed = false;
  #places;
  #followed = new Map();
  #listeners = [];

  constructor(places) {
    this.#places = places;
  }

  /** A followed trip and its days are kept after their end, and the listeners hear of changes. */
  follow(kind, id) {
    this.#followed.set(`${kind} ${id}`, [kind, id]);
  }

  followed() {
    return [...this.#followed.values()];
  }

  onChange(listener) {
    this.#listeners.push(listener);
  }

  put(kind, trip) {
    const old = this[kind].get(trip.id);
    const followed = this.#isFollowed(kind, trip);
    if (!old && !followed && this[kind].size >= MAX_TRIPS) {
      this.overflowed = true;
      return;
    }
    trip.kind = kind;
    if (kind === "offer") trip.path = this.#path(currentRoute(trip));
    if (old) {
      trip.earlier = finish(old, trip) === finish(trip, trip) ? old.earlier : old;
      old.earlier = undefined;
    }
    this[kind].set(trip.id, trip);
    if (followed) for (const listener of this.#listeners) listener(trip, old);
  }

  /** The listeners get no new trip. */
  drop(kind, id) {
    const old = this[kind].get(id);
    this[kind].delete(id);
    if (old) for (const listener of this.#listeners) listener(undefined, old);
  }

  /** Forgets the trips that ended before `now`, and gives those of them that are followed. */
  prune(now) {
    const kept = [];
    for (const kind of KINDS) {
      for (const trip of this[kind].values()) {
        if (trip.ends >= now) continue;
        if (this.#isFollowed(kind, trip)) kept.push(trip);
        else this[kind].delete(trip.id);
      }
    }
    return kept;
  }

  #isFollowed(kind, trip) {
    return [trip.id, bookedId(trip.id)].some((id) => this.#followed.has(`${kind} ${id}`));
  }

  #path(calls) {
    const path = calls.map((call) => ({
      place: this.#places.of(call.stop),
      arrive: call.arrive ?? call.time,
      time: call.time,
    }));
    return path.every((call) => call.place) ? path : [];
  }
}

/** Until a match commits the driver, the first route stands for all. */
export const currentRoute = (driver) => driver.routes?.[driver.route ?? 0] ?? [];
export const startOf = (trip) =>
  trip.hops?.[0]?.depart ?? trip.earliest ?? currentRoute(trip)[0]?.time ?? trip.depart;
export const isOffered = (driver) => driver.status === "open" || driver.status === "committed";
export const hasItinerary = (rider) => ["proposed", "matched", "completed"].includes(rider.status);

function finish({ hops, routes }, { kind, route }) {
  return kind === "request" ? hops.at(-1)?.arrive : routes[route ?? 0]?.at(-1).time;
}

/** The index of the call that the car has last reached, or -1 if it is not under way. */
export function legAt({ path }, now) {
  if (!path.length || now < path[0].arrive || now >= path.at(-1).arrive) return -1;
  let leg = 0;
  while (path[leg + 1].arrive <= now) leg++;
  return leg;
}

/** A car keeps one speed from call to call. */
export function carAt({ path }, leg, now, ways) {
  const { time } = path[leg];
  const share = now > time ? (now - time) / (path[leg + 1].arrive - time) : 0;
  return ways.leg(path, leg).line.at(share);
}

/** `step` is "before", "riding", "changing" or "arrived", and `hop` the index of the car ahead. */
export function stageAt({ hops }, now) {
  // The clock alone takes nobody into a tracked car, or out of it.
  const hop = hops.findIndex((each) => now < each.arrive || each.tracking?.dropoff === "expected");
  if (hop < 0) return { step: "arrived", hop: hops.length - 1 };
  const aboard = now >= hops[hop].depart && hops[hop].tracking?.pickup !== "expected";
  return { step: aboard ? "riding" : hop ? "changing" : "before", hop };
}

/** The end at which a rider waits for a match or for the next car, if at all. */
export function waitsAt(rider, now) {
  if (rider.status === "waiting") return rider.waiting_at ?? rider.origin;
  if (rider.status !== "matched" || rider.hops.length < 2) return undefined;
  const { step, hop } = stageAt(rider, now);
  return step === "changing" ? rider.hops[hop].from : undefined;
}

/** The plan also knows the name of a stop that the region has given up. */
export const callName = (driver, { stop }, places) =>
  driver.plan.find((call) => call.stop === stop)?.name ?? places.name(stop);

/** Such as "car 2" or "line S1". Only cars are counted. */
export function vehicleName({ hops }, index) {
  const cars = hops.slice(0, index + 1).filter((hop) => hop.offer).length;
  return hops[index].offer ? `car ${cars}` : `line ${hops[index].line}`;
}

/** The first and the last walk. There is none for a rider who stands at the stop. */
export function walksOf(rider) {
  return [rider.first_walk, rider.last_walk].map((walk) => (walk?.meters ? walk : null));
}
