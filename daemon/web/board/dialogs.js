// Every action is first tried on a copy of the plan, shown, and only then made.
import { ask } from "./api.js";
import { button, byId, clock, day, el, field, iso, nameOf, table } from "./dom.js";

const dialog = byId("dialog");
const ROWS_SHOWN = 200;

// Opens a form. While `submit` works the form says so, and its error is shown in place.
function open(title, content, action, submit) {
  const problem = el("p.problem", { role: "alert" });
  const confirm = action && el("button.primary", {}, action);
  const buttons = el("div.buttons", {}, button(action ? "Cancel" : "Close", () => dialog.close()), confirm);
  const form = el("form", {}, el("h2", { id: "dialog-title" }, title), content, problem, buttons);
  form.onsubmit = async (event) => {
    event.preventDefault();
    Object.assign(confirm, { disabled: true, textContent: "Working…" });
    try {
      await submit(Object.fromEntries(new FormData(form)));
    } catch (error) {
      problem.textContent = error.message;
    }
    Object.assign(confirm, { disabled: false, textContent: action });
  };
  dialog.replaceChildren(form);
  dialog.open ? form.querySelector("input, select, button").focus() : dialog.showModal();
}

const departureText = (d) => `${d.flight ?? d.rotation} now leaves from ${d.to ?? "no stand"}, not ${d.from ?? "no stand"}`;

function consequences({ changes, departure_changes: departures, conflicts, without_stand: waiting, cost_before: before, cost_after: after }) {
  const rows = changes.slice(0, ROWS_SHOWN).map((c) => [nameOf(c), clock(c.start), c.from, c.to, c.why]);
  return [
    el("p", {}, el("b", {}, `${changes.length || "No"} ${changes.length === 1 ? "change" : "changes"} of stand. `), `Cost ${before} before, ${after} after.`),
    rows.length > 0 && el("div.scroll", {}, table(["Flight", "Start", "From", "To", "Why"], rows)),
    ...departures.filter((d) => d.reason !== "move").map((d) => el("p", {}, `${departureText(d)}: ${d.why}`)),
    ...conflicts.map((conflict) => el("p.problem", {}, `! Conflict: ${conflict.why}`)),
    ...waiting.map((operation) => el("p.problem", {}, `! No stand: ${nameOf(operation)}: ${operation.why}`)),
  ];
}

export class Actions {
  constructor(current, done) {
    Object.assign(this, { current, done });
  }

