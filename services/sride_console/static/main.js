// Opens a region, and shows the view that the address names.

import { Api } from "./api.js";
import { followAttention } from "./attention.js";
import { Booking } from "./booking.js";
import { Clock } from "./clock.js";
import { Details } from "./details.js";
import { address, byId, fill, make, sentence, setText, sleep } from "./dom.js";
import { followRegion, loadRegion, RETRY_SECONDS } from "./feed.js";
import { followFigures, showNow } from "./figures.js";
import { ignoreSecondClicks } from "./forms.js";
import { LiveMap } from "./map.js";
import { Notices } from "./notices.js";
import { Overview } from "./overview.js";
import { OwnTrips } from "./own_trips.js";
import { Places } from "./places.js";
import { Reports } from "./reports.js";
import { allows, signIn } from "./sign_in.js";
import { Trips } from "./trips.js";
import { Ways } from "./ways.js";

const TICK_MS = 250;

const regionAddress = (region) => `?${new URLSearchParams({ region })}`;

/** Gives the name of the region to show. For an unknown one, it lists the others instead. */
function chooseRegion({ regions }) {
  if (!regions.length) throw new Error("There is no region yet, or none for this key");
  const names = regions.map((each) => each.name);
  const name = new URLSearchParams(location.search).get("region") ?? names[0];
  const chooser = byId("region");
  fill(
    chooser,
    names.map((value) => make("option", { value }, value)),
  );
  chooser.value = name;
  chooser.onchange = () => location.assign(regionAddress(chooser.value));
  if (names.includes(name)) return name;
  const links = names.map((each) => make("li", make("a", { href: regionAddress(each) }, each)));
  const reason = `There is no region called “${name}”, or none for this key.`;
  fill(
    byId("regions"),
    make("h2", "Choose a region"),
    make("p.lead", reason),
    make("ul.list", links),
  );
}

async function openRegion(name, access) {
  document.title = `${name} · SRide`;
  const [api, places] = [new Api(name), new Places()];
  const region = { name, api, places, clock: new Clock(), trips: new Trips(places) };
  await loadRegion(region);
  const seesAll = allows(access, "admin");
  return Object.assign(region, { seesAll, ways: new Ways(api), own: new OwnTrips(region) });
}

function showViews(region, map) {
  const notices = new Notices(region);
  const views = [Overview, Details, Booking, Reports].map((View) => new View(region, map, notices));
  const [overview, details, booking, reports] = views;
  let view;
  function navigate(event) {
    const fields = new URLSearchParams(location.hash.slice(1));
    const named = ["offer", "request", "place"].some((name) => fields.has(name));
    const before = view;
    view = fields.has("book")
      ? booking
      : named
        ? details
        : fields.has("reports")
          ? reports
          : overview;
    for (const each of views) each.section.hidden = each !== view;
    byId("back").hidden = view === overview;
    byId("map").classList.toggle("picking", view === booking);
    document.body.classList.toggle("overview", view === overview);
    if (view === overview && before === details) map.home();
    view.open(fields);
    for (const part of ["page", "panel"]) byId(part).scrollTo(0, 0);
    if (event) view.section.querySelector("h2").focus({ preventScroll: true });
  }
  map.onPick = (place, car) => {
    if (view === booking) booking.pick(place);
    else location.hash = address(car ? { offer: car.id } : { place: place.text });
  };
  addEventListener("hashchange", navigate);
  addEventListener("keydown", ({ key, target }) => {
    if (key === "Escape" && view === details && !target.closest("dialog")) location.hash = "";
  });
  navigate();
  setInterval(() => {
    showNow(region, map.traffic.counts);
    view.tick?.();
  }, TICK_MS);
}

/** Tries until it works, and says meanwhile why it does not. */
async function persist(step) {
  for (;;) {
    try {
      const result = await step();
      byId("trouble").textContent = "";
      return result;
    } catch (error) {
      setText(
        byId("trouble"),
        `The console cannot start, and keeps trying. ${sentence(error.message)}`,
      );
      await sleep(RETRY_SECONDS);
    }
  }
}

ignoreSecondClicks();
document.body.classList.toggle("overview", !location.hash);
const [region, settings] = await persist(async () => {
  const access = await signIn();
  document.body.classList.toggle("read-only", !allows(access, "book"));
  const name = chooseRegion(access);
  if (!name) return [];
  const settings = await (await fetch("settings.json")).json();
  return [await openRegion(name, access), settings];
});
if (region) {
  showViews(region, new LiveMap(region, settings));
  followFigures(region);
  followAttention(region);
  await followRegion(region);
  location.reload(); // The key has ended, so ask for another.
}
