// The reader's language, and their way of writing amounts.

import { call } from "./api.js";
import { onDevice } from "./storage.js";

let messages = {};
export let language = "en";
export let locale = "en-GB";

/** The chosen language, or the first of the browser's that there is a catalogue for. */
export async function loadLanguage(known) {
  const base = (tag) => tag.toLowerCase().split("-")[0];
  const fitting = (tag) => known.find((each) => each === tag.toLowerCase()) ?? known.find((each) => each === base(tag));
  language = [onDevice.get("language") ?? "", ...navigator.languages].map(fitting).find(Boolean) ?? "en";
  const regional = language.includes("-") ? null : navigator.languages.find((tag) => base(tag) === language);
  locale = new Intl.Locale(regional ?? (language === "en" ? "en-GB" : language)).baseName;
  messages = await call(`languages/${locale}.json`);
  document.documentElement.lang = locale;
}

export const say = (english, values = {}) =>
  (Object.hasOwn(messages, english) ? messages[english] : english).replace(/\{(\w+)\}/g, (_, name) => values[name]);

const amount = (value, unit, maximumFractionDigits = 0) =>
  value.toLocaleString(locale, { style: "unit", unit, maximumFractionDigits }).replace(" ", "\u00a0");

export const minutes = (seconds) => amount(Math.max(1, Math.round(seconds / 60)), "minute");

export function distance(meters) {
  const { region } = new Intl.Locale(locale);
  const inFeet = ["US", "LR"].includes(region);
  if (meters < (inFeet ? 300 : 1000)) return inFeet ? amount(meters * 3.2808, "foot") : amount(meters, "meter");
  return inFeet || region === "GB" ? amount(meters / 1609.344, "mile", 1) : amount(meters / 1000, "kilometer", 1);
}

/** `count` is in the currency's smallest unit. */
export function money(count, currency, digits) {
  const style = { style: "currency", currency, minimumFractionDigits: digits, maximumFractionDigits: digits };
  return (count / 10 ** digits).toLocaleString(locale, style);
}

export const allOf = (items) => new Intl.ListFormat(locale).format(items);
