// What all forms share: one try at a time, problems that stay at their field, and asking first.

import { byId, make, sentence } from "./dom.js";

export class FormError extends Error {
  constructor(input, message) {
    super(message);
    this.input = input;
  }
}

/** Runs `action` unless it is running already, and shows in `part` what goes wrong. */
export async function attempt(part, action) {
  if (part.hasAttribute("aria-busy")) return;
  clearProblem(part);
  part.setAttribute("aria-busy", "true");
  try {
    await action();
  } catch (error) {
    showProblem(part, error);
  } finally {
    part.removeAttribute("aria-busy");
  }
}

/** The browser's own checks are shown like the others, as its bubbles soon vanish. */
export function onSubmit(form, action) {
  form.noValidate = true;
  form.addEventListener("input", ({ target }) => target.ariaInvalid && clearProblem(form));
  form.onsubmit = (event) => {
    event.preventDefault();
    attempt(form, () => {
      const input = form.querySelector("input:invalid");
      if (input) throw new FormError(input, input.validationMessage);
      return action(event.submitter);
    });
  };
}

export function showProblem(part, { input, message, isUnsure }) {
  const advice = isUnsure ? " Try again: nothing will be done twice." : "";
  const id = `${part.id}-problem`;
  const problem = make("p.problem", { id, role: "alert" }, sentence(message), advice);
  if (input) {
    input.ariaInvalid = "true";
    input.setAttribute("aria-describedby", id);
    input.closest("details")?.setAttribute("open", "");
    (
      input.closest(".pair > label, .inline > label, #weekdays > label")?.parentNode ??
      input.labels[0]
    ).after(problem);
    input.focus();
  } else {
    part.append(problem);
  }
  problem.scrollIntoView({ block: "nearest" });
}

export function clearProblem(part) {
  byId(`${part.id}-problem`)?.remove();
  for (const input of part.querySelectorAll("[aria-invalid]"))
    for (const name of ["aria-invalid", "aria-describedby"]) input.removeAttribute(name);
}

/** Gives true if the user chooses `yes`. The keyboard starts on `no`. */
export function confirmed({ question, effect, yes, no }) {
  const dialog = byId("confirm");
  const [title, text, refuse, agree] = dialog.querySelectorAll("h2, .lead, button");
  [title.textContent, text.textContent] = [question, effect];
  [refuse.textContent, agree.textContent] = [no, yes];
  dialog.showModal();
  return new Promise((answer) => {
    dialog.onclose = () => answer(false);
    refuse.onclick = () => dialog.close();
    agree.onclick = () => {
      answer(true);
      dialog.close();
    };
  });
}

/** The second click of a double click would land on whatever the first has put there. */
export function ignoreSecondClicks() {
  const ignore = (event) => {
    if (event.detail < 2 || !event.target.closest("a, button:not(#zoom *)")) return;
    event.preventDefault();
    event.stopPropagation();
  };
  addEventListener("click", ignore, true);
}
