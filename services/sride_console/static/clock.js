// The region's time, running smoothly between the server's ticks, and times in the region's zone.

const EASE_SECONDS = 0.4;
const JUMP_SECONDS = 1800;

export class Clock {
  /** Unix seconds. It is 0 until a replay begins. */
  now = 0;
  /** The region's seconds in one of ours, on average of late. */
  speed = 0;
  #told = 0;
  #eased = 0;
  #aheadSeconds = 0;
  #steppedAt = performance.now();
  #parts;

  configure(timeZone, isReplay) {
    this.isReplay = isReplay;
    const digits = Object.fromEntries(
      ["month", "day", "hour", "minute"].map((k) => [k, "2-digit"]),
    );
    const options = { timeZone, hourCycle: "h23", year: "numeric", ...digits };
    this.#parts = new Intl.DateTimeFormat("en", options);
  }

  /** What a booking counts from. On a replay, the picture trails it a little. */
  get latest() {
    return this.isReplay ? this.#told : Math.floor(Date.now() / 1000 + this.#aheadSeconds);
  }

  set(now) {
    this.#aheadSeconds = now - Date.now() / 1000;
    this.now = this.#eased = this.#told = now;
  }

  tell(now) {
    this.#told = Math.max(this.#told, now);
    if (this.isReplay && now - this.now > JUMP_SECONDS) this.set(now);
  }

  step() {
    const before = this.now;
    const seconds = (performance.now() - this.#steppedAt) / 1000;
    this.#steppedAt += 1000 * seconds;
    if (this.isReplay) {
      // Easing twice hides the ticks, and never runs ahead of what the server has said.
      const share = 1 - Math.exp(-seconds / EASE_SECONDS);
      this.#eased += share * (this.#told - this.#eased);
      this.now += share * (this.#eased - this.now);
    } else {
      this.now = Date.now() / 1000 + this.#aheadSeconds;
    }
    if (seconds)
      this.speed += Math.min(1, seconds / 2) * ((this.now - before) / seconds - this.speed);
  }

  /** As in 2026-03-02T07:45. */
  local(time) {
    const parts = this.#parts.formatToParts(1000 * time).map((part) => [part.type, part.value]);
    const { year, month, day, hour, minute } = Object.fromEntries(parts);
    return `${year}-${month}-${day}T${hour}:${minute}`;
  }

  /** The reverse of `local`. A time that the clocks skip moves on with them. */
  parse(local) {
    const asUtc = (text) => Date.parse(`${text}Z`) / 1000;
    const wall = asUtc(local);
    const [before, after] = [wall - 86_400, wall + 86_400].map(
      (near) => wall - (asUtc(this.local(near)) - near),
    );
    return this.local(before) !== local && this.local(after) === local ? after : before;
  }

  time(time) {
    return this.local(time).slice(11);
  }

  /** As in 2026-03-02. */
  day(time) {
    return this.local(time).slice(0, 10);
  }

  date(time) {
    return dateText(this.day(time));
  }

  /** The time, with its date unless that is today's. */
  when(time) {
    const isToday = this.day(time) === this.day(this.latest);
    return isToday ? this.time(time) : `${this.time(time)} on ${this.date(time)}`;
  }

  span(from, to) {
    const start = this.day(from) === this.day(to) ? this.time(from) : this.when(from);
    return `${start}–${this.when(to)}`;
  }
}

export function dateText(isoDate) {
  const options = { timeZone: "UTC", weekday: "short", day: "numeric", month: "short" };
  return new Date(isoDate).toLocaleDateString("en-GB", options).replace(",", "");
}

/** By the minutes that a clock shows, so that it agrees with the times beside it. */
export const minutesText = (from, to) =>
  `${Math.max(1, Math.floor(to / 60) - Math.floor(from / 60))} min`;
