// The ways that cars and walkers take. They are fetched as they are needed, one call at a time.

import { tripPath } from "./api.js";
import { sleep } from "./dom.js";
import { Line } from "./line.js";

const DRIVES_A_CALL = 50; // The API's limit.
const QUERY_CHARACTERS = 4000; // Proxies refuse a long address.
const PAUSE_SECONDS = 0.2;
const RETRY_SECONDS = 5;
const KEPT_DRIVES = 20_000;

export class Ways {
  #api;
  #hasStreets = false;
  #isFailing = false;
  #drives = new Map();
  #wanted = [];
  #shapes = new WeakMap();

  constructor(api) {
    this.#api = api;
    this.#fetchDrives();
  }

  reset(hasStreets) {
    this.#hasStreets = hasStreets;
    [this.#drives, this.#wanted, this.#shapes] = [new Map(), [], new WeakMap()];
  }

  /** From stop to stop: its `line` is straight until the road is known. */
  drive(from, to) {
    if (!this.#hasStreets) return { line: new Line([from, to]) };
    const key = `${from.end}\n${to.end}`;
    let drive = this.#drives.get(key);
    if (!drive) {
      this.#drives.set(key, (drive = { from, to, line: new Line([from, to]), isPending: true }));
      this.#wanted.push(drive);
      if (this.#drives.size > KEPT_DRIVES) this.#drives.delete(this.#drives.keys().next().value);
    }
    return drive;
  }

  /** The drive after that call of a driver's path. */
  leg(path, index) {
    return (path[index].drive ??= this.drive(path[index].place, path[index + 1].place));
  }

  /** Whether its road is about to come, so that a car had better not be drawn off it. */
  isAwaited(drive) {
    return drive.isPending && !this.#isFailing;
  }

  /** The places of a drive that is in focus, which is fetched before the others. */
  urgently(drive) {
    drive.isUrgent = true;
    return drive.line.places;
  }

  /** A rider's `hop` and `walk` lines, each a list of places. Undefined until they are known. */
  shape(rider) {
    const shapes = this.#shapes;
    if (this.#hasStreets && !shapes.has(rider)) {
      shapes.set(rider, undefined);
      this.#fetchShape(rider, shapes).catch(async () => {
        await sleep(RETRY_SECONDS);
        shapes.delete(rider);
      });
    }
    return shapes.get(rider);
  }

  async #fetchShape(rider, shapes) {
    const { features } = await this.#api.get(`${tripPath("request", rider.id)}/shape`);
    const shape = { hop: [], walk: [] };
    for (const { properties, geometry } of features)
      shape[properties.mode === "walk" ? "walk" : "hop"].push(Line.of(geometry.coordinates).places);
    shapes.set(rider, shape);
  }

  async #fetchDrives() {
    for (;;) {
      await sleep(this.#isFailing ? RETRY_SECONDS : PAUSE_SECONDS);
      const [drives, query] = this.#nextCall();
      if (!drives.length) continue;
      try {
        const answer = await this.#api.get(`/drives?${query}`);
        for (const [index, positions] of answer.drives.entries())
          if (positions) drives[index].line = Line.of(positions);
        this.#isFailing = false;
      } catch (error) {
        this.#isFailing = error.status !== 422; // That would only be refused again.
      }
      for (const drive of drives) drive.isPending = this.#isFailing;
    }
  }

  #nextCall() {
    this.#wanted = this.#wanted.filter((drive) => drive.isPending).slice(-KEPT_DRIVES);
    this.#wanted.sort((a, b) => Boolean(b.isUrgent) - Boolean(a.isUrgent));
    const [drives, query] = [[], new URLSearchParams()];
    for (const drive of this.#wanted.slice(0, DRIVES_A_CALL)) {
      if (`${query}`.length > QUERY_CHARACTERS) break;
      query.append("from", drive.from.end);
      query.append("to", drive.to.end);
      drives.push(drive);
    }
    return [drives, query];
  }
}
