// The form that reports a driver's delay, and takes it back.

import { checkEffect, newId, tripPath } from "./api.js";
import { byId, counted, make, update } from "./dom.js";
import { attempt, clearProblem, onSubmit } from "./forms.js";
import { callName, currentRoute, isOffered } from "./trips.js";

export class DelayForm {
  #form = byId("delay");
  #region;
  #driver;
  /** It changes only once its report has an answer, so that no retry counts twice. */
  #key;
  /** Of the last report from this view: its `text`, and its `body` until it is taken back. */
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
    byId("take-back").hidden = !this.#reported?.body;
  }

  async #report() {
    const { stop, minutes } = this.#form;
    const from = stop.selectedOptions[0].text;
    const delay = `${counted(minutes.valueAsNumber, "minute")} late from ${from}`;
    const body = { stop: stop.value, seconds: 60 * minutes.value };
    if (!(await this.#send(body))) return;
    minutes.value = "";
    this.#reported = { text: `Reported: ${delay}.`, body };
    this.show(this.#driver);
    byId("reported").scrollIntoView({ block: "nearest" });
  }

  async #takeBack() {
    if (!(await this.#send({ ...this.#reported.body, take_back: true }))) return;
    this.#reported = { text: "The delay is taken back, as far as the riders' times allow." };
    this.show(this.#driver);
    this.#form.minutes.focus();
  }

  /** False if another trip is shown by the time of the answer. */
  async #send(body) {
    const { id } = this.#driver;
    const headers = { "Idempotency-Key": this.#key };
    const answer = await this.#region.api
      .command("POST", `${tripPath("offer", id)}/delays`, body, headers)
      .catch((error) => {
        if (!error.isUnsure) this.#key = newId();
        if (error.status !== 409) throw error;
        throw new Error("Your first try may have counted. Read the plan, and report what it lacks");
      });
    if (id !== this.#driver?.id) return false;
    this.#key = newId();
    checkEffect(answer);
    return true;
  }
}
