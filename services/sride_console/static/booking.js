// The form that asks for a ride or offers one.

import { newId } from "./api.js";
import { command } from "./command.js";
import { address, byId, make } from "./dom.js";
import { isStop, meters } from "./places.js";

const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const UNDECIDED = { routes: [], route: null, plan: [], hops: [], days: [] };
const PRESETS = ["from", "to", "time", "seats", "groups", "provides"];

export class Booking {
  section = byId("book");
  #field = this.section.elements;
  #problem = this.section.querySelector(".problem");
  #submit = this.section.querySelector("[type=submit]");
  #region;
  #map;
  #notices;
  #kind;
  /** The input that a click on the map fills. */
  #next;
  /** A body whose fate is unknown. Sent again unchanged, it cannot book twice. */
  #unsure;

  constructor(region, map, notices) {
    [this.#region, this.#map, this.#notices] = [region, map, notices];
    const form = this.section;
    for (const [index, value] of WEEKDAYS.entries()) {
      const box = make("input", {
        type: "checkbox",
        name: "weekday",
        value,
        defaultChecked: index < 5,
      });
      byId("weekdays").append(make("label", value, box));
    }
    this.#field.transfers.placeholder = region.rules.max_transfers;
    this.#field.walk.placeholder = region.rules.max_walk_meters;
    byId("add-via").onclick = () => this.#addVia();
    form.oninput = () => this.#update();
    form.addEventListener("focusin", ({ target }) => target.list && this.#aim(target));
    form.addEventListener(
      "invalid",
      ({ target }) => target.closest("details")?.setAttribute("open", ""),
      true,
    );
    form.onsubmit = (event) => {
      event.preventDefault();
      this.#send();
    };
  }

  open(fields) {
    const { clock } = this.#region;
    this.#kind = fields.get("book") === "offer" ? "offer" : "request";
    const title = this.#kind === "offer" ? "Offer a ride" : "Ask for a ride";
    this.section.querySelector("h2").textContent = this.#submit.textContent = title;
    this.section.reset();
    byId("via").replaceChildren();
    this.#field.time.value = clock.local(clock.latest + 3600);
    for (const name of PRESETS) if (fields.has(name)) this.#field[name].value = fields.get(name);
    if (fields.has("time")) this.#field.leave.value = "";
    this.section.querySelector("details").open = Boolean(
      fields.get("groups") || fields.get("provides"),
    );
    this.#aim(this.#field.from.value ? this.#field.to : this.#field.from);
    this.#update();
  }

  /** A click too far from any stop to walk means the nearest stop. */
  pick(place) {
    const nearest = this.#region.places.nearest(place);
    const { walk, to } = this.#field;
    const walkable = isStop(place) || meters(place, nearest) <= +(walk.value || walk.placeholder);
    this.#next.value = (walkable ? place : nearest).text;
    this.#aim(to);
    this.#update();
  }

  #aim(input) {
    this.#next?.classList.remove("next");
    this.#next = input;
    input.classList.add("next");
  }

  #addVia() {
    const stop = make("input");
    stop.setAttribute("list", "stops");
    const minutes = make("input", { type: "number", min: 1, placeholder: "Estimated" });
    byId("via").append(
      make("div.pair", make("label", "Via", stop), make("label", "Minutes after leaving", minutes)),
    );
    stop.focus();
  }

  #update() {
    const field = this.#field;
    const applies = {
      [this.#kind]: true,
      timed: !field.leave.value,
      fixed: this.#kind === "offer" && field.route.value === "fixed",
      flexible: this.#kind === "offer" && field.route.value === "flexible",
      repeating: field.last.value,
    };
    for (const part of this.section.querySelectorAll("fieldset"))
      part.disabled = !applies[part.dataset.when];
    const inputs = [...this.section.querySelectorAll("[list]:enabled")];
    const pins = inputs.map((input) => [
      this.#region.places.parse(input.value),
      input.labels[0].textContent,
    ]);
    this.#map.show({ pins, dim: 0.5 });
    this.#problem.textContent = "";
    this.#unsure = undefined;
  }

  async #send() {
    const { api, trips } = this.#region;
    const kind = this.#kind;
    if (this.#submit.ariaBusy) return;
    this.#submit.ariaBusy = "true";
    try {
      const id = `web-${newId()}`;
      const body = (this.#unsure ??= { id, ...command(kind, this.section, this.#region) });
      const answer = await api.send("POST", `/${kind}s?wait=10`, body);
      // The stream may have been quicker, and what it said is then at least as new.
      if (!trips[kind].has(body.id)) trips.put(kind, { ...UNDECIDED, ...body, ...answer });
      this.#notices.adopt(trips[kind].get(body.id) ?? { kind, id: body.id });
      location.replace(address({ [kind]: body.id }));
    } catch (error) {
      const unsure = error.status === 0 || error.status >= 500;
      if (!unsure) this.#unsure = undefined;
      this.#problem.textContent = `${error.message}.${unsure ? " Try again: it will not be booked twice." : ""}`;
      error.input?.focus();
    } finally {
      this.#submit.ariaBusy = null;
    }
  }
}
