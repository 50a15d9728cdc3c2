// The form that reports a driver's delay, and takes it back.

import { checkEffect, newId, tripPath } from "./api.js";
import { byId, counted, make, update } from "./dom.js";
import { attempt, clearProblem, confirmed, onSubmit } from "./forms.js";
import { callName, currentRoute, isOffered } from "./trips.js";

export class DelayForm {
  #form = byId("delay");
  #region;
  #driver;
  /** It changes only once its report has an answer, so that no retry counts twice. */
  #key;
  /** Of the last report from this view: its `text`, and the driver as `before` it. */
  #reported;

  constructor(region) {
    this.#region = region;
    onSubmit(this.#form, () => this.#report());
    byId("take-back").onclick = () => attempt(this.#form, () => this.#takeBack());
  }

  reset() {
    this.#form.reset();
    this.#form.stop.replaceChildren();
    this.#form.hidden = true;
    clearProblem(this.#form);
    [this.#key, this.#driver, this.#reported] = [newId(), undefined, undefined];
  }

  show(driver) {
    this.#driver = driver;
    const { clock, places } = this.#region;
    const isAhead = (call, index) =>
      driver.plan[index]?.tracking
        ? driver.plan[index].tracking.time === "expected"
        : call.time >= clock.latest;
    const ahead = isOffered(driver) ? currentRoute(driver).filter(isAhead) : [];
    // A delay starts at the next call at its stop.
    const names = new Map(ahead.map((call) => [call.stop, callName(driver, call, places)]));
    const { stop } = this.#form;
    const chosen = stop.value;
    update(
      stop,
      [...names].map(([value, name]) => make("option", { value }, name)),
    );
    if (names.has(chosen)) stop.value = chosen;
    this.#form.hidden = !ahead.length;
    update(byId("reported"), this.#reported?.text);
    const before = this.#reported?.before;
    byId("take-back").hidden = !before || this.#isFinal(before) || this.#isFinal(driver);
  }

  /** A plan cannot change once the car has set out, and a flexible one keeps its pick-ups' times. */
  #isFinal(driver) {
    const isFixedBy = (call) =>
      call.tracking?.arrive === "reported" || (driver.depart && call.board.length);
    return driver.plan.some(isFixedBy) || currentRoute(driver)[0]?.time < this.#region.clock.latest;
  }

  async #report() {
    const { stop, minutes } = this.#form;
    const before = this.#driver;
    const from = stop.selectedOptions[0].text;
    const delay = `${counted(minutes.valueAsNumber, "minute")} late from ${from}`;
    const body = { stop: stop.value, seconds: 60 * minutes.value };
    const asking = {
      question: `${delay}?`,
      effect: "It adds to the plan as shown, and cannot be taken back.",
      yes: "Report it",
      no: "Correct it",
    };
    if (this.#isFinal(before) && !(await confirmed(asking))) return;
    const headers = { "Idempotency-Key": this.#key };
    const answer = await this.#send("POST", "/delays", body, headers).catch((error) => {
      if (!error.isUnsure) this.#key = newId();
      if (error.status !== 409) throw error;
      throw new Error("Your first try may have counted. Read the plan, and report what it lacks");
    });
    if (before.id !== this.#driver?.id) return;
    [this.#key, minutes.value] = [newId(), ""];
    checkEffect(answer);
    this.#reported = { text: `Reported: ${delay}.`, before };
    this.show(this.#driver);
    byId("reported").scrollIntoView({ block: "nearest" });
  }

  /** No delay is negative, so the trip is changed to its earlier times. */
  async #takeBack() {
    const { before } = this.#reported;
    // A second is added, as the very times that were offered would count as no change.
    const moved = (call) => ({
      ...call,
      time: call.time + 1,
      arrive: call.arrive && call.arrive + 1,
    });
    const times = before.depart
      ? {
          depart: before.depart + 1,
          depart_by: before.depart_by && before.depart_by + 1,
          arrive_by: before.arrive_by + 1,
        }
      : { routes: before.routes.filter((calls) => calls.length).map((calls) => calls.map(moved)) };
    await this.#send("PATCH", "", times).catch((error) => {
      if (error.status === 409) throw new Error("It stays, as a rider would lose the ride");
      throw error.status === 422 ? new Error("It stays, as the car has set out") : error;
    });
    if (before.id !== this.#driver?.id) return;
    this.#reported = {
      text: before.depart ? "The times are as offered again." : "The delay is taken back.",
    };
    this.#form.minutes.focus();
  }

  #send(method, rest, body, headers) {
    return this.#region.api.command(
      method,
      tripPath("offer", this.#driver.id) + rest,
      body,
      headers,
    );
  }
}
