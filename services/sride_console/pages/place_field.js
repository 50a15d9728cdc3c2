// A place, found by part of a stop's name, on the map, or where the phone is.

import { button, dialog, h, update } from "./dom.js";
import { Fault, field } from "./fields.js";
import { at, dot, mapBox, openMap } from "./map.js";
import { state } from "./state.js";
import { findStops, metersBetween, nearestStop, placeName, stopOf, stops } from "./stops.js";
import { distance, say } from "./words.js";

const MOST_DOTS = 300;
const MOST_NAMES = 12;

/** `read` gives a stop's id or a point. */
export function placeField(label, place) {
  const control = h("input", { type: "text", autocomplete: "off", maxlength: 200, placeholder: say("Part of a stop's name") });
  const [list, count] = [h("ul.found"), h("p.unseen", { role: "status" })];
  const onMap = button("", say("Map"), async () => {
    const chosen = await chooseOnMap(label, place);
    if (chosen) choose(chosen);
  }, { "aria-label": `${say("Map")}: ${label}` });
  const self = field(label, control, [h("div.place", null, control, onMap), list, count]);

  function choose(chosen) {
    place = chosen;
    control.value = placeName(place);
    control.dispatchEvent(new Event("edit", { bubbles: true }));
    control.focus();
    update(list);
  }

  control.value = place ? placeName(place) : "";
  control.oninput = () => {
    place = null;
    const found = findStops(control.value);
    const none = !found.length && control.value.trim() && h("li.muted", null, noSuchStop());
    update(list, none, found.map((stop) => h("li", null, button("", stop.name, () => choose(stop.id)))));
    count.textContent = say("Stops found: {count}", { count: found.length });
  };
  control.onkeydown = (event) => {
    const first = list.querySelector("button");
    if (!first || !["Enter", "ArrowDown"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Enter") first.click();
    else first.focus();
  };
  self.read = () => {
    const found = place ? [] : findStops(control.value);
    const exact = found.filter((stop) => stop.name.toLowerCase() === control.value.trim().toLowerCase());
    const [only] = [found, exact].find((each) => each.length === 1) ?? [];
    if (only) {
      [place, control.value] = [only.id, only.name];
      update(list);
    }
    if (!place) throw new Fault(self, say("Choose a stop from the list, or a place on the map."));
    return place;
  };
  return self;
}

const noSuchStop = () => say("No stop has that name. Try fewer letters, or the map.");

/** The place is the map's middle. One that is too far from any stop gives way to the nearest. */
async function chooseOnMap(label, place) {
  const [box, words] = [mapBox(), h("p", { role: "status" })];
  let map, chosen;
  const locate = () => {
    const failed = () => (words.textContent = say("Your position is not available. Allow it in the browser's settings."));
    const found = ({ coords }) => box.isConnected && map?.setView([coords.latitude, coords.longitude], 16, { animate: false });
    navigator.geolocation.getCurrentPosition(found, failed, { timeout: 10_000 });
  };
  const closed = dialog(label, (close) => [
    h("small", null, say("Tap the map, or move it, to put the ring on your place.")),
    box,
    words,
    button(".primary", say("Choose this place"), () => chosen && close(chosen)),
    h("div.row", null, button("", say("Where I am"), locate), button("", say("Go back"), () => close())),
  ]);
  map = await openMap(box, { scrollWheelZoom: "center" });
  if (!map) {
    words.textContent = say("The map could not be loaded. Check your connection, or type a stop's name.");
    return closed;
  }
  const dots = L.layerGroup().addTo(map);
  map.on("click", ({ latlng }) => map.panTo(latlng, { animate: false }));
  map.on("moveend", () => {
    const { lat, lng } = map.getCenter().wrap();
    const point = { lat: +lat.toFixed(5), lon: +lng.toFixed(5) };
    const stop = nearestStop(point);
    const meters = metersBetween(point, stop);
    chosen = meters < 15 || meters > state.region.rules_in_force.max_walk_meters ? stop.id : point;
    words.textContent = say("Nearest stop: {stop}, {distance} away", { stop: stop.name, distance: distance(meters) });
    const bounds = map.getBounds();
    const inView = stops.filter((each) => bounds.contains(at(each)));
    dots.clearLayers();
    for (const each of inView.length > MOST_DOTS ? [stop] : inView)
      dots.addLayer(dot(each, (each === stop || inView.length <= MOST_NAMES) && each.name));
  });
  const start = stopOf(place) ?? (place?.lat == null ? null : place);
  if (start) map.setView(at(start), 15, { animate: false });
  else map.fitBounds(stops.map(at), { padding: [30, 30], maxZoom: 16, animate: false });
  box.focus();
  return closed.finally(() => map.remove());
}
