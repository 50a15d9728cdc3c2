// Leaflet moves the view and shows any tiles. All else is drawn on canvases over it.

import { byId } from "./dom.js";
import { drawFocus } from "./focus_layer.js";
import { showCredit, showScale } from "./margins.js";
import { Pen } from "./pen.js";
import { least, point } from "./places.js";
import { drawStops } from "./stops_layer.js";
import { Traffic } from "./traffic_layer.js";
import { carAt, isOffered, legAt } from "./trips.js";

const REACH_PIXELS = 12;
const CAR_PIXELS = 5; // A click this near to a car is on it, whatever stop lies beneath.
const TRAFFIC_PIXELS = 2e6; // Each is written for every frame.
const REST_MS = 120; // for which the view must hold still before the streets are drawn again
const OUTSKIRTS = 0.06;
const calm = matchMedia("(prefers-reduced-motion: reduce)");

export class LiveMap {
  /** Called with the place that was picked, and the car there if there is one. */
  onPick = () => {};
  /** Whether the user has moved the view since it was last fitted. */
  isMoved = false;
  #region;
  #map;
  #focus = {};
  #stopsDrawn = null;
  #streetsDrawn = null;
  #movedAt = -Infinity;
  #settings;
  /** The timer of the next frame, while frames are far apart. */
  #pause;

  constructor(region, settings) {
    [this.#region, this.#settings] = [region, settings];
    this.traffic = new Traffic(region);
    // Leaflet's own controls are left out, as they take HTML. Its zoom would leave the canvases behind.
    const controls = { zoomControl: false, attributionControl: false, zoomAnimation: false };
    const map = (this.#map = L.map("map", { ...controls, zoomSnap: 0.25, maxZoom: 19 }));
    if (settings.tiles) L.tileLayer(settings.tiles, { maxZoom: 19 }).addTo(map);
    showCredit(settings.credit);
    this.streetsPen = new Pen(map);
    this.trafficPen = new Pen(map, TRAFFIC_PIXELS);
    this.stopsPen = new Pen(map);
    this.pen = new Pen(map);
    this.home();
    this.pen.begin();
    map.on("move resize", () => {
      this.#stopsDrawn = this.#streetsDrawn = null;
      this.#movedAt = performance.now();
      this.#wake();
    });
    map.on("dragstart zoomstart keydown", () => (this.isMoved = true));
    map.on("click", (event) => this.#pick(event.latlng));
    map.on(
      "keydown",
      (event) => event.originalEvent.key === "Enter" && this.#pick(map.getCenter()),
    );
    new ResizeObserver(() => map.invalidateSize()).observe(map.getContainer());
    byId("zoom-in").onclick = () => map.zoomIn();
    byId("zoom-out").onclick = () => map.zoomOut();
    this.#frame();
  }

  /** See `drawFocus`. `dim` is the opacity of the traffic behind it. */
  show(focus) {
    this.#focus = focus;
    this.trafficPen.canvas.style.opacity = focus.dim ?? 1;
    this.#stopsDrawn = null;
    this.#wake();
  }

  /** A large region's outskirts are left out, so that its centre can be read. */
  home() {
    const { stops } = this.#region.places;
    const cut = stops.length > 150 ? Math.floor(OUTSKIRTS * stops.length) : 0;
    const [lats, lons] = ["lat", "lon"].map((axis) =>
      stops.map((s) => s[axis]).sort((a, b) => a - b),
    );
    const ranked = (index) => ({ lat: lats.at(index), lon: lons.at(index) });
    this.centre = ranked(stops.length >> 1);
    this.fit([ranked(cut), ranked(-1 - cut)], Infinity, cut ? 0 : 0.12);
  }

  /** Centres the places, within a margin and a square of that many pixels. */
  fit(places, pixels = Infinity, marginShare = 0.22) {
    if (!places.length) return;
    const { x, y } = this.#map.invalidateSize().getSize();
    const padding = [x, y].map((side) => Math.max(marginShare * side, (side - pixels) / 2));
    const corners = places.map((place) => [place.lat, place.lon]);
    this.#map.fitBounds(corners, { padding, maxZoom: 17, animate: false });
    this.isMoved = false;
  }

  #pick({ lat, lng }) {
    const { places, trips, clock, ways } = this.#region;
    const here = point(lat, L.Util.wrapNum(lng, [-180, 180], true));
    const away = (place) => {
      const pixels = this.pen.pixels(place, here);
      return pixels <= REACH_PIXELS ? pixels : Infinity;
    };
    const stop = least(places.stops, away);
    const toCar = (driver) => {
      const leg = isOffered(driver) ? legAt(driver, clock.now) : -1;
      return leg < 0 ? Infinity : away(carAt(driver, leg, clock.now, ways));
    };
    const car = least(trips.offer.values(), toCar);
    const isCar = car && (!stop || toCar(car) <= Math.max(CAR_PIXELS, away(stop)));
    this.onPick(stop ?? here, isCar ? car : undefined);
  }

  #drawStreets() {
    const { streets } = this.#region;
    if (!streets || this.#streetsDrawn === streets) return;
    if (performance.now() - this.#movedAt < REST_MS) return this.streetsPen.follow();
    this.#streetsDrawn = streets;
    this.#stopsDrawn = null;
    showCredit(this.#settings.credit, streets.credit);
    this.streetsPen.canvas.hidden = streets.isEmpty || Boolean(this.#settings.tiles);
    if (this.streetsPen.canvas.hidden) return;
    this.streetsPen.begin();
    streets.draw(this.streetsPen);
  }

  #wake = () => {
    if (!this.#pause) return;
    this.#pause = clearTimeout(this.#pause);
    requestAnimationFrame(this.#frame);
  };

  #frame = () => {
    const { clock, places, streets } = this.#region;
    clock.step();
    // In real time a car needs seconds for a pixel, so most frames would change nothing.
    const pauseMs = calm.matches ? 2000 : clock.speed < 2 ? 500 : 0;
    const isMoving = performance.now() - this.#movedAt < 2 * REST_MS;
    if (pauseMs && !isMoving) this.#pause = setTimeout(this.#wake, pauseMs);
    else requestAnimationFrame(this.#frame);
    this.#drawStreets();
    const isStale = this.#stopsDrawn !== places.stops;
    this.trafficPen.begin();
    this.traffic.draw(this.trafficPen, clock.now);
    this.pen.begin();
    const covered = drawFocus(this.pen, this.#region, this.#focus);
    if (!isStale) return;
    this.#stopsDrawn = places.stops;
    this.stopsPen.begin();
    drawStops(this.stopsPen, places.stops, covered, streets?.isEmpty === false);
    showScale(this.pen.metersPerPixel);
  };
}
