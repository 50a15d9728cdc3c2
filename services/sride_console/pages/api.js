// Calls to the public API, with the person's link.

import { inTab, onDevice } from "./storage.js";

const READ_SECONDS = 5;
const WAIT_SECONDS = 6;

/** The token leaves the address, so that it is not passed on with it. */
function takeToken() {
  const given = /^#(link_[\w-]*)/.exec(location.hash)?.[1];
  if (!given) return inTab.get("token") ?? onDevice.get("token");
  if (given !== onDevice.get("token")) onDevice.clear();
  if (given !== inTab.get("token")) inTab.clear();
  for (const place of [inTab, onDevice]) place.set("token", given);
  history.replaceState(null, "", location.pathname);
  return given;
}

export const token = takeToken();

/** `status` is 0 if no answer came, and 202 if the command is not decided yet. */
export class Refusal extends Error {
  constructor(status, { detail = "", code } = {}) {
    super(detail);
    Object.assign(this, { status, code, field: /^\w+/.exec(detail)?.[0] });
    this.isOpen = status === 0 || status === 202 || status >= 500;
  }
}

export async function call(path, { method, body, headers, seconds = READ_SECONDS, as = "json" } = {}) {
  let response;
  try {
    response = await fetch(path, {
      method,
      body: body && JSON.stringify(body),
      headers: { Authorization: `Bearer ${token}`, ...headers },
      signal: AbortSignal.timeout(1000 * seconds),
    });
    if (response.status === 200) return await response[as]();
  } catch {
    throw new Refusal(0);
  }
  throw new Refusal(response.status, await response.json().catch(() => undefined));
}

export const regionPath = (region, rest = "") => `../v1/regions/${encodeURIComponent(region)}${rest}`;

/** Gives the trip's status once the command is decided. */
export const command = (method, path, body, headers) =>
  call(`${path}?wait=${WAIT_SECONDS}`, { method, body, headers, seconds: WAIT_SECONDS + 4 });

export const randomId = () =>
  [...crypto.getRandomValues(new Uint8Array(10))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
