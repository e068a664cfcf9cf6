// The two aids to testing a site: an event that the centre must confirm, and maintenance mode.
import { call, post, sleep } from "../lib/api.js";
import { actionButton, confirmed, outcome } from "../lib/controls.js";
import { card, element, help, labelled, row } from "../lib/dom.js";
import { delivery, receipts } from "../lib/format.js";
import { say } from "../lib/say.js";

const PATIENCE_MS = 15000;

export function testEventCard() {
  const result = outcome();

  async function send() {
    const { id } = await post("api/test");
    for (const began = performance.now(); ; await sleep(300)) {
      const [event] = (await call(`api/events?after=${id - 1}&before=${id + 1}`)).events;
      if (event && delivery(event) === "confirmed") return [say("testConfirmed"), receipts(event)];
      if (event && delivery(event)) return result.tell("prompt", say("askCenter"), receipts(event));
      const late = performance.now() - began > PATIENCE_MS;
      result.tell(late ? "alarming" : "busy", say(late ? "testUnconfirmed" : "testWaiting"), event && receipts(event));
      if (late) return null;
    }
  }

  return card(say("testEvent"), help(say("testHelp")), row(actionButton("#test", say("send"), result, send)), result.node);
}

export function maintenanceCard() {
  const result = outcome();
  const minutes = element("input#minutes", { type: "number", min: 1, max: 1440, value: 60 });
  const begin = async () => await post(`api/maintenance/${Math.max(Math.round(minutes.value), 1)}`) && say("maintenanceBegun");
  const end = async () => await endMaintenance() && say("maintenanceEnded");
  const controls = [actionButton("#begin", say("begin"), result, begin), actionButton(".secondary#end", say("end"), result, end)];
  return card(say("maintenance"), help(say("maintenanceHelp")), row(labelled(say("minutes"), minutes), controls), result.node);
}

// A fire that still stands then goes up as a real one. Returns false if the user thought better of it.
export async function endMaintenance() {
  const status = await call("api/status");
  const fires = status.maintenance_seconds_left && status.alarms.filter(({ kind, test }) => kind === "fire" && test).length;
  if (fires && !await confirmed(say("endOverFire", fires), say("endAnyway"))) return false;
  return Boolean(await post("api/maintenance/0"));
}
