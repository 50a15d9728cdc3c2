// The stops, and as many of their names as fit. Earlier stops win, so that names hold still.

import { font, hue, overlap } from "./pen.js";

const LONGEST_NAME = 28;
const GAP_PIXELS = 46;
const NAMED_ON_STREETS = 30;

export const shortened = (name) =>
  [...name].length > LONGEST_NAME ? `${[...name].slice(0, LONGEST_NAME - 1).join("")}…` : name;

/** No name is put in the boxes that are `covered`. Among streets, only a few stops get one. */
export function drawStops(pen, stops, covered, hasStreets) {
  const { context } = pen;
  const shown = stops.filter((stop) => pen.shows(stop));
  context.globalAlpha = hasStreets && shown.length > 150 ? 0.35 : 0.7;
  for (const stop of shown) pen.disc(stop, shown.length > 150 ? 1.2 : 2.5, hue["night-text"]);
  if (hasStreets && shown.length > NAMED_ON_STREETS) return;
  Object.assign(context, { font: font(500, 11.5), lineWidth: 3.5, globalAlpha: 1 });
  Object.assign(context, { fillStyle: hue["night-text"], strokeStyle: hue.night });
  const taken = [];
  for (const stop of shown) {
    const box = { x: pen.x(stop), y: pen.y(stop) + 15, width: 0, height: GAP_PIXELS };
    if (taken.some((other) => overlap(box, other))) continue;
    const name = shortened(stop.name);
    const width = context.measureText(name).width;
    box.width = width + GAP_PIXELS;
    if (box.x < width / 2 || box.x > pen.width - width / 2) continue;
    if (taken.some((other) => overlap(box, other))) continue;
    if (covered.some((other) => overlap({ ...box, width, height: 16 }, other))) continue;
    taken.push(box);
    context.strokeText(name, box.x, box.y);
    context.fillText(name, box.x, box.y);
  }
}
