// The buttons that do something. Each reports beside itself.
import { $, call } from "./parts.js";
import { say } from "./words.js";

export function setUpActions() {
  const post = (path) => call(`api/${path}`, { method: "POST" });
  const table = () => `api/points/${encodeURIComponent($("table-source").value)}`;
  $("test").onclick = acting(() => post("test"));
  $("duty").onclick = acting(() => post("duty"));
  $("begin").onclick = acting(() => post(`maintenance/${Math.max(Math.round($("minutes").value), 1)}`));
  $("end").onclick = acting(() => post("maintenance/0"));
  $("forget").onclick = acting(() => call(table(), { method: "DELETE" }));
  $("seen").onclick = () => location.assign(`points.csv?${new URLSearchParams({ source: $("table-source").value })}`);
  $("table").onchange = acting(async () => {
    const body = await $("table").files[0].arrayBuffer();
    $("table").value = ""; // so that the same file, corrected, can be chosen again
    const { ok, rows, problems } = await call(table(), { method: "PUT", body, patience: 300000 });
    return { ok, message: [ok ? say("tableTaken", rows) : say("tableRefused"), ...problems].join("\n") };
  });
}

function acting(act) {
  return async ({ target }) => {
    const output = target.closest(".card").querySelector("output");
    output.textContent = "…";
    const { ok, text = "", message } = await act().catch((error) => ({ ok: false, text: error.message }));
    output.className = ok ? "good" : "alarming";
    output.textContent = message ?? (ok ? say("done") : say("failed", text.replace(/\+?ERROR:?/g, "").trim()));
  };
}
