// Maps, by Leaflet, which is fetched only when one is shown.

import { call } from "./api.js";
import { h } from "./dom.js";
import { inRegion, state } from "./state.js";
import { stops } from "./stops.js";
import { say } from "./words.js";

const WAYS = [
  { kinds: /^(primary|trunk|motorway|secondary)/, color: "#d9b36a", weight: 3 },
  { kinds: /^(tertiary|residential|unclassified|living_street|road)/, color: "#9aa5b3", weight: 2 },
  { kinds: /^/, color: "#b0b8ad", weight: 1 },
];
let library, streets;

function loadLeaflet() {
  const load = (tag, attributes) =>
    new Promise((onload, onerror) => document.head.append(h(tag, { ...attributes, onload, onerror })));
  library ??= Promise.all([
    load("link", { rel: "stylesheet", href: "leaflet/leaflet.css" }),
    load("script", { src: "leaflet/leaflet.js" }),
  ]);
  return library.catch(() => (library = null));
}

/** Leaflet takes a string for HTML, so words are given to it in an element. */
const words = (text) => h("span", null, text);
export const at = ({ lat, lon }) => [lat, lon];

export const mapBox = () => h("div.map", { role: "group", "aria-label": say("Map") });

/** Gives nothing if Leaflet could not be fetched. */
export async function openMap(box, options) {
  if (!(await loadLeaflet()) || !box.isConnected) return null;
  const still = { zoomAnimation: false, fadeAnimation: false, inertia: false, scrollWheelZoom: false };
  const map = L.map(box, { zoomControl: false, maxZoom: 18, ...still, ...options }).setView(at(stops[0]), 18);
  L.control.zoom({ zoomInTitle: say("Zoom in"), zoomOutTitle: say("Zoom out") }).addTo(map);
  const credit = (text) => text && map.attributionControl.addAttribution(words(text).outerHTML);
  map.attributionControl.setPrefix(false);
  credit(state.settings.credit);
  if (state.settings.tiles) L.tileLayer(state.settings.tiles).addTo(map);
  let isOpen = true;
  map.on("unload", () => (isOpen = false));
  streets ??= call(inRegion("/streets"), { seconds: 60 });
  streets.then(
    ({ attribution, features }) => {
      if (!isOpen) return;
      credit(attribution);
      if (!state.settings.tiles && features.length) drawStreets(map, features);
    },
    () => (streets = null),
  );
  return map;
}

function drawStreets(map, features) {
  const renderer = L.canvas({ pane: "tilePane" });
  const water = features.filter(({ properties }) => properties.kind === "water");
  const style = { color: "#a9cdec", weight: 2, fillOpacity: 1 };
  L.geoJSON(water, { renderer, style, interactive: false }).addTo(map);
  const lines = new Map(WAYS.toReversed().map((way) => [way, []]));
  for (const { geometry, properties } of features.slice(water.length))
    lines.get(WAYS.find(({ kinds }) => kinds.test(properties.kind))).push(L.GeoJSON.coordsToLatLngs(geometry.coordinates));
  for (const [{ color, weight }, parts] of lines)
    L.polyline(parts, { renderer, color, weight, interactive: false }).addTo(map);
}

export function dot(point, name, { isCar = false, direction = "top" } = {}) {
  const look = { color: "#13203a", weight: 2, fillColor: isCar ? "#ffc247" : "#fff", fillOpacity: 1 };
  const marker = L.circleMarker(at(point), { radius: isCar ? 9 : 5, interactive: false, ...look });
  const tooltip = { permanent: true, direction, opacity: 1, offset: [0, isCar ? 4 : 0], className: isCar ? "car" : "" };
  return name ? marker.bindTooltip(words(name), tooltip) : marker;
}

/** Keeps the names of dots within the map's sides, and hides any that would cover an earlier one. */
export function tidyNames(map, dots) {
  const frame = map.getContainer().getBoundingClientRect();
  const taken = [];
  for (const each of dots) {
    const name = each.getTooltip()?.getElement();
    if (!name) continue;
    name.style.translate = "";
    const { left, right } = name.getBoundingClientRect();
    name.style.translate = `${Math.max(frame.left + 4 - left, Math.min(0, frame.right - 4 - right))}px`;
    const box = name.getBoundingClientRect();
    const covers = (other) => box.left < other.right && other.left < box.right && box.top < other.bottom && other.top < box.bottom;
    const isShown = map.getBounds().contains(each.getLatLng()) && !taken.some(covers);
    name.style.visibility = isShown ? "" : "hidden";
    if (isShown) taken.push(box);
  }
}
