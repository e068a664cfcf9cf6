// The page of `firegate fleet serve`: every site, worst first.
import { call } from "./lib/api.js";
import { $, card, element, empty, labelled, show, table } from "./lib/dom.js";
import { repeat, setUpHeader, showPulse } from "./lib/frame.js";
import { say } from "./lib/say.js";

const POLL_MS = 2000;
const TOTALS = { all: "", burning: "alarming", away: "alarming", ailing: "" };
const COLUMNS = ["site", "state", "fires", "faults", "lines", "centers", "backlog", "signal", "version", "heard"];
const UNKNOWN = "–";

const totals = element(".totals");
const list = element("#sites");
const search = element("input#search", { type: "search", oninput: refresh });

const count = (number, kind) => (number ? element(`span.chip.${kind}`, number) : number ?? UNKNOWN);

const share = (up, total) => (total ? element(up < total ? "span.chip.bad" : "span", `${up}/${total}`) : UNKNOWN);

function age(iso) {
  const seconds = Math.max((Date.now() - Date.parse(iso)) / 1000, 0);
  const [unit, size] = [["days", 86400], ["hours", 3600]].find(([, its]) => seconds >= 2 * its) ?? ["mins", 60];
  return element("time", { title: iso }, seconds < 60 ? say("fleet justNow") : say("fleet ago", say(unit, Math.floor(seconds / size))));
}

function siteRow(site) {
  const busy = site.upgrade && site.upgrade !== "idle" ? say("fleet upgrading") : "";
  const undone = site.package?.state === "undone" ? say("fleet undone") : "";
  return [
    [element("bdi", element("strong", site.name || site.address)), element("small", [site.name && site.address, ...site.tags].filter(Boolean).join(" · "))],
    element(`span.chip.${site.state === "online" ? "ok" : "bad"}`, say(`fleet ${site.state}`)),
    count(site.fires, "fire"), count(site.faults, "fault"),
    share(site.lines_up, site.lines), share(site.centers_up, site.centers),
    site.backlog ?? UNKNOWN, site.signal === null ? UNKNOWN : `${site.signal}/31`,
    [site.version, element("small", busy || undone)],
    site.last_heard ? age(site.last_heard) : UNKNOWN,
  ];
}

function draw({ counts, found, sites }) {
  const total = ([name, tone]) => element(`.card#total-${name}`, element(`.figure.${counts[name] ? tone : ""}`, counts[name] ?? 0), element("small", say(`fleet ${name}`)));
  const rest = found > sites.length && element("p.help", say("fleet more", found - sites.length));
  show(totals, Object.entries(TOTALS).map(total));
  show(list, sites.length ? table(COLUMNS.map((name) => say(`fleet ${name}`)), sites.map(siteRow)) : empty(), rest);
}

async function refresh() {
  const asked = search.value;
  let trouble = say("fleet serverDown");
  try {
    const answer = await call(`api/sites?${new URLSearchParams({ q: asked })}`, { patience: 3 * POLL_MS });
    trouble = answer.trouble && say("fleet brokerDown", answer.trouble);
    if (asked === search.value) draw(answer);
  } catch {
    // The banner says so.
  }
  $("trouble").textContent = trouble;
  showPulse(trouble);
}

setUpHeader(say("fleet title"));
$("view-fleet").append(totals, card("", labelled(say("fleet search"), search), list));
repeat(refresh, POLL_MS);
