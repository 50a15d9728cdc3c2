// The clock, the legend's counts and the day's figures.

import { byId, fill, make, number, setText, sleep } from "./dom.js";

const FIGURES_SECONDS = 1;

export function showNow({ clock, isLive }, counts) {
  const [time, caption] = byId("clock").children;
  setText(time, clock.now ? clock.time(clock.now) : "–");
  const pace = !isLive ? "not live" : clock.isReplay ? "replay" : "live";
  setText(caption, clock.now ? `${clock.date(clock.now)} · ${pace}` : pace);
  for (const [name, count] of Object.entries(counts)) setText(byId(`count-${name}`), number(count));
}

export async function followFigures({ api }) {
  for (;;) {
    // The feed tells the user when the server is away.
    if (!document.hidden) await api.get("/figures").then(showFigures, () => {});
    await sleep(FIGURES_SECONDS);
  }
}

function showFigures(day) {
  const figure = (classes, value, label) =>
    make(`div${classes}`, make("dt", label), make("dd", value));
  const count = (classes, value, noun, rest = "") =>
    figure(classes, number(value), `${noun}${value === 1 ? "" : "s"}${rest}`);
  const changing = day.matched + day.completed - (day.hops[0] ?? 0) - (day.hops[1] ?? 0);
  const figures = [
    count("", day.requests, "rider", " today"),
    figure(".shared", day.requests ? `${Math.round(day.matched_percent)}%` : "–", "have a ride"),
    figure(".changing", number(changing), "with a change of car"),
    count("", day.offers, "driver"),
    count(".minor", day.seats_filled, "seat", " filled"),
    count(".minor", Math.round(day.ride_seconds / 3600), "hour", " ridden together"),
    day.stranded > 0 && count("", day.stranded, "rider", " stranded"),
  ];
  fill(byId("figures"), make("dl", figures));
}
