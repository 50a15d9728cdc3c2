// The public HTTP API, as any other client would call it.

const KEY_ITEM = "sride.key";
const SILENCE_SECONDS = 40; // The server speaks at least every 15.
const WAIT_SECONDS = 10;

/** The server said no, or with a status of 0 nothing at all. */
class Refusal extends Error {
  /** Of a command: it may have been carried out all the same. */
  isUnsure = false;

  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

function unanswered() {
  throw new Refusal(0, "The server does not answer");
}

const within = (seconds) => ({ signal: AbortSignal.timeout(1000 * seconds) });

export const hasKey = () => KEY_ITEM in sessionStorage;
export const keepKey = (key) => sessionStorage.setItem(KEY_ITEM, key);
export const tripPath = (kind, id) => `/${kind}s/${encodeURIComponent(id)}`;
export const newId = () => crypto.getRandomValues(new Uint32Array(1))[0].toString(36);

/** Throws unless the answer to a command says that it has had an effect. */
export function checkEffect({ status, unchanged }) {
  if (unchanged) throw new Error(`Nothing has changed: ${unchanged}`);
  if (status === "pending")
    throw new Error("It is sent, but not decided yet. Do not send it again");
}

export class Api {
  /** Without a region, paths begin at the list of regions. */
  constructor(region) {
    this.base = `../v1/regions${region ? `/${encodeURIComponent(region)}` : ""}`;
  }

  async get(path, seconds = SILENCE_SECONDS) {
    return (await this.#fetch(path, within(seconds))).json().catch(unanswered);
  }

  async file(path) {
    return (await this.#fetch(path, within(SILENCE_SECONDS))).blob().catch(unanswered);
  }

  /** Gives the trip's status once the command is decided, or else a receipt. */
  async command(method, path, body, headers) {
    const options = { method, body: JSON.stringify(body), headers, ...within(WAIT_SECONDS + 5) };
    try {
      return await (
        await this.#fetch(`${path}?wait=${WAIT_SECONDS}`, options)
      )
        .json()
        .catch(unanswered);
    } catch (error) {
      throw Object.assign(error, { isUnsure: error.status === 0 || error.status >= 500 });
    }
  }

  /** Server-sent events, until the stream ends or is aborted. EventSource cannot send a key. */
  async follow(path, take, hangUp) {
    const response = await this.#fetch(path, { signal: hangUp.signal });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    try {
      for (;;) {
        const timer = setTimeout(() => hangUp.abort(), 1000 * SILENCE_SECONDS);
        const { value, done } = await reader.read().catch(() => ({ done: true }));
        clearTimeout(timer);
        if (done) return;
        const events = (rest + value).split("\n\n");
        rest = events.pop();
        for (const event of events) {
          const field = (name) => event.split("\n").find((line) => line.startsWith(name));
          const data = field("data: ")?.slice(6);
          if (data && take(field("event: ")?.slice(7), JSON.parse(data)) === false) return;
        }
      }
    } finally {
      hangUp.abort();
    }
  }

  async #fetch(path, options) {
    const key = hasKey() && { Authorization: `Bearer ${sessionStorage.getItem(KEY_ITEM)}` };
    const headers = { ...options.headers, ...key };
    const response = await fetch(this.base + path, { ...options, headers }).catch(unanswered);
    if (response.ok) return response;
    const problem = await response.json().catch(() => ({}));
    throw new Refusal(response.status, problem.detail ?? `The server answers ${response.status}`);
  }
}
