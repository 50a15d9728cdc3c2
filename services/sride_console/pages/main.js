// Starts the page, and keeps its frame and the open screen in step with the server.

import { acting } from "./actions.js";
import { call, token } from "./api.js";
import { followBooking } from "./booking.js";
import { dropSecondTaps, h, update } from "./dom.js";
import { showMessages } from "./messages.js";
import { tellNews } from "./news.js";
import { followSharing, stopSharing } from "./position.js";
import { linkIsVoid } from "./refusals.js";
import { keepFresh, now, onRefresh, state } from "./state.js";
import { loadStops, stops } from "./stops.js";
import { isDriver } from "./storage.js";
import { date, hour } from "./times.js";
import { viewOf } from "./views.js";
import { loadLanguage, say } from "./words.js";

const [header, connection, main] = ["header", "#connection", "main"].map((each) => document.querySelector(each));
let view = null;

function show(next) {
  view?.close?.();
  const heading = h("h1", { tabindex: -1 }, next.heading);
  main.replaceChildren(h("div.stack", null, h("div", null, next.back, heading), next.content));
  document.title = `${next.heading} · SRide`;
  main.scrollTop = 0;
  heading.focus({ preventScroll: true });
  (view = next).draw?.();
}

/** In place of any screen, until its cause has gone. */
function showObstacle(text, ...more) {
  if (view?.obstacle !== text) show({ heading: "SRide", content: [h("p.headline.warn", null, text), more], obstacle: text });
}

function drawFrame() {
  const { me, fault, region } = state;
  const isVoid = fault?.status === 401;
  update(header,
    h("a", { href: "#" }, h("img", { src: "icon.svg", alt: "", width: 28, height: 28 }), "SRide"),
    me && !isVoid && h("span", null, me.label ?? me.person));
  const lost = me && fault && !isVoid &&
    say("No connection to the server since {time}. This may be out of date. Trying again…", { time: hour(me.now) });
  const replay = !lost && region?.clock === "replay" && me &&
    say("Replay: the time here is {time}", { time: `${date(now())}, ${hour(now())}` });
  update(connection, lost && h("p", null, lost), replay && h("p.replay", { "aria-live": "off" }, replay));
}

async function draw() {
  drawFrame();
  const { me, fault } = state;
  if (fault?.status === 401) return stopSharing(), showObstacle(linkIsVoid());
  if (!me && fault.status === 404) return showObstacle(say("This link is for a region that is not served here. Ask for a new one."));
  if (!me) return showObstacle(noServer());
  if (isDriver && !me.drives)
    return showObstacle(say("This link is for riding only."), h("a.button", { href: `../ride/#${token}` }, say("Find a ride")));
  const loading = loadStops();
  if (!stops.length) await loading;
  if (!stops.length) return showObstacle(noServer());
  if (!fault) {
    tellNews(acting.id);
    followBooking();
    followSharing();
  }
  showMessages();
  if (!view || view.obstacle) return show(viewOf(location.hash));
  const hadFocus = main.contains(document.activeElement);
  view.draw?.();
  if (hadFocus && !main.contains(document.activeElement)) main.querySelector("h1").focus({ preventScroll: true });
}

const noServer = () => say("The server cannot be reached. Trying again…");

async function start() {
  try {
    state.settings = await call("settings.json");
    await loadLanguage(state.settings.languages);
  } catch {
    showObstacle(noServer());
    return setTimeout(start, 3000);
  }
  drawFrame();
  if (!token) return showObstacle(say("Open the link, or scan the code, that you were given."));
  onRefresh(draw);
  keepFresh();
}

addEventListener("hashchange", () => {
  if (location.hash.startsWith("#link_")) location.reload();
  else if (view && !view.obstacle) show(viewOf(location.hash));
});
dropSecondTaps();
start();
