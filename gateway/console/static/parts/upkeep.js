// Looking after the box: its history of changes, restarts, upgrades, support, a replacement, and the password.
import { call, post } from "../lib/api.js";
import { actionButton, button, confirmed, fileButton, outcome } from "../lib/controls.js";
import { card, element, empty, help, labelled, row, show } from "../lib/dom.js";
import { dateTime } from "../lib/format.js";
import { pathName, say } from "../lib/say.js";

const PATHS_SHOWN = 4;
const UPGRADE_PATIENCE_MS = 900000;

const download = (href, text) => element("a.button.secondary", { href, download: "" }, text);

export function changesCard(undone) {
  const result = outcome();
  const list = element("#changes");

  function changeRow({ id, time, action, paths, state, reason }) {
    const verb = state === "undone" ? "redo" : "undo";
    const reverse = async () => {
      if (!await confirmed(say(`${verb}Ask`, dateTime(time)), say(verb))) return null;
      await post(`api/changes/${id}/${verb}`);
      await undone();
      return say("done");
    };
    const what = action === "set-up" ? [] : [...paths.slice(0, PATHS_SHOWN).map(pathName), paths.length > PATHS_SHOWN && "…"];
    const chip = element(`span.chip.${{ undone: "fault", kept: "ok" }[state] ?? ""}`, say(`change ${state}`));
    const words = element("", element("strong", say(`change ${action}`)), chip, element("small", what.filter(Boolean).join(say("comma"))), reason && element("small.alarming", reason), element("time", dateTime(time)));
    return element("li.change", words, action !== "set-up" && actionButton(".secondary.small", say(verb), result, reverse));
  }

  async function refresh() {
    const { changes } = await call("api/changes");
    show(list, changes.length ? element("ul", changes.map(changeRow)) : empty());
    return changes;
  }

  return { node: card(say("changes"), help(say("changesHelp")), result.node, list), refresh };
}

export function softwareCard() {
  const result = outcome();
  const state = element("p");
  const asked = (question, yes, path) => async () => await confirmed(say(question), say(yes)) && await post(path, undefined, 120000) && say("restarting");
  const upgrade = (body) => result.run(async () => {
    result.tell("busy", say("upgradeChecking"));
    const { version } = await call("api/upgrade", { method: "PUT", body, patience: UPGRADE_PATIENCE_MS });
    return say(version ? "upgradeTaken" : "packageTaken", version);
  });
  const controls = row(
    fileButton("bundle", say("upgradeFromFile"), upgrade),
    actionButton(".secondary#rollback", say("rollBack"), result, asked("rollBackAsk", "rollBack", "api/rollback")),
    actionButton(".secondary#restart", say("restart"), result, asked("restartAsk", "restart", "api/restart")),
    download("support.zip", say("supportBundle")),
  );

  async function refresh({ version, ota }) {
    show(state, say("runningVersion", version), ota.state !== "idle" && element("span.chip", say(`ota ${ota.state}`)), ota.last && element("small", ota.last));
  }

  return { node: card(say("software"), help(say("softwareHelp")), state, controls, result.node), refresh };
}

export function importButton(result, imported, ask) {
  const take = (body) => result.run(async () => {
    if (ask && !await confirmed(say("importAsk"), say("importSite"))) return null;
    await call("api/site", { method: "PUT", body });
    await imported();
    return say("imported");
  });
  return fileButton("site-file", say("importSite"), take, ".secondary");
}

export function replacementCard(imported) {
  const result = outcome();
  return card(say("replacement"), help(say("replacementHelp")), row(download("site.zip", say("exportSite")), importButton(result, imported, true)), result.node);
}

export function passwordCard(app) {
  const result = outcome();
  const box = (autocomplete) => element("input", { type: "password", autocomplete });
  const [old, chosen, again] = ["current-password", "new-password", "new-password"].map(box);

  async function change() {
    if (chosen.value !== again.value) throw new Error(say("passwordsDiffer"));
    await call("api/claim", { method: "PUT", json: { old: old.value, password: chosen.value } });
    old.value = chosen.value = again.value = "";
    return say("passwordChanged");
  }

  const isClaim = app.session().password === "claim";
  const boxes = element(".fields", labelled(say("oldPassword"), old), labelled(say("newPassword"), chosen), labelled(say("passwordAgain"), again));
  const changing = element("details", element("summary", say("changePassword")), element(".stack", boxes, row(actionButton("", say("save"), result, change)), result.node));
  const logOut = button(".secondary#logout", say("logOut"), () => call("api/session", { method: "DELETE" }).then(() => location.reload()));
  return card(say("password"), isClaim ? changing : help(say("passwordInSettings")), row(logOut));
}
