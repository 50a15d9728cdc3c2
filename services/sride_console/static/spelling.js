// Finds names in groups, needs and provides that fail to match only by their letter case.

import { folded } from "./places.js";
import { isOffered } from "./trips.js";

const COUNTERPARTS = { groups: "groups", needs: "provides", provides: "needs" };

/** Only trips of the same client are compared, whose names its key can list anyway. */
export function caseHints(trip, trips) {
  const fields = Object.keys(COUNTERPARTS).filter((field) => trip[field]?.length);
  if (!fields.length) return [];
  const [side, isOpen, others] =
    trip.kind === "request"
      ? ["A driver", isOffered, trips.offer]
      : ["A waiting rider", (rider) => rider.status === "waiting", trips.request];
  const peers = [...others.values()].filter((each) => each.client === trip.client && isOpen(each));
  return fields.flatMap((field) => {
    const theirs = new Set(peers.flatMap((each) => each[COUNTERPARTS[field]] ?? []));
    const unmatched = [...theirs].filter((name) => !trip[field].includes(name));
    return trip[field].flatMap((name) => {
      const isNear = (other) => other !== name && folded(other) === folded(name);
      if (field === "groups" && isNear("public"))
        return `The group that is open to all is “public”, not “${name}”: letter case counts.`;
      const near = unmatched.find(isNear);
      return near ? `${side} has “${near}”, which is not “${name}”: letter case counts.` : [];
    });
  });
}
