// A form's fields. Each has an `element`, a `value`, and a place for what is wrong with it.

import { h } from "./dom.js";
import { daysAfter, fieldsOf, timeOf } from "./times.js";
import { locale, say } from "./words.js";

const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
let count = 0;

/** Thrown by a form that cannot be sent. */
export class Fault extends Error {
  constructor(field, text) {
    super(text);
    this.field = field;
  }

  show() {
    const { control, error } = this.field;
    error.textContent = this.message;
    control.setAttribute("aria-invalid", "true");
    control.focus();
    this.field.element.scrollIntoView({ block: "nearest" });
    return true;
  }
}

export function clearFaults(form) {
  for (const each of form.querySelectorAll("[aria-invalid]")) each.removeAttribute("aria-invalid");
  for (const each of form.querySelectorAll(".error")) each.textContent = "";
}

export function field(label, control, shown = control) {
  control.id = `field-${++count}`;
  const error = h("p.error", { id: `${control.id}-error`, role: "alert" });
  control.setAttribute("aria-describedby", error.id);
  const element = h("div", null, h("label", { for: control.id }, label), shown, error);
  return { element, control, error, get value() { return control.value; } };
}

export const input = (label, type, value) => field(label, h("input", { type, value }));

/** `options` pair values with words. */
export const select = (label, options, chosen) =>
  field(label, h("select", null, options.map(([value, text]) => h("option", { value, selected: value === chosen }, text))));

export function tick(label, checked = false) {
  const control = h("input", { type: "checkbox", checked });
  return { element: h("label.tick", null, control, label), control, get value() { return control.checked; } };
}

export const seatsField = (label, seats) =>
  select(label, Array.from({ length: Math.max(8, seats) }, (_, index) => [index + 1, String(index + 1)]), seats);

/** The moment that a date's and a time's field give. */
export function moment(date, time) {
  if (!/^20\d\d-/.test(date.value)) throw new Fault(date, say("Choose a day."));
  if (!time.value) throw new Fault(time, say("Choose a time."));
  return timeOf(date.value, time.value);
}

/** The same for a time after `start`, which may be in the next day's small hours. */
export function momentAfter(start, time, longestSeconds, fault) {
  const [date] = fieldsOf(start);
  const sameDay = moment({ value: date }, time);
  const found = sameDay > start ? sameDay : timeOf(daysAfter(date, 1), time.value);
  if (sameDay <= start && found - start > longestSeconds) throw new Fault(time, fault);
  return found;
}

/** `read` gives the API's `repeat` for a trip that starts then, or nothing. */
export function repeatFields(firstDate) {
  const wanted = tick(say("Repeat on several days"));
  const name = (index) => new Date(2024, 0, 1 + index).toLocaleDateString(locale, { weekday: "short" });
  const days = WEEKDAYS.map((_, index) => tick(name(index), index < 5));
  const last = input(say("Last day"), "date");
  const choice = h("fieldset", null, h("legend", null, say("Days")), h("div.days", null, days.map((day) => day.element)));
  const more = h("div.stack", { hidden: true }, choice, last.element);
  wanted.control.onchange = () => {
    more.hidden = !wanted.value;
    if (firstDate()) last.control.value ||= daysAfter(firstDate(), 6);
  };
  const read = (start) => {
    if (!wanted.value) return undefined;
    const weekdays = WEEKDAYS.filter((_, index) => days[index].value);
    if (!weekdays.length || !/^20\d\d-/.test(last.value) || last.value < fieldsOf(start)[0])
      throw new Fault(last, say("Choose at least one day that is still to come, within a year."));
    return { weekdays, last: last.value };
  };
  return { element: h("div", null, wanted.element, more), last, read };
}

/** The first date of a series, from `date` on. */
export function firstDay(date, { weekdays }) {
  while (!weekdays.includes(WEEKDAYS[(new Date(date).getUTCDay() + 6) % 7])) date = daysAfter(date, 1);
  return date;
}
