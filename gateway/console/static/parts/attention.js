// What stands above every page: the verdict, the fires, and whatever waits for a person.
import { post } from "../lib/api.js";
import { actionButton, button, outcome } from "../lib/controls.js";
import { $, element, row, show } from "../lib/dom.js";
import { eventRow } from "../lib/format.js";
import { say } from "../lib/say.js";
import { sounder } from "./sound.js";
import { judge } from "./verdict.js";

const SHOWN = { fires: { inFull: 3, elsewhere: 1 }, findings: { inFull: 4, elsewhere: 2 } };
const MARKS = { ok: "✓", note: "!", wait: "…", bad: "✕" };
const STUCK_MS = 1500;
const LAST_MINUTES = 10;

export function attention() {
  const verdict = element("section#verdict", { role: "status" });
  const fires = element("section#fires", { role: "alert", hidden: true });
  const sound = sounder($("sound"));
  const silence = button(".danger#silence", say("silence"), () => {
    sound.silence();
    silence.hidden = true;
  });
  const notices = { duty: dutyNotice(), maintenance: notice(), trial: trialNotice() };
  const backlogSince = new Map();

  function stuckUplinks(status) {
    for (const { name, backlog } of status.uplinks) {
      if (!backlog) backlogSince.delete(name);
      else if (!backlogSince.has(name)) backlogSince.set(name, backlog > 1 ? -Infinity : performance.now());
    }
    return new Set([...backlogSince].filter(([, since]) => performance.now() - since > STUCK_MS).map(([name]) => name));
  }

  function draw(status, { trouble, age, inFull }) {
    const size = inFull ? "inFull" : "elsewhere";
    if (trouble) drawStale(verdict, trouble, status && age);
    else if (status) drawVerdict(verdict, judge(status, stuckUplinks(status)), SHOWN.findings[size]);
    silence.hidden = !status || !sound.follow(status);
    if (!status) return;
    drawFires(fires, status, SHOWN.fires[size]);
    notices.duty.tell(status.duty_checks.map((check) => say("dutyPending", check.center, check.seconds_left)).join(" "));
    notices.maintenance.tell(maintenanceText(status));
    notices.trial.tell(trialText(status));
  }

  silence.hidden = true;
  return { nodes: [verdict, fires, silence, element(".stack#notices", Object.values(notices).map(({ node }) => node))], draw };
}

function drawStale(node, trouble, age) {
  node.className = "bad";
  show(node, element("h2#stale", say(trouble)), age && element("p", say("staleFor", Math.round(age / 1000))));
}

function drawVerdict(node, { tone, headline, stages, findings }, most) {
  node.className = tone;
  const stage = ([name, its]) => element(`li.${its}`, element("b", MARKS[its]), say(name));
  const line = ({ text, detail }) => element("li", element("strong", text), detail && element("small", detail));
  const rest = findings.length > most && element("li", say("andMore", findings.length - most));
  show(node, element("h2", headline), element("ol.path", stages.map(stage)), findings.length > 0 && element("ul", findings.slice(0, most).map(line), rest));
}

function drawFires(node, status, most) {
  const count = status.alarm_counts.fire;
  const newest = status.alarms.filter(({ kind }) => kind === "fire").slice(0, most);
  node.hidden = !count;
  document.title = [count && say("fires", count), status.name || say("product")].filter(Boolean).join(" · ");
  const rest = count > newest.length && element("li.more", element("a", { href: "#overview" }, say("moreFires", count - newest.length)));
  show(node, element("h2", say("fires", count)), element("ul", newest.map((alarm) => eventRow(alarm)), rest));
}

// Its buttons are made once, so that a countdown cannot swallow a tap.
function notice(...controls) {
  const text = element("p");
  const node = element(".banner", { hidden: true }, text, controls);
  return {
    node,
    tell(words) {
      node.hidden = !words;
      text.textContent = words;
    },
  };
}

function dutyNotice() {
  const result = outcome();
  return notice(row(actionButton("", say("onDuty"), result, async () => void await post("api/duty"))), result.node);
}

function trialNotice() {
  const result = outcome();
  const keep = async () => void await post("api/changes/keep");
  const undo = async () => {
    await post("api/changes/undo");
    dispatchEvent(new HashChangeEvent("hashchange"));
  };
  return notice(row(actionButton("", say("undoNow"), result, undo), actionButton(".secondary", say("keepAnyway"), result, keep)), result.node);
}

function maintenanceText(status) {
  const minutes = Math.ceil(status.maintenance_seconds_left / 60);
  const endsOverFire = minutes <= LAST_MINUTES && status.alarms.some(({ kind, test }) => kind === "fire" && test);
  return minutes ? say(endsOverFire ? "maintenanceEndsOverFire" : "maintenanceOn", minutes) : "";
}

function trialText({ change_on_trial: trial }) {
  return trial ? say("onTrial", [...trial.sources, ...trial.uplinks].join(say("comma")), trial.seconds_left) : "";
}
