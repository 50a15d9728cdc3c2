// Asks for a key, if the server wants one, and shows whose it is.

import { Api, hasKey, keepKey } from "./api.js";
import { byId } from "./dom.js";
import { FormError, onSubmit, showProblem } from "./forms.js";

export const allows = ({ scopes }, scope) => scopes.includes(scope) || scopes.includes("admin");

/** Gives the key's regions, client and scopes, once there is a key that may read. */
export async function signIn() {
  const access = await readAccess().catch((error) => {
    if (error instanceof FormError) return askForKey(hasKey() && error);
    throw error;
  });
  showSession(access);
  return access;
}

async function readAccess() {
  const { key } = byId("key-form");
  const access = await new Api().get("").catch((error) => {
    if (![401, 403].includes(error.status)) throw error;
    throw new FormError(key, "That key is not known, or has expired");
  });
  if (allows(access, "read")) return access;
  throw new FormError(
    key,
    "This key may not read trips. The console needs the scope read or admin",
  );
}

async function askForKey(problem) {
  const [dialog, form] = [byId("sign-in"), byId("key-form")];
  // A browser closes a dialog on a second Escape, whatever the page says.
  dialog.onclose = () => dialog.showModal();
  dialog.showModal();
  if (problem) showProblem(form, problem);
  const access = await new Promise((done) =>
    onSubmit(form, async () => {
      keepKey(form.key.value.trim());
      done(await readAccess());
    }),
  );
  dialog.onclose = null;
  dialog.close();
  form.reset();
  return access;
}

function showSession(access) {
  const [name, reach] = byId("session").querySelectorAll("b, small");
  name.textContent = access.client ?? "the operator";
  reach.textContent = allows(access, "admin")
    ? "Showing every client's trips"
    : `Showing this client's trips only${allows(access, "book") ? "" : ", to read"}`;
  byId("session").hidden = !hasKey();
  byId("sign-out").onclick = () => {
    sessionStorage.clear();
    location.replace(location.pathname + location.search);
  };
}
