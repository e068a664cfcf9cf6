// Requests to the console. A failure is an Error whose message a person can read.
import { language, say, withLabels } from "./say.js";

const JOB_POLL_MS = 400;
const MESSAGES = ["error", "problem", "detail"];

let loggedOut = () => {};

export function whenLoggedOut(handler) {
  loggedOut = handler;
}

export async function call(path, { method = "GET", json, body = JSON.stringify(json), patience = 60000 } = {}) {
  const headers = { "X-Firegate": language };
  const answer = await fetch(path, { method, body, headers, signal: AbortSignal.timeout?.(patience) }).catch(() => {
    throw new Error(say("consoleDown"));
  });
  const result = await answer.text().then(parse).catch(() => ({ error: say(answer.status === 413 ? "tooLarge" : "consoleDown") }));
  if (answer.status === 401) loggedOut();
  if (!answer.ok || result.error && result.ok === false) throw Object.assign(new Error(result.error), result, { answered: true });
  return result;
}

const parse = (text) => JSON.parse(text, (key, value) => (MESSAGES.includes(key) && typeof value === "string" ? withLabels(value) : value));

export const post = (path, json, patience) => call(path, { method: "POST", json, patience });

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// Follows work that has been started, and hands each report on it to `watch`. The result is null if it was stopped.
export async function followJob(path, watch) {
  for (;;) {
    const job = await call(path);
    if (job.error) throw new Error(job.error);
    if (!job.running) return job.result;
    watch(job);
    await sleep(JOB_POLL_MS);
  }
}
