// Labels for the places that matter. Each goes on whichever side of its place hides least.

import { font, hue, overlap } from "./pen.js";
import { least } from "./places.js";
import { shortened } from "./stops_layer.js";

const HEIGHT_PIXELS = 44;
const GAP_PIXELS = 22;
const SIDES = [-90, 90, 0, 180, -55, -125, 55, 125].map((degrees) => (degrees * Math.PI) / 180);

/** `lines` are points along the routes. Gives the boxes that are now covered. */
export function drawCallouts(pen, marks, lines) {
  const spot = (place) => ({ x: pen.x(place), y: pen.y(place), width: 24, height: 24 });
  const [markSpots, lineSpots] = [marks.map((mark) => spot(mark.place)), lines.map(spot)];
  const zoomButtons = { x: pen.width - 33, y: 54, width: 46, height: 88 };
  const scale = { x: pen.width - 69, y: pen.height - 22, width: 110, height: 32 };
  const taken = [zoomButtons, scale];
  const hides = (box, others) => others.filter((other) => overlap(box, other)).length;
  const cost = (box) =>
    1e6 * hides(box, taken) + 1e3 * hides(box, markSpots) + hides(box, lineSpots);
  for (const { place, title, isChange } of marks) {
    if (!title || !pen.shows(place)) continue;
    const rows = [
      { text: title, font: font(700, 13), down: -8 },
      { text: shortened(place.name), font: font(400, 12), down: 9 },
    ];
    const box = least(boxesRound(pen, place, 20 + widest(pen.context, rows)), cost);
    if (hides(box, taken)) continue;
    taken.push(box);
    draw(pen, place, box, rows, isChange ? hue.changing : "#fff");
  }
  return [...taken, ...markSpots];
}

function widest(context, rows) {
  const widths = rows.map(
    ({ text, font }) => Object.assign(context, { font }).measureText(text).width,
  );
  return Math.max(...widths);
}

function boxesRound(pen, place, width) {
  const along = (centre, share, size, room) => {
    const wanted = centre + share * (size / 2 + GAP_PIXELS);
    return Math.min(Math.max(wanted, size / 2 + 4), room - size / 2 - 4);
  };
  return SIDES.map((angle) => ({
    x: along(pen.x(place), Math.cos(angle), width, pen.width),
    y: along(pen.y(place), Math.sin(angle), HEIGHT_PIXELS, pen.height),
    width,
    height: HEIGHT_PIXELS,
  }));
}

function draw(pen, place, box, rows, colour) {
  const { context } = pen;
  pen.line([place, pen.placeAt(box)], colour, 1.5);
  context.beginPath();
  context.roundRect(box.x - box.width / 2, box.y - box.height / 2, box.width, box.height, 8);
  Object.assign(context, { fillStyle: colour }).fill();
  for (const { text, font, down } of rows) {
    Object.assign(context, { font, fillStyle: hue.night }).fillText(text, box.x, box.y + down);
  }
}
