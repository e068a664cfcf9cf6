// The everyday buttons.
import { post } from "../lib/api.js";
import { actionButton, outcome } from "../lib/controls.js";
import { card, element, help, row } from "../lib/dom.js";
import { say } from "../lib/say.js";
import { pointTable } from "../parts/point-table.js";
import { maintenanceCard, testEventCard } from "../parts/testing.js";

export function actionsPage() {
  const table = pointTable();
  return { node: element(".view", element(".stack", testEventCard(), dutyCard(), maintenanceCard()), table.node), refresh: table.refresh };
}

function dutyCard() {
  const result = outcome();
  const answer = async () => await post("api/duty") && say("dutyAnswered");
  return card(say("dutyCheck"), help(say("dutyHelp")), row(actionButton("#duty", say("onDuty"), result, answer)), result.node);
}
