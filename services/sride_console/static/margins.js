// What a map says in its margin: the scale, and whose data it shows.

import { byId, fill, make, number } from "./dom.js";

const SCALE_PIXELS = 110;
const LICENCE = "https://www.openstreetmap.org/copyright";

export function showScale(metersPerPixel) {
  const most = SCALE_PIXELS * metersPerPixel;
  const unit = 10 ** Math.floor(Math.log10(most));
  const meters = unit * [5, 2, 1].find((step) => step * unit <= most);
  byId("scale").textContent = meters < 1000 ? `${meters} m` : `${number(meters / 1000)} km`;
  byId("scale").style.width = `${meters / metersPerPixel}px`;
}

export function showCredit(ofOperator, ofStreets) {
  const link = ofStreets && make("a", { href: LICENCE, target: "_blank" }, ofStreets);
  fill(byId("credit"), ofOperator, ofOperator && link && " ", link);
}
