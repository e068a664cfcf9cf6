// What needs attention, on every tab, and the state of each line and uplink.
import { $, dateTime, element, eventRow, show } from "./parts.js";
import { say } from "./words.js";

const FIRES_ELSEWHERE = 1;
const TONES = { ok: "ok", connected: "ok", fault: "bad", down: "bad", unconfirmed: "bad" };

export function drawAttention(status, inFull) {
  const count = status.alarm_counts.fire;
  const fires = status.alarms.filter((alarm) => alarm.kind === "fire").slice(0, inFull ? undefined : FIRES_ELSEWHERE);
  $("fires").hidden = !count;
  document.title = count ? `${say("fires", count)} · firegate` : "firegate";
  show("fires", element("h2", say("fires", count)), list(fires, count));
  const minutes = Math.ceil(status.maintenance_seconds_left / 60);
  show(
    "notices",
    status.duty_checks.map((check) => notice(say("dutyPending", check.center, check.seconds_left))),
    minutes > 0 && notice(say("maintenanceOn", minutes)),
  );
}

export function drawOverview(status) {
  const others = status.alarms.filter((alarm) => alarm.kind !== "fire");
  const count = Object.values(status.alarm_counts).reduce((sum, n) => sum + n) - status.alarm_counts.fire;
  const calm = element("p.calm", say(status.alarm_counts.fire ? "allClear" : "allNormal"));
  show("alarms", element("h2", say("otherAlarms")), count ? list(others, count) : calm);
  show(
    "links",
    element(".card", element("h2", say("lines")), status.sources.map(sourceTile)),
    element(".card", element("h2", say("uplinks")), status.uplinks.map(uplinkTile)),
    element(".card", element("h2", say("gateway")), gatewayTile(status)),
  );
}

function list(alarms, count) {
  const rest = count > alarms.length && element("li.more", say("andMore", count - alarms.length));
  return element("ul", alarms.map((alarm) => eventRow(alarm)), rest);
}

function notice(text) {
  return Object.assign(element("a.banner", text), { href: "#actions" });
}

function tile(title, subtitle, part, facts, problem = part.detail) {
  const known = facts.filter(([, value]) => value !== null && value !== false);
  return element(
    ".tile",
    element(".head", element("strong", title), element("small", subtitle), element(`span.chip.${TONES[part.state] ?? ""}`, say(part.state))),
    problem && element("p.problem", problem),
    element("dl", known.map(([name, value, alarming]) => element(alarming ? ".alarming" : "", element("dt", say(name)), element("dd", value)))),
  );
}

function sourceTile(source) {
  const { replies, points } = source;
  return tile(source.name, `${source.driver} · ${source.port} ${source.line}`, source, [
    ["lastHeard", source.last_heard === null ? "–" : say("ago", Math.round(source.last_heard))],
    ["frames", source.frames],
    ["corrupt", source.corrupt, source.corrupt > 0],
    ["reply", replies.count > 0 && `${replies.last_ms.toFixed(1)} ms`],
    ["slowest", replies.count > 0 && `${replies.max_ms.toFixed(1)} ms`, replies.max_ms > 100],
    ["drift", source.drift !== null && `${source.drift} s`, Math.abs(source.drift) > 300],
    ["tableRows", points.rows > 0 && points.rows],
  ], source.detail || points.problems[0]);
}

function uplinkTile(uplink) {
  return tile(uplink.name, uplink.url, uplink, [
    ["backlog", uplink.backlog, uplink.backlog > 0],
    ["setAside", uplink.set_aside, uplink.set_aside > 0],
    ["delivered", uplink.delivered],
  ]);
}

function gatewayTile({ journal, time, version, ota }) {
  const dropped = journal.dropped_fires + journal.dropped_events + journal.dropped_readings;
  return tile(say("journal"), `#${journal.last_id}`, journal, [
    ["clock", dateTime(time.now)],
    ["version", version],
    ["dropped", dropped, dropped > 0],
    ["upgrade", ota.state !== "idle" && ota.state],
  ]);
}
