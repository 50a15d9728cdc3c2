// Opens a region, and shows the view that the address names.

import { Api } from "./api.js";
import { Booking } from "./booking.js";
import { Clock } from "./clock.js";
import { Details } from "./details.js";
import { address, byId, fill, make } from "./dom.js";
import { followRegion, loadStops } from "./feed.js";
import { followFigures, showNow } from "./figures.js";
import { LiveMap } from "./map.js";
import { Notices } from "./notices.js";
import { Overview } from "./overview.js";
import { Places } from "./places.js";
import { allows, signIn } from "./sign_in.js";
import { Trips } from "./trips.js";
import { Ways } from "./ways.js";

const TICK_MS = 250;

async function openRegion({ regions }) {
  if (!regions.length) throw new Error("There is no region yet, or none for this key");
  const wanted = new URLSearchParams(location.search).get("region");
  const name = wanted ?? regions[0].name;
  const chooser = byId("region");
  fill(
    chooser,
    regions.map((each) => make("option", { value: each.name }, each.name)),
  );
  chooser.value = name;
  chooser.onchange = () => location.assign(`?${new URLSearchParams({ region: chooser.value })}`);
  document.title = `${name} · SRide`;
  const api = new Api(name);
  const { timezone, clock, now, rules } = await api.get("");
  const places = new Places();
  const region = { name, api, rules, places, trips: new Trips(places), ways: new Ways(api) };
  region.clock = new Clock(timezone, clock === "replay");
  region.clock.set(now);
  await loadStops(region);
  return region;
}

function showViews(region, map) {
  const notices = new Notices(region);
  const views = [Overview, Details, Booking].map((View) => new View(region, map, notices));
  const [overview, details, booking] = views;
  let view;
  function navigate(event) {
    const fields = new URLSearchParams(location.hash.slice(1));
    const named = ["offer", "request", "place"].some((name) => fields.has(name));
    const before = view;
    view = fields.has("book") ? booking : named ? details : overview;
    for (const each of views) each.section.hidden = each !== view;
    byId("back").hidden = view === overview;
    byId("map").classList.toggle("picking", view === booking);
    document.body.classList.toggle("overview", view === overview);
    if (view === overview && before === details) map.home();
    view.open(fields);
    byId("panel").scrollTo(0, 0);
    if (event) view.section.querySelector("h2").focus({ preventScroll: true });
  }
  map.onPick = (place, car) => {
    if (view === booking) booking.pick(place);
    else location.hash = address(car ? { offer: car.id } : { place: place.text });
  };
  addEventListener("hashchange", navigate);
  addEventListener(
    "keydown",
    (event) => event.key === "Escape" && view === details && (location.hash = ""),
  );
  navigate();
  setInterval(() => {
    showNow(region, map.traffic.counts);
    view.tick?.();
  }, TICK_MS);
}

try {
  const access = await signIn();
  document.body.classList.toggle("read-only", !allows(access, "book"));
  document.body.classList.toggle("overview", !location.hash);
  const [region, settings] = await Promise.all([
    openRegion(access),
    fetch("settings.json").then((response) => response.json()),
  ]);
  showViews(region, new LiveMap(region, settings));
  followFigures(region);
  await followRegion(region);
  location.reload(); // The key has ended, so ask for another.
} catch (error) {
  byId("trouble").textContent =
    `The console could not start. ${error.message}. Reload to try again.`;
}
