// Chooses the tab, polls the gateway, and says plainly when the data is no longer live.
import { setUpActions } from "./actions.js";
import { drawHistory, drawReport, setUpHistory } from "./history.js";
import { drawReadings, drawTraffic } from "./live.js";
import { drawAttention, drawOverview } from "./overview.js";
import { $, call } from "./parts.js";
import { language, say, switchLanguage } from "./words.js";

const POLL_MS = 1000;
const STALE_MS = 5000;
const LIVE_TABS = { history: drawHistory, traffic: drawTraffic, readings: drawReadings };

let status = null;
let heardAt = performance.now();
let trouble = "";

const tab = () => ($(`view-${location.hash.slice(1)}`) ? location.hash.slice(1) : "overview");

function showTab() {
  document.querySelectorAll(".view").forEach((view) => { view.hidden = view.id !== `view-${tab()}`; });
  document.querySelectorAll("nav a").forEach((link) => link.classList.toggle("current", link.hash === `#${tab()}`));
  if (status) drawStatus();
  (tab() === "report" ? drawReport() : refreshTab()).catch(() => {});
}

async function refreshTab() {
  await LIVE_TABS[tab()]?.(status);
}

async function refreshStatus() {
  try {
    status = await call("api/status", { patience: 4000 });
    [heardAt, trouble] = [performance.now(), ""];
    drawStatus();
  } catch (error) {
    trouble = error.answered ? "gatewayDown" : "consoleDown";
  }
  drawFreshness();
}

function drawStatus() {
  $("identity").textContent = status.address;
  drawAttention(status, tab() === "overview");
  drawOverview(status);
  for (const select of document.querySelectorAll("[data-sources]")) {
    const names = [...(select.dataset.sources ? ["", "gateway"] : []), ...status.sources.map((source) => source.name)];
    if (names.join() !== [...select.options].map((option) => option.value).join()) {
      select.replaceChildren(...names.map((name) => new Option(name || say("any"), name)));
    }
  }
}

// It also runs by the clock, since a request that hangs reports nothing.
function drawFreshness() {
  const age = performance.now() - heardAt;
  const stale = Boolean(trouble) || age > STALE_MS;
  document.body.classList.toggle("stale", stale);
  $("stale").hidden = !stale;
  $("stale").textContent = `${say(trouble || "consoleDown")} ${status ? say("staleFor", Math.round(age / 1000)) : ""}`;
  $("pulse").textContent = say(stale ? "notLive" : "live");
  $("pulse").className = `chip ${stale ? "bad" : "ok"}`;
}

async function repeat(step) {
  await step().catch(() => {}); // the freshness banner speaks for a failed request
  setTimeout(repeat, POLL_MS, step);
}

document.documentElement.lang = language;
document.querySelectorAll("[data-text]").forEach((node) => { node.textContent = say(node.dataset.text); });
document.querySelectorAll("form").forEach((form) => { form.onsubmit = () => false; });
Object.assign($("language"), { textContent: say("otherLanguage"), onclick: switchLanguage });
setUpHistory();
setUpActions();
addEventListener("hashchange", showTab);
showTab();
repeat(refreshStatus);
repeat(refreshTab);
setInterval(drawFreshness, POLL_MS);
