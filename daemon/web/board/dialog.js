// The one modal dialog.
import { button, byId, el, field } from "./dom.js";

const dialog = byId("dialog");

export const isOpen = () => dialog.open;
export const close = () => dialog.close();

// Opens a form. While `submit` works the form says so, and its error is shown in place. `back` is a former form.
export function open(title, content, action, submit, back) {
  const problem = el("p.problem", { role: "alert" });
  const confirm = action && el("button.primary", {}, action);
  const buttons = el("div.buttons", {}, back && button("Back", () => show(back)), button(action ? "Cancel" : "Close", close), confirm);
  const form = el("form", {}, el("h2", { id: "dialog-title" }, title), content, problem, buttons);
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (confirm.ariaDisabled) return;
    // Not `disabled`, which would take the keyboard's focus away.
    Object.assign(confirm, { ariaDisabled: "true", textContent: "Working…" });
    problem.textContent = "";
    try {
      await submit(Object.fromEntries(new FormData(form)), form);
    } catch (error) {
      problem.textContent = error.message;
    }
    Object.assign(confirm, { ariaDisabled: null, textContent: action });
  };
  show(form);
}

function show(form) {
  dialog.replaceChildren(form);
  if (!dialog.open) dialog.showModal();
  (form.querySelector("[autofocus]") ?? form.querySelector("input, select") ?? form.querySelector("button")).focus({ preventScroll: true });
  dialog.scrollTop = 0;
}

export function askForToken(wrong, then) {
  if (dialog.open) return;
  const content = [wrong && el("p.problem", {}, "That token is wrong."), field("API token", "token", { type: "password", required: true })];
  open("Sign in", content, "Sign in", ({ token }) => {
    sessionStorage.setItem("token", token.trim());
    close();
    then();
  });
}
