// Messages stay, also over a reload, until they are marked as read.

import { token } from "./api.js";
import { button, h, update } from "./dom.js";
import { state } from "./state.js";
import { inTab, onDevice } from "./storage.js";
import { date } from "./times.js";
import { bookedId, startOf, title, tripAddress } from "./trips.js";
import { allOf, say } from "./words.js";

// A tap that comes sooner was meant for what a message has just taken the place of.
const READING_MILLISECONDS = 700;
let toldAt = -Infinity;
const TONES = ["bad", "warn", "good"];
/** A second person's tab must not write over what the device keeps for the first. */
export const memory = () => (onDevice.get("token") === token ? onDevice : inTab);
let unread = memory().get("unread") ?? [];

function change(list) {
  memory().set("unread", (unread = list));
  showMessages();
}

/** It takes the place of an earlier one on the same `topic`. */
export function tell(topic, tone, text, trip) {
  const about = trip && { id: trip.id, title: title(trip), start: startOf(trip) };
  change([{ topic, tone, text, about }, ...unread.filter((each) => each.topic !== topic)]);
  document.getElementById("messages").scrollTop = 0;
  toldAt = performance.now();
}

export const withdraw = (topic) => change(unread.filter((each) => each.topic !== topic));

/** The days of a series that have the same message share it. The worst news comes first. */
export function showMessages() {
  const groups = new Map();
  for (const each of state.region ? unread : []) {
    const key = each.about ? `${bookedId(each.about.id)} ${each.about.title} ${each.text}` : each.topic;
    groups.set(key, [...(groups.get(key) ?? []), each]);
  }
  const sorted = [...groups].sort(([, [a]], [, [b]]) => TONES.indexOf(a.tone) - TONES.indexOf(b.tone));
  update(document.getElementById("messages"), sorted.map(([key, group]) => message(key, group)));
}

function message(key, group) {
  const trips = group.flatMap((each) => each.about ?? []).sort((a, b) => a.start - b.start);
  const days = allOf(trips.map((each) => date(each.start)));
  const link = trips.length > 0 && h("a", { href: tripAddress(trips[0].id) }, `${trips[0].title} · ${days}`);
  const read = (event) => {
    if (event.detail && performance.now() - toldAt < READING_MILLISECONDS) return;
    change(unread.filter((each) => !group.includes(each)));
    (document.querySelector("#messages button") ?? document.querySelector("h1"))?.focus({ preventScroll: true });
  };
  const [{ tone, text }] = group;
  return h(`div.${tone}`, { "data-key": key }, h("p", null, h("b", null, text), link), button("", say("OK"), read));
}
