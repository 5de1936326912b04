// Every action is first tried on a copy of the plan and shown. Apply then does exactly that, or shows what is different.
import { ask } from "./api.js";
import { close, isOpen, open } from "./dialog.js";
import { el, field, table } from "./dom.js";
import { clock } from "./times.js";
import { capital, nameOf, sentence, way } from "./words.js";

const ROWS_SHOWN = 200;

export const person = {
  get name() {
    return localStorage.getItem("who") ?? "";
  },
  set name(name) {
    localStorage.setItem("who", name.trim());
  },
};

export const departureText = (d) => `${d.flight ?? d.rotation} now leaves from ${d.to ?? "no stand"}, not ${d.from ?? "no stand"}`;

function consequences({ outcome, effects = [], caveats = [], ends, stays, changes, departure_changes: departures, opened }) {
  const rows = changes.slice(0, ROWS_SHOWN).map((c) => [nameOf(c), clock(c.start), way(c.from, c.to), capital(c.why.replace(" by anonymous", ""))]);
  const lines = (kind, texts) => texts.map((text) => el(`p${kind}`, {}, sentence(text)));
  return [
    el("p.outcome", {}, sentence(outcome)),
    lines(".problem", opened.conflicts.map((conflict) => `! Conflict: ${conflict.why}`)),
    lines(".problem", opened.without_stand.map((each) => `! No stand: ${nameOf(each)}: ${each.why}`)),
    lines(".kept", effects),
    lines("", ends.map((text) => `It ends ${text}`)),
    rows.length > 0 && el("div.scroll", { tabIndex: 0, role: "group", ariaLabel: "Changes of stand" }, table(["Flight", "Start", "Stands", "Why"], rows)),
    changes.length > ROWS_SHOWN && el("p.faint", {}, `And ${changes.length - ROWS_SHOWN} more.`),
    lines("", departures.filter((d) => d.reason !== "move").map((d) => `${departureText(d)}: ${d.why}`)),
    lines(".remedy", opened.waits.map((wait) => `${nameOf(wait)}: ${wait.why}`)),
    lines(".remedy", opened.at_risk.map((clash) => `At risk: ${clash.why}`)),
    lines(".kept", (opened.soft_breaches ?? []).map((each) => `Soft rule broken, for ${each.cost}: ${each.why}`)),
    lines(".kept", [...stays, ...caveats]),
  ];
}

export class Actions {
  // `current` gives the board, and `done` is told of each action's result.
  constructor(current, done) {
    Object.assign(this, { current, done });
  }

  #review(trial, { why = "", back, overtaken } = {}) {
    const warning = overtaken && el("div.overtaken", { role: "alert" },
      el("b", {}, `Nothing was done. ${sentence(overtaken.error)}`), overtaken.differences.map((text) => el("p", {}, sentence(text))), el("p", {}, "This is what it would do now."));
    const content = [warning, consequences(trial), el("p.faint", {}, "This is a preview. Nothing has changed yet.")];
    if (!trial.proposal_id) return open(capital(trial.what), content, null, null, back);
    const signature = el("div.fields", {}, field("Your name", "who", { value: person.name, maxLength: 100 }), field("Reason", "why", { value: why, maxLength: 1000 }));
    open(capital(trial.what), [content, signature], "Apply", async (signed) => {
      person.name = signed.who;
      try {
        const result = await ask(`proposals/${trial.proposal_id}/apply`, { who: person.name || null, why: signed.why });
        close();
        this.done(result);
      } catch (error) {
        if (!error.answer?.instead) throw error;
        this.#review(error.answer.instead, { why: signed.why, back, overtaken: error.answer });
      }
    }, back);
  }

  // A token that only reads may still ask what an event would do.
  async preview(route, body, options = {}) {
    const onlyImagined = route === "events" && !this.current().may_operate;
    const trial = await (onlyImagined ? ask("what-if", { events: [body.event] }) : ask(route, { ...body, who: person.name || null, dry_run: true }));
    if (isOpen()) this.#review(trial, options); // unless the person has given up waiting
  }

  // For an action that needs no form.
  async attempt(title, route, body = {}) {
    open(title, el("p.faint", {}, "Trying it on a copy of the plan…"));
    try {
      await this.preview(route, body);
    } catch (error) {
      const mayForce = route === "pin" && error.message.includes("Force the pin");
      const cause = sentence(error.message.replace(/ Force the pin.*/, ""));
      if (isOpen()) open(title, el("p.problem", { role: "alert" }, cause), mayForce && "Force it…", () => this.preview(route, { ...body, force: true }));
    }
  }

  // `read` turns the form's values into an event.
  enter(title, content, read) {
    open(title, content, "Preview", async (values, form) => this.preview("events", { event: await read(values) }, { why: values.reason, back: form }));
  }

  // An aircraft that is already on its stand can only be towed.
  move(bar, stand) {
    if (bar.stand && bar.begun) return this.attempt(`Tow ${nameOf(bar)} to ${stand}`, "tow", { flight: bar.rotation, stand });
    return this.attempt(`Pin ${nameOf(bar)} on ${stand}`, "pin", { flight: bar.rotation, part: bar.part, stand });
  }

  undo(id) {
    return this.attempt("Undo", "undo", { id });
  }

  retract(event) {
    return this.attempt("Take back", "events", { event: { type: "retraction", event } });
  }

  togglePause() {
    return this.current().overview.paused ? this.attempt("Resume repairs", "resume") : this.attempt("Pause repairs", "pause");
  }
}
