// Times on the region's clock, whatever the phone's zone.

import { now, state } from "./state.js";
import { locale, say } from "./words.js";

const formats = new Map();

function format(tag, options, time) {
  const key = tag + JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.DateTimeFormat(tag, { timeZone: state.region.timezone, ...options }));
  return formats.get(key).format(1000 * time);
}

/** Such as ["2027-03-26", "08:00"], as date and time fields hold them. Swedish writes them so. */
export const fieldsOf = (time) => format("sv", { dateStyle: "short", timeStyle: "short" }, time).split(" ");

/** A time that the clocks skip falls as much later, and of one that they show twice the first counts. */
export function timeOf(date, hour) {
  const asUtc = (...fields) => Date.parse(`${fields.join("T")}Z`) / 1000;
  const wanted = asUtc(date, hour);
  if (Number.isNaN(wanted)) return NaN;
  const tries = [wanted - 86_400, wanted + 86_400].map((near) => wanted - (asUtc(...fieldsOf(near)) - near));
  return tries.find((time) => asUtc(...fieldsOf(time)) === wanted) ?? tries[0];
}

export const daysAfter = (date, days) => new Date(Date.parse(date) + days * 86_400_000).toISOString().slice(0, 10);
export const sameDay = (a, b) => fieldsOf(a)[0] === fieldsOf(b)[0];
export const hour = (time) => format(locale, { timeStyle: "short" }, time);
export const date = (time) => format(locale, { weekday: "short", day: "numeric", month: "short" }, time);
export const day = (time) => (sameDay(time, now()) ? say("Today") : date(time));

/** With its date, unless that is today's. */
export const when = (time) => (sameDay(time, now()) ? hour(time) : `${date(time)}, ${hour(time)}`);
