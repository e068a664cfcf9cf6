// Controls that do something, and say beside themselves how it went.
import { element, row } from "./dom.js";
import { say } from "./say.js";

export function outcome() {
  const node = element("output");
  const tell = (tone, ...content) => {
    node.className = tone;
    node.replaceChildren(...element("", ...content).childNodes);
  };
  // `act` may tell of its progress. What it returns is told as a success, and what it throws as a failure.
  const run = async (act, control = {}) => {
    control.disabled = true;
    tell("busy", say("working"));
    try {
      const result = await act();
      if (result || node.className === "busy") tell(result ? "good" : "", result);
    } catch (error) {
      tell("alarming", error.message);
    }
    control.disabled = false;
  };
  return { node, tell, run };
}

export function button(description, text, onclick) {
  return element(`button${description}`, { type: "button", onclick }, text);
}

export function actionButton(description, text, result, act) {
  return button(description, text, ({ currentTarget }) => result.run(act, currentTarget));
}

export function fileButton(id, text, take, description = "") {
  const input = element(`input#${id}`, { type: "file" });
  input.onchange = async () => {
    const [file] = input.files;
    const content = await file.arrayBuffer();
    input.value = ""; // so that the same file, corrected, can be chosen again
    take(content, file.name);
  };
  return element(`label.button${description}`, text, input);
}

export function confirmed(question, yes) {
  return new Promise((resolve) => {
    const answer = (agreed) => () => {
      dialog.remove();
      resolve(agreed);
    };
    const buttons = row(button(".secondary", say("cancel"), answer(false)), button(".danger", yes, answer(true)));
    const dialog = element("dialog", { oncancel: answer(false) }, element("p", question), buttons);
    document.body.append(dialog);
    dialog.showModal();
  });
}
