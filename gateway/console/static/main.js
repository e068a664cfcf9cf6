// Lets the user in, shows the page that the address names, and keeps it live.
//
// A page, or a part of one, is a function that returns { node, enter, refresh }. `enter` runs when it is shown, and
// `refresh` once a second with the gateway's status. `lib` holds the building blocks, and `words` all that is said.
import { call, whenLoggedOut } from "./lib/api.js";
import { $, element } from "./lib/dom.js";
import { repeat, setUpHeader, showPulse } from "./lib/frame.js";
import { say } from "./lib/say.js";
import { actionsPage } from "./pages/actions.js";
import { claimPage, loginPage } from "./pages/entrance.js";
import { guidePage } from "./pages/guide.js";
import { historyPage } from "./pages/history.js";
import { overviewPage } from "./pages/overview.js";
import { readingsPage } from "./pages/readings.js";
import { reportPage } from "./pages/report.js";
import { settingsPage } from "./pages/settings.js";
import { trafficPage } from "./pages/traffic.js";
import { attention } from "./parts/attention.js";

const POLL_MS = 1000;
const STALE_MS = 5000;
const TABS = {
  overview: overviewPage, history: historyPage, traffic: trafficPage, readings: readingsPage,
  report: reportPage, actions: actionsPage, settings: settingsPage,
};
const PAGES = { ...TABS, guide: guidePage, claim: claimPage, login: loginPage };

const banners = attention();
const made = {};
const live = { status: null, heardAt: performance.now(), trouble: "" };
let session = null;
let shown = "";

function pageName() {
  const wanted = location.hash.slice(1).split("/")[0];
  const forOwner = session.blank || wanted === "settings" || wanted === "guide";
  if (session.standing === "nothing" || (forOwner && session.standing !== "owner")) return session.password ? "login" : "claim";
  if (session.blank || wanted === "guide") return "guide";
  return Object.hasOwn(TABS, wanted) ? wanted : "overview";
}

const isWatching = () => Boolean(session) && session.standing !== "nothing" && !session.blank;

async function showPage() {
  session = await call("api/session").catch((error) => {
    if (!session) $("page").replaceChildren(element("p.banner", error.message));
    return session;
  });
  if (!session) return void setTimeout(showPage, STALE_MS);
  shown = pageName();
  made[shown] ??= PAGES[shown]({ showPage, session: () => session });
  $("page").replaceChildren(Object.assign(made[shown].node, { id: `view-${shown}` }));
  document.querySelector("nav").hidden = !isWatching() || shown === "guide";
  document.querySelectorAll("nav a").forEach((link) => link.classList.toggle("current", link.hash === `#${shown}`));
  $("attention").hidden = $("pulse").hidden = $("sound").hidden = !isWatching();
  scrollTo(0, 0);
  await Promise.all([refreshStatus(), made[shown].enter?.()]);
  await refreshPage();
}

async function refreshPage() {
  if (isWatching()) await made[shown].refresh?.(live.status).catch(() => {}); // the verdict speaks for a failed request
}

async function refreshStatus() {
  if (!isWatching()) return;
  try {
    Object.assign(live, { status: await call("api/status", { patience: 4000 }), heardAt: performance.now(), trouble: "" });
    $("identity").textContent = live.status.name || live.status.address;
  } catch (error) {
    live.trouble = error.answered ? "gatewayDown" : "consoleDown";
  }
  drawAttention();
}

// It also runs by the clock, since a request that hangs reports nothing.
function drawAttention() {
  if (!isWatching()) return void (live.heardAt = performance.now());
  const age = performance.now() - live.heardAt;
  const trouble = live.trouble || (age > STALE_MS ? "consoleDown" : "");
  showPulse(trouble);
  banners.draw(live.status, { trouble, age, inFull: shown === "overview" });
}

setUpHeader(say("product"));
document.querySelector("nav").append(...Object.keys(TABS).map((name) => element("a", { href: `#${name}` }, say(name))));
$("attention").append(...banners.nodes);
whenLoggedOut(() => shown === "login" || showPage());
addEventListener("hashchange", showPage);
await showPage();
repeat(refreshStatus, POLL_MS);
repeat(refreshPage, POLL_MS);
setInterval(drawAttention, POLL_MS);
