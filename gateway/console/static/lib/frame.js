// What the console and the fleet's page share: the header, and keeping a page live.
import { $ } from "./dom.js";
import { language, say, switchLanguage } from "./say.js";

export function setUpHeader(title) {
  document.documentElement.lang = language;
  document.title = $("identity").textContent = title;
  Object.assign($("language"), { textContent: say("otherLanguage"), onclick: switchLanguage });
}

export function showPulse(trouble) {
  document.body.classList.toggle("stale", Boolean(trouble));
  Object.assign($("pulse"), { textContent: say(trouble ? "notLive" : "live"), className: `chip ${trouble ? "bad" : ""}` });
}

export async function repeat(step, pauseMs) {
  await step().finally(() => setTimeout(repeat, pauseMs, step, pauseMs));
}
