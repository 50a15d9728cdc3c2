// The screens. Each gives its `heading` and `content`, and any `draw` to be called with fresh data.

import { addToCalendar, ask, cancel } from "./actions.js";
import { token } from "./api.js";
import { button, h, update } from "./dom.js";
import { driveForm } from "./drive_form.js";
import { driveView } from "./drive_view.js";
import { select } from "./fields.js";
import { rideForm } from "./ride_form.js";
import { rideView } from "./ride_view.js";
import { state } from "./state.js";
import { inTab, isDriver, onDevice } from "./storage.js";
import { day, hour } from "./times.js";
import { TripMap } from "./trip_map.js";
import { hasEnded, isDayOfSeries, singleTrips, startOf, stateOf, title, tripAddress } from "./trips.js";
import { language, say } from "./words.js";

const newTripWords = () => (isDriver ? say("Offer a drive") : say("Find a ride"));
const backLink = (href = "#", text = say("Your trips")) => h("a.button.plain", { href }, `‹ ${text}`);
const whenWords = (trip) =>
  [`${day(startOf(trip))}, ${hour(startOf(trip))}`, trip.way_out && say("Way back"), isDayOfSeries(trip) && say("Repeats")]
    .filter(Boolean).join(" · ");

export function viewOf(hash) {
  const address = new URLSearchParams(hash.slice(1));
  const changed = state.trips.get(address.get("change"));
  const form = isDriver ? driveForm : rideForm;
  if (address.has("new")) return { back: backLink(), heading: newTripWords(), content: form() };
  if (changed)
    return { back: backLink(tripAddress(changed.id), say("Go back")), heading: say("Change this trip"), content: form(changed) };
  const id = address.get("trip") ?? address.get("change");
  return id ? tripView(id) : listView();
}

function listView() {
  const list = h("div.stack");
  const card = (trip) => {
    const [tone, words] = stateOf(trip);
    const link = h("a.card", { href: tripAddress(trip.id) },
      h("b", null, whenWords(trip)), h("span", null, title(trip)), h(`span.state.${tone}`, null, words));
    return h("li", { "data-key": trip.id }, link);
  };
  const draw = () => {
    const trips = singleTrips().sort((a, b) => startOf(a) - startOf(b));
    const [coming, past] = [trips.filter((trip) => !hasEnded(trip)), trips.filter(hasEnded)];
    update(list,
      coming.length ? h("ul.stack", null, coming.map(card)) : h("p.muted", null, say("You have no trips to come.")),
      past.length && h("details", null, h("summary", null, say("Ended and cancelled")), h("ul.stack", null, past.map(card))));
  };
  const content = [h("a.button.primary", { href: "#new" }, newTripWords()), list, footer()];
  return { heading: say("Your trips"), content, draw };
}

function footer() {
  const name = (tag) => new Intl.DisplayNames(tag, { type: "language" }).of(tag);
  const choice = select(say("Language"), state.settings.languages.map((tag) => [tag, name(tag)]), language);
  for (const option of choice.control.options) option.lang = option.value;
  const useLanguage = () => (onDevice.set("language", choice.value), location.reload());
  const forget = async () => {
    const details = [say("Your trips stay booked. Open your link to see them again.")];
    if (!(await ask(say("Sign out on this device"), details, [[say("Sign out"), true]]))) return;
    for (const place of [inTab, onDevice]) place.clear(true);
    location.reload();
  };
  const other = isDriver ? ["ride", say("Find a ride")] : ["drive", say("Offer a drive")];
  return h("footer.stack", null,
    state.me.drives && h("a.button", { href: `../${other[0]}/#${token}` }, other[1]),
    choice.element,
    button("", say("Use this language"), useLanguage),
    language !== "en" && h("small", null, say("This translation was made by a language model.")),
    button(".plain", say("Sign out on this device"), forget));
}

function tripView(id) {
  const [above, below, map] = [h("div.stack"), h("div.stack"), new TripMap()];
  const draw = () => {
    const trip = state.trips.get(id);
    if (!trip || trip.repeat) {
      map.show(id, { stops: [] });
      update(below);
      return update(above, h("p.headline.over", { role: "status" }, say("This trip is no longer there.")));
    }
    const view = (isDriver ? driveView : rideView)(trip);
    const [tone, large, ...lines] = view.headline;
    const isOn = !hasEnded(trip);
    update(above,
      h("p.muted", null, whenWords(trip)),
      h(`div.headline.${tone}`, { "data-key": "headline" },
        h("strong", { role: "status" }, large), lines.map((line) => line && h("p", null, line))),
      view.controls);
    update(below,
      view.details,
      isOn && view.isBooked && button("", say("Add to calendar"), () => addToCalendar(trip)),
      isOn && h("div.row", null,
        view.canChange && h("a.button", { href: `#change=${encodeURIComponent(id)}` }, say("Change")),
        view.canCancel && button(".danger", say("Cancel the trip"), () => cancel(trip))),
      !isOn && h("a.button.primary", { href: "#new" }, newTripWords()));
    map.show(id, view.map);
  };
  const heading = state.trips.has(id) ? title(state.trips.get(id)) : say("Your trips");
  return { back: backLink(), heading, content: [above, map.box, below], draw, close: () => map.close() };
}
