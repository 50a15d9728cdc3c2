// Turns the booking form into the body of an offer or a request.

import { isStop, meters } from "./places.js";

// The API has no travel times. These are a town's pace as the crow flies, and the time to get going.
const METERS_PER_MINUTE = 600;
const START_MINUTES = 3;

class FormError extends Error {
  constructor(input, message) {
    super(message);
    this.input = input;
  }
}

/** The body has no id yet. Times that are left empty are estimated from the distance. */
export function command(kind, form, region) {
  const { clock, places } = region;
  const field = form.elements;
  const [from, to] = [field.from, field.to].map((input) => place(input, places));
  const start = field.leave.value
    ? wholeMinute(clock.latest + 60 * field.leave.value)
    : clock.parse(field.time.value);
  if (start + (kind === "request" ? 60 * field.window.value : 0) < clock.latest) {
    throw new FormError(
      field.time,
      `That time has passed: it is ${clock.time(clock.latest)} in the region`,
    );
  }
  const after = (minutes) => start + 60 * minutes;
  const within = numberIn(field.within);
  const terms = { seats: numberIn(field.seats), repeat: repeat(form) };
  for (const name of ["groups", "needs", "provides"]) terms[name] = listIn(field[name]);
  const ends = { origin: from.end, destination: to.end };
  if (kind === "request") {
    const window = numberIn(field.window);
    return {
      ...terms,
      ...ends,
      earliest: start,
      latest: after(window),
      arrive_by: after(within ?? window + 2 * driveMinutes(from, to) + 60),
      max_transfers: numberIn(field.transfers),
      walk_meters: numberIn(field.walk),
      prefer: field.prefer.value || undefined,
      on_delay: field.late.value || undefined,
      decide_by: field.pool.value ? clock.latest + 60 * field.pool.value : undefined,
    };
  }
  if (field.route.value === "flexible") {
    const later = numberIn(field.later);
    return {
      ...terms,
      ...ends,
      depart: start,
      depart_by: later && after(later),
      arrive_by: after(within ?? (later ?? 0) + 2 * driveMinutes(from, to) + 15),
    };
  }
  const via = [...form.querySelectorAll("#via .pair")].map((row) => [
    ...row.querySelectorAll("input"),
  ]);
  const rest = via
    .filter(([stop]) => stop.value.trim())
    .map(([stop, time]) => [place(stop, places), numberIn(time)]);
  const route = calls([[from, 0], ...rest, [to, within]], after, places);
  return { ...terms, routes: [route], along_the_way: Boolean(field.along.value) || undefined };
}

function calls(halts, after, places) {
  let last;
  return halts.map(([where, given]) => {
    const stop = isStop(where) ? where : places.nearest(where);
    last = { stop, minutes: given ?? last.minutes + driveMinutes(last.stop, stop) };
    return { stop: stop.end, time: after(last.minutes) };
  });
}

function place(input, places) {
  const found = places.parse(input.value);
  if (found) return found;
  throw new FormError(input, `“${input.value}” is neither a stop nor a latitude and longitude`);
}

function repeat(form) {
  const { last, skip } = form.elements;
  if (!last.value) return undefined;
  return { last: last.value, weekdays: new FormData(form).getAll("weekday"), skip: listIn(skip) };
}

function listIn(input) {
  const items = input.value
    .split(/[,;]/)
    .map((item) => item.trim())
    .filter(Boolean);
  return items.length ? items : undefined;
}

const numberIn = (input) => (input.value === "" ? undefined : input.valueAsNumber);
const wholeMinute = (time) => 60 * Math.round(time / 60);
const driveMinutes = (a, b) => START_MINUTES + Math.ceil(meters(a, b) / METERS_PER_MINUTE);
