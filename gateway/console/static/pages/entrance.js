// Choosing the password of a new box, and giving it afterwards.
import { post } from "../lib/api.js";
import { outcome } from "../lib/controls.js";
import { card, element, help, labelled } from "../lib/dom.js";
import { say } from "../lib/say.js";

const passwordBox = (name, autocomplete) => element("input", { type: "password", name, autocomplete });

function entrance(app, { title, hint, action, boxes, send }) {
  const result = outcome();
  const submit = element("button", say(action));
  const form = element("form.stack", boxes, submit, result.node);
  form.onsubmit = () => {
    result.run(async () => {
      await send();
      form.reset();
      await app.showPage();
    }, submit);
    return false;
  };
  return { node: element(".view.narrow", card(say(title), help(say(hint)), form)), enter: () => form.elements[0].focus() };
}

export function claimPage(app) {
  const [password, again] = [passwordBox("password", "new-password"), passwordBox("again", "new-password")];
  const send = async () => {
    if (password.value !== again.value) throw new Error(say("passwordsDiffer"));
    await post("api/claim", { password: password.value });
  };
  const boxes = [labelled(say("newPassword"), password), labelled(say("passwordAgain"), again), !app.session().blank && help(say("claimLocksPrograms"))];
  return entrance(app, { title: "claimTitle", hint: "claimHelp", action: "claimAction", boxes, send });
}

export function loginPage(app) {
  const password = passwordBox("password", "current-password");
  const send = () => post("api/session", { password: password.value });
  return entrance(app, { title: "logIn", hint: "logInHelp", action: "logIn", boxes: labelled(say("password"), password), send });
}
