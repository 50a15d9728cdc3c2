// The API's refusals in a person's words, with what to do next.

import { minutes, say } from "./words.js";

export const linkIsVoid = () => say("This link does not work any more. Ask whoever gave it to you for a new one.");

export function inWords({ status, code, field, message, isOpen }) {
  if (status === 202) return say("This has arrived, but is not confirmed yet. Try again: it will not count twice.");
  if (isOpen) return say("The server did not answer. Check your connection and try again: it will not count twice.");
  if (status === 401) return linkIsVoid();
  if (status === 429) return say("That was too much at once. Wait a moment, and try again.");
  if (status === 404) return say("This trip is no longer there.");
  if (code === "too_many_trips") return say("You have too many trips. Choose fewer days, or wait until some are over.");
  if (code === "gone") return say("That ride is no longer free, or has no way back. Search again.");
  if (/cannot change/.test(message)) return say("This trip has begun, so that cannot change any more.");
  if (/days ahead/.test(message)) return say("That is too far ahead. Choose an earlier day.");
  if (/outside the region/.test(message)) return say("No stop is near enough. Choose another place.");
  if (/no travel time/.test(message)) return say("No road is known between these places. Choose another place.");
  if (field === "destination" && /same|so near/.test(message)) return tooNear();
  const seconds = /direct trip takes (\d+)/.exec(message)?.[1];
  if (seconds) return say("The drive alone takes {minutes}. Allow more time.", { minutes: minutes(+seconds + 29) });
  if (field === "repeat") return say("Choose at least one day that is still to come, within a year.");
  if (field === "return") return backTooSoon();
  if (field === "seats") return say("More riders than that are in the car.");
  return say("This was not accepted. Check it and try again, or ask whoever gave you the link.");
}

export const tooNear = () => say("This is too near the start. Choose another place.");
export const backTooSoon = () => say("The way back must start after the way out.");
