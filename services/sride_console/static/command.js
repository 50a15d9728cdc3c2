// Turns the booking form into the body of an offer or a request.

import { number } from "./dom.js";
import { FormError } from "./forms.js";
import { isStop, meters, point } from "./places.js";
import { startInput } from "./refusals.js";

// The API has no travel times. These are a town's pace as the crow flies, and the time to get going.
const METERS_PER_MINUTE = 600;
const START_MINUTES = 3;
const REGION_METERS = 10_000; // The API's limit from a driver's door to a stop.

/** The body has no id yet. Times that are left empty are estimated from the distance. */
export function command(kind, form, region) {
  const { clock, places } = region;
  const field = form.elements;
  const [from, to] = [field.from, field.to].map((input) => place(input, places));
  const isFixed = kind === "offer" && field.route.value === "fixed";
  if (!isFixed && from.text === to.text)
    throw new FormError(field.to, "This is where the trip starts. Choose another place");
  const start = field.leave.value
    ? wholeMinute(clock.latest + 60 * field.leave.value)
    : clock.parse(field.time.value);
  if (start + (kind === "request" ? 60 * field.window.value : 0) < clock.latest) {
    const now = `${clock.time(clock.latest)} on ${clock.date(clock.latest)}`;
    throw new FormError(field.time, `That time has passed: it is ${now} in the region`);
  }
  const after = (minutes) => start + 60 * minutes;
  const within = numberIn(field.within);
  const terms = { seats: numberIn(field.seats), repeat: repeat(form, clock.day(start)) };
  for (const name of ["groups", "needs", "provides"]) terms[name] = listIn(field[name]);
  const ends = { origin: from.end, destination: to.end };
  if (kind === "request") {
    const window = numberIn(field.window);
    return {
      ...terms,
      ...ends,
      earliest: start,
      latest: after(window),
      arrive_by: after(within ?? window + (field.modes.value ? 4 : 2) * driveMinutes(from, to) + 60),
      modes: field.modes.value ? field.modes.value.split(" ") : undefined,
      max_transfers: numberIn(field.transfers),
      walk_meters: numberIn(field.walk),
      prefer: field.prefer.value || undefined,
      on_delay: field.late.value || undefined,
      decide_by: field.pool.value ? clock.latest + 60 * field.pool.value : undefined,
    };
  }
  if (!isFixed) {
    const later = numberIn(field.later);
    return {
      ...terms,
      ...ends,
      depart: start,
      depart_by: later && after(later),
      arrive_by: after(within ?? (later ?? 0) + 2 * driveMinutes(from, to) + 15),
    };
  }
  const route = calls(callInputs(form), after, places);
  return { ...terms, routes: [route], along_the_way: Boolean(field.along.value) || undefined };
}

/** The `stop` and `time` inputs of each call of a fixed route. */
export function callInputs(form) {
  const { from, to, within } = form.elements;
  const via = [...form.querySelectorAll("#via .pair")]
    .map((row) => row.querySelectorAll("input"))
    .map(([stop, time]) => ({ stop, time }))
    .filter(({ stop, time }) => stop.value.trim() || time.value);
  return [{ stop: from, time: startInput(form) }, ...via, { stop: to, time: within }];
}

function calls(inputs, after, places) {
  let last;
  return inputs.map((input) => {
    const where = place(input.stop, places);
    const stop = isStop(where) ? where : places.nearest(where);
    if (stop === last?.stop)
      throw new FormError(input.stop, `The car is at ${stop.name} already. Choose another stop`);
    const minutes = last
      ? (numberIn(input.time) ?? last.minutes + driveMinutes(last.stop, stop))
      : 0;
    if (minutes <= last?.minutes) {
      const before = `The car is at ${last.stop.name} after ${last.minutes} minutes`;
      throw new FormError(input.time, `${before}, so give more than that for ${stop.name}`);
    }
    last = { stop, minutes };
    return { stop: stop.end, time: after(minutes) };
  });
}

function place(input, places) {
  const found = places.parse(input.value);
  if (!found)
    throw new FormError(input, `“${input.value}” is neither a stop nor a latitude and longitude`);
  const away = (where) => meters(where, places.nearest(where));
  if (away(found) <= REGION_METERS) return found;
  const { lat, lon } = found;
  const slips = [point(lat, -lon), point(-lat, lon), point(-lat, -lon), point(lon, lat)];
  const meant = slips.find((each) => away(each) <= REGION_METERS);
  const distance = `${number(Math.round(away(found) / 1000))} km from the nearest stop`;
  const hint = meant ? `. Did you mean ${meant.text}?` : "";
  throw new FormError(input, `This is outside the region, ${distance}${hint}`);
}

function repeat(form, firstDay) {
  const { last, skip, weekday } = form.elements;
  if (!last.value) return undefined;
  if (last.value < firstDay) throw new FormError(last, "This is before the day of leaving");
  const weekdays = new FormData(form).getAll("weekday");
  if (!weekdays.length) throw new FormError(weekday[0], "Tick at least one day of the week");
  for (const day of listIn(skip) ?? []) {
    if (new Date(day).toJSON()?.slice(0, 10) !== day)
      throw new FormError(
        skip,
        `“${day}” is no date. Write year, month and day, as in ${firstDay}`,
      );
    if (day < firstDay || day > last.value)
      throw new FormError(skip, `${day} is not among the days from ${firstDay} to ${last.value}`);
  }
  return { last: last.value, weekdays, skip: listIn(skip) };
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
