// Puts the API's refusal of a booking into the form's words, at the input that it concerns.

import { FormError } from "./forms.js";

const INPUTS = {
  origin: "from",
  destination: "to",
  earliest: "start",
  depart: "start",
  latest: "window",
  depart_by: "later",
  arrive_by: "within",
  decide_by: "pool",
  walk_meters: "walk",
  max_transfers: "transfers",
  along_the_way: "along",
  repeat: "last",
  "repeat.last": "last",
  "repeat.skip": "skip",
};
const WORDS = [
  [
    /^is too soon.* (\d+) seconds/,
    (_, seconds) => `The drive takes ${Math.ceil(seconds / 60)} minutes. Allow at least that`,
  ],
  [/^reaching .* is faster.*/, "No car is that fast. Allow more minutes"],
  [/^must be from depart to.*/, "This is later than the time to arrive by"],
  [/^is before earliest|^must be after depart/, "This must come after the time of leaving"],
  [
    /.* the nearest stop, .* is ([\d,]+ m) away, past .* of (.*)/,
    "The nearest stop is $1 away, past the limit of $2. Choose a place nearer to one",
  ],
  [
    /.* but no path leads to a stop within .* of (.*)/,
    "No path leads from here to a stop within $1. Choose another place",
  ],
  [
    /^is nearest to the same stop.*/,
    "This is at the same stop as the start. Choose a place further away",
  ],
  [
    /.*no travel time.*|^needs travel times.*/,
    "The region has no travel time for this. Offer a fixed route that halts only at its own stops",
  ],
  [/^unknown stop.*/, "The region no longer has this stop"],
  [/after (earliest|depart|the first call)$/, "after leaving"],
  [/the origin/, "the start"],
  [/^(?=is |must |has |leaves |makes )/, "This "],
];

/** `calls` has the `stop` and `time` inputs of each call of a fixed route. */
export function atField(error, form, calls) {
  const [, path, cause] = (error.status === 422 && /^([\w.[\]]+): (.*)/s.exec(error.message)) || [];
  if (!path) return error;
  const field = form.elements;
  const [, index, part] = /^routes\[0\]\[(\d+)\]\.(stop|time)/.exec(path) ?? [];
  const name = INPUTS[path] ?? path.replace(/\[.*/, "");
  const input = index ? calls[index][part] : name === "start" ? startInput(form) : field[name];
  const words = WORDS.reduce((text, [pattern, plain]) => text.replace(pattern, plain), cause);
  return new FormError(input, words);
}

export const startInput = ({ elements }) => (elements.leave.value ? elements.leave : elements.time);