  // Shows a trial's result, and offers to make it real.
  #review(title, trial, make, why = "") {
    const note = el("p.faint", {}, "This is a trial. Nothing has changed yet.");
    if (!this.current().may_operate) return open(title, [...consequences(trial), note]);
    const signature = el("div.fields", {},
      field("Your name", "who", { value: localStorage.getItem("who") ?? "", maxLength: 100 }),
      field("Reason", "why", { value: why, maxLength: 1000 }));
    open(title, [...consequences(trial), note, signature], "Apply", async ({ who, why }) => {
      localStorage.setItem("who", who);
      const result = await make({ who: who.trim() || null, why });
      dialog.close();
      this.done(`${title}: done, with ${result.changes.length} changes of stand.`);
    });
  }

  async #try(title, what, body, why) {
    const imagined = what === "events";
    const trial = await (imagined ? ask("what-if", { events: [body.event] }) : ask(what, { ...body, dry_run: true }));
    this.#review(title, trial, (signature) => ask(what, { ...body, ...signature }), why);
  }

  async attempt(title, what, body) {
    try {
      await this.#try(title, what, body);
    } catch (error) {
      const mayForce = what === "pin" && error.message.includes("Force the pin");
      const forced = () => this.#try(`${title}, forced`, what, { ...body, force: true });
      open(title, el("p.problem", { role: "alert" }, error.message), mayForce && "Force it…", forced);
    }
  }

  // An aircraft that is already on its stand can only be towed.
  move(bar, stand) {
    if (bar.stand && bar.begun) return this.attempt(`Tow ${nameOf(bar)} to ${stand}`, "tow", { flight: bar.rotation, stand });
    return this.attempt(`Pin ${nameOf(bar)} on ${stand}`, "pin", { flight: bar.rotation, part: bar.part, stand });
  }

  delay(rotation, label) {
    const fields = el("div.fields", {},
      field("Which leg", "leg", { options: [["arrival", "Arrival"], ["departure", "Departure"]] }),
      field("Minutes behind schedule", "minutes", { type: "number", required: true }));
    open(`Delay ${label}`, fields, "Try it", ({ leg, minutes }) =>
      this.#try(`Delay ${label}`, "events", { event: { type: "flight_delay", rotation, leg, delay_minutes: Number(minutes) } }));
  }

  retract({ event, what }) {
    return this.attempt(`Take back: ${what}`, "events", { event: { type: "retraction", event } });
  }

  close(stand = "") {
    const { now, overview } = this.current();
    const kinds = [["clear", "Close and clear"], ["finish", "Close to arrivals only"], ["reopen", "Reopen"]];
    const fields = el("div.fields", {},
      field("Stands", "stands", { value: stand, required: true, placeholder: "B7, B8" }),
      field("Action", "kind", { options: overview.closed_stands.includes(stand) ? kinds.reverse() : kinds }),
      field("Starting in (minutes)", "wait", { type: "number", min: 0, placeholder: "now" }),
      field("For (minutes)", "minutes", { type: "number", min: 1, placeholder: "until reopened" }),
      field("Reason", "reason", { maxLength: 1000 }));
    open("Close or reopen stands", fields, "Try it", ({ stands, kind, wait, minutes, reason }) => {
      const start = now + Number(wait);
      const times = { start: iso(start), end: minutes ? iso(start + Number(minutes)) : null };
      const event = kind === "reopen" ? { type: "stand_reopened" } : { type: "stand_closure", parked: kind, reason, ...times };
      event.stands = stands.split(",").map((name) => name.trim()).filter(Boolean);
      return this.#try(`${kind === "reopen" ? "Reopen" : "Close"} ${stands}`, "events", { event }, reason);
    });
  }

  replan() {
    const { now, stands } = this.current();
    const areas = [...new Set(stands.map((stand) => stand.area).filter(Boolean))];
    const fields = el("div.fields", {},
      field("Cost of a move", "move_cost", { type: "number", min: 0, placeholder: "as in the policy" }),
      field("Only the next (hours)", "hours", { type: "number", min: 1, placeholder: "all" }),
      field("Only this area", "area", { options: [["", "All"], ...areas.map((area) => [area, area])] }),
      field("Only this airline", "airline", { placeholder: "all" }));
    const hint = el("p.faint", {}, "Makes the moves that pay. At the usual cost of a move few do; at 0, every move to a better stand does.");
    open("Replan", [hint, fields], "Try it", async ({ move_cost, hours, area, airline }) => {
      const scope = { end: hours ? iso(now + 60 * hours) : null, area: area || null, airline: airline.trim() || null };
      const trial = await ask("replan", { dry_run: true, policy: move_cost ? { move_cost } : {}, time_limit: 5, ...scope });
      this.#review("Replan", trial, (signature) => ask(`proposals/${trial.proposal_id}/apply`, signature));
    });
  }

  togglePause() {
    const paused = this.current().overview.paused;
    return this.attempt(paused ? "Resume repairs" : "Pause repairs", paused ? "resume" : "pause", {});
  }

  async history() {
    try {
      const result = (entry) => (entry.refused ? `Refused: ${entry.refused}` : entry.changes.slice(0, 4).map((c) => `${nameOf(c)} ${c.from ?? "–"} → ${c.to ?? "–"}`).join("; ") + (entry.change_count > 4 ? ` and ${entry.change_count - 4} more` : ""));
      const rows = (await ask("history?limit=100")).map((e) => [`${day(e.time)} ${clock(e.time)}`, e.what, e.who, e.why || (e.changes[0] ?? e.departure_changes[0])?.why, [result(e), ...e.departure_changes.slice(0, 4).map(departureText)].filter(Boolean).join("; ")]);
      open("History", el("div.scroll", { tabIndex: 0 }, table(["When", "What", "Who", "Why", "Result"], rows)));
    } catch (error) {
      open("History", el("p.problem", {}, error.message));
    }
  }
}

export function askForToken(wrong, then) {
  if (dialog.open) return;
  const content = [wrong && el("p.problem", {}, "That token is wrong."), field("API token", "token", { type: "password", required: true })];
  open("Sign in", content, "Sign in", ({ token }) => {
    sessionStorage.setItem("token", token.trim());
    dialog.close();
    then();
  });
}
