// The form that asks for a ride or offers one.

import { newId, tripPath } from "./api.js";
import { callInputs, command } from "./command.js";
import { address, byId, make } from "./dom.js";
import { clearProblem, onSubmit } from "./forms.js";
import { isStop, meters } from "./places.js";
import { atField } from "./refusals.js";

const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const UNDECIDED = { routes: [], route: null, plan: [], hops: [], days: [] };
const CLEARED = {
  groups: [],
  needs: [],
  provides: [],
  routes: [],
  modes: ["car"],
  along_the_way: false,
};
const PRESETS = ["from", "to", "time", "seats", "groups", "provides"];

export class Booking {
  section = byId("book");
  #field = this.section.elements;
  #submit = this.section.querySelector("[type=submit]");
  #region;
  #map;
  #kind;
  /** The input that a click on the map fills. */
  #next;
  /** The `id` that every try has, so that none books twice, and the `fields` of any lost try. */
  #tries;

  constructor(region, map) {
    [this.#region, this.#map] = [region, map];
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
    byId("add-via").onclick = () => this.#addVia();
    form.oninput = () => this.#update();
    form.addEventListener("focusin", ({ target }) => target.list && this.#aim(target));
    onSubmit(form, () => this.#send());
  }

  open(fields) {
    const { clock, rules } = this.#region;
    this.#tries = { id: `web-${newId()}`, fields: new Set() };
    this.#kind = fields.get("book") === "offer" ? "offer" : "request";
    const title = this.#kind === "offer" ? "Offer a ride" : "Ask for a ride";
    this.section.querySelector("h2").textContent = this.#submit.textContent = title;
    this.section.reset();
    clearProblem(this.section);
    this.#field.transfers.placeholder = rules.max_transfers;
    this.#field.walk.placeholder = rules.max_walk_meters;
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
    this.#next.dispatchEvent(new Event("input", { bubbles: true }));
    this.#aim(to);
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
      transit: this.#kind === "request" && this.#region.feeds,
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
  }

  async #send() {
    const { trips, own } = this.#region;
    const [kind, tries] = [this.#kind, this.#tries];
    const { id } = tries;
    const body = command(kind, this.section, this.#region);
    const answer = await this.#book(kind, body, tries).catch((error) => {
      if (!error.isUnsure) throw atField(error, this.section, callInputs(this.section));
      for (const name in body) if (body[name] !== undefined) tries.fields.add(name);
      own.add(kind, id);
      throw error;
    });
    // The stream may have been quicker, and what it said is then at least as new.
    if (!trips[kind].has(id)) trips.put(kind, { ...UNDECIDED, id, ...body, ...answer });
    own.add(kind, id);
    if (tries === this.#tries && !this.section.hidden) location.replace(address({ [kind]: id }));
  }

  /** If a lost try was booked after all, that trip is changed to what the form says now. */
  async #book(kind, body, { id, fields }) {
    const { api } = this.#region;
    try {
      return await api.command("POST", `/${kind}s`, { id, ...body });
    } catch (error) {
      if (error.status !== 409 || !fields.size) throw error;
    }
    const change = { ...body, force: true };
    for (const name of fields) change[name] ??= CLEARED[name] ?? null;
    return api.command("PATCH", tripPath(kind, id), change).catch((error) => {
      if (error.isUnsure) throw error;
      throw new Error(
        "Your first try was booked, and cannot be changed to this. It is under Your trips",
      );
    });
  }
}
