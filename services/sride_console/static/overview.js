// The first view. It follows one rider who changes car, which is the whole idea in one picture.

import { tripPath } from "./api.js";
import { address, byId, fill, make, setText } from "./dom.js";
import { placesOf } from "./focus_layer.js";
import { attempt, clearProblem, FormError, onSubmit } from "./forms.js";
import { least, meters } from "./places.js";
import { riderTimeline, whereText } from "./timeline.js";
import { KINDS, legAt } from "./trips.js";

const MARGIN_PIXELS = 70;
const RIDE_PIXELS = 340;
const FAULT_METERS = 1e6;

export class Overview {
  section = byId("overview");
  #region;
  #map;
  #rider;
  #seen = new Set();

  constructor(region, map) {
    [this.#region, this.#map] = [region, map];
    const { trips, clock } = region;
    const whose = region.seesAll ? "" : " among this client's trips";
    const visit = (kind, wanted, otherwise) =>
      attempt(byId("examples"), () => {
        const found = [...trips[kind].values()].filter(wanted);
        if (!found.length)
          throw new Error(region.isLive ? otherwise + whose : "The map is not live");
        location.hash = address({ [kind]: found[Math.floor(Math.random() * found.length)].id });
      });
    const lasting = (rider) =>
      rider.status === "waiting" && rider.latest > clock.latest + 10 * clock.speed;
    const carrying = (driver) => driver.plan?.[legAt(driver, clock.now)]?.aboard;
    byId("show-waiting").onclick = () => visit("request", lasting, "Nobody is waiting");
    byId("show-driver").onclick = () => visit("offer", carrying, "No car has a rider aboard");
    onSubmit(byId("find"), async () => {
      const input = byId("find").text;
      const text = input.value.trim();
      const kind = text && (await this.#kindOf(text));
      if (!kind)
        throw new FormError(input, `There is no stop called “${text}”, and no such id${whose}`);
      location.hash = address({ [kind]: text });
    });
  }

  async #kindOf(text) {
    const { trips, places, api } = this.#region;
    const known = KINDS.find((each) => trips[each].has(text)) ?? (places.parse(text) && "place");
    if (known) return known;
    for (const kind of KINDS) {
      try {
        await api.get(tripPath(kind, text));
        return kind;
      } catch (error) {
        if (error.status !== 404) throw error;
      }
    }
  }

  open() {
    [byId("examples"), byId("find")].forEach(clearProblem);
    this.#show(undefined);
    this.tick();
  }

  tick() {
    const { trips, clock } = this.#region;
    if (!trips.isLoaded) return;
    this.#region.own.show();
    let rider = trips.request.get(this.#rider?.id);
    if (rider?.status !== "matched" || rider.ends < clock.now) rider = this.#choose();
    if (rider !== this.#rider) this.#show(rider);
    if (rider) setText(byId("spotlight").querySelector(".where"), whereText(rider, clock));
  }

  #show(rider) {
    this.#rider = rider;
    this.#map.show({ trip: rider, dim: rider ? 0.85 : 1 });
    byId("spotlight").hidden = !rider;
    byId("sketch").toggleAttribute("hidden", Boolean(rider));
    if (!rider) return;
    const { places, streets } = this.#region;
    const pixels = streets?.isEmpty === false ? Infinity : RIDE_PIXELS; // Streets need room.
    if (!this.#map.isMoved) this.#map.fit(placesOf(rider, places), pixels);
    const another = () => {
      this.#seen.add(rider.id);
      this.#show(this.#choose());
      this.tick();
    };
    fill(
      byId("spotlight"),
      make(
        "div.row",
        make("h3", "One rider, right now"),
        make("button.plain", { onclick: another }, "Show another"),
      ),
      riderTimeline(rider, this.#region),
      make("p.where"),
    );
  }

  /** The plainest to see: long hops that lead somewhere, with the change still to come. */
  #choose() {
    const { trips, places, clock } = this.#region;
    const map = this.#map;
    return least(trips.request.values(), (rider) => {
      const { hops } = rider;
      if (rider.status !== "matched" || hops.length < 2 || rider.ends < clock.now) return Infinity;
      const stops = [hops[0].from, ...hops.map((hop) => hop.to)].map((id) => places.of(id));
      if (!stops.every(Boolean)) return Infinity;
      const lengths = stops.slice(1).map((stop, index) => meters(stops[index], stop));
      const detour = lengths.reduce((a, b) => a + b) - meters(stops[0], stops.at(-1));
      const faults = [
        map.isMoved && !stops.every((stop) => map.pen.shows(stop, MARGIN_PIXELS)),
        !(hops[0].depart < clock.now && clock.now < hops[0].arrive),
        hops.length > 2,
        this.#seen.has(rider.id) * 4,
      ];
      const flawMeters =
        detour / 2 + meters(stops[1], map.centre) / 4 + 3 * (hops[1].depart - hops[0].arrive);
      return FAULT_METERS * faults.reduce((a, b) => a + b) + flawMeters - Math.min(...lengths);
    });
  }
}
