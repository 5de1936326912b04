// The lists beside the chart, one at a time, and the line that sums them up.
import { person } from "./actions.js";
import { troubleItem, troubles } from "./attention.js";
import { acknowledge, drawChanges } from "./changes.js";
import { drawComing } from "./coming.js";
import { button, byId, el, note, patch } from "./dom.js";
import { drawHistory } from "./history.js";
import { setView, view } from "./view.js";
import { count } from "./words.js";

const TABS = ["attention", "changes", "coming", "history"];

export class Side {
  #listed = []; // the open changes

  // `tell` shows a line in the footer, and `refresh` asks for the board at once.
  constructor(actions, { choose, tell, refresh }) {
    Object.assign(this, { actions, choose, tell, refresh });
    for (const name of TABS) byId(`tab-${name}`).onclick = () => this.#turnTo(name);
    byId("tabs").onkeydown = ({ key }) => {
      const step = { ArrowLeft: TABS.length - 1, ArrowRight: 1 }[key];
      if (step) this.#turnTo(TABS[(TABS.indexOf(this.tab) + step) % TABS.length]).focus();
    };
    byId("who").oninput = ({ target }) => { person.name = target.value; };
    byId("acknowledge-all").onclick = () => this.#mark(this.#listed, true);
    byId("change-list").onpointerleave = () => this.draw();
  }

  get tab() {
    return TABS.includes(view.tab) ? view.tab : TABS[0];
  }

  #turnTo(tab) {
    setView({ tab });
    this.draw();
    return byId(`tab-${tab}`);
  }

  async #mark(changes, acknowledged) {
    try {
      await acknowledge(changes, acknowledged);
      this.tell(`${count(changes.length, "change")} ${acknowledged ? "acknowledged" : "open again"}.`, () => this.#mark(changes, !acknowledged));
      this.refresh();
    } catch (error) {
      this.tell(error.message);
    }
  }

  // Returns how many things need a person.
  draw() {
    const board = this.actions.current();
    if (!board) return 0;
    const found = troubles(board);
    const open = board.changes.filter((change) => !change.acknowledged);
    const late = open.filter((change) => change.late);
    for (const name of TABS) {
      Object.assign(byId(`tab-${name}`), { ariaSelected: String(name === this.tab), tabIndex: name === this.tab ? 0 : -1 });
      byId(name).hidden = name !== this.tab;
    }
    badge("attention", found.length, found.some(({ isMild }) => !isMild));
    badge("changes", open.length, late.length > 0);
    this.#drawStanding(board, found, late);
    this.#drawTab(board, found);
    return found.length;
  }

  #drawTab(board, found) {
    const showFlight = (flight) => this.choose({ flight });
    if (this.tab === "attention") {
      const { fresh, causes } = board.overview.freshness;
      const calm = fresh && !found.length && note("✓ No conflicts, and every aircraft has a stand.", "calm");
      const stale = causes.map(({ why }) => note(`The plan is stale: ${why}`, "problem"));
      patch(byId("attention"), [...stale, ...found.map((each) => troubleItem(each, this.actions, showFlight)), calm]);
    } else if (this.tab === "changes") {
      this.#listed = drawChanges(board, (...marked) => this.#mark(...marked), showFlight);
      byId("acknowledge-all").disabled = !this.#listed.length || !board.may_operate;
      if (document.activeElement !== byId("who")) byId("who").value = person.name;
    } else if (this.tab === "coming") {
      drawComing(board, this.choose);
    } else {
      drawHistory(board, this.actions).catch((error) => this.tell(error.message));
    }
  }

  #drawStanding({ overview: { conflicts, without_stand: waiting, waits, at_risk: risks } }, found, late) {
    const others = found.length - conflicts.length - waiting.length;
    const parts = [
      [conflicts.length, count(conflicts.length, "conflict"), "attention", "problem"],
      [waiting.length, `${waiting.length} without a stand`, "attention", "problem"],
      [late.length, `${count(late.length, "late change")} to pass on`, "changes", "problem"],
      [others, `${others} to check`, "attention", "kept"],
      [waits.length, count(waits.length, "wait"), "coming", "remedy"],
      [risks.length, `${risks.length} at risk`, "coming", "remedy"],
    ].filter(([number]) => number);
    const calm = !conflicts.length && !waiting.length && { key: "calm", make: () => el("span.calm", {}, "✓ No conflicts") };
    patch(byId("standing"), [calm, ...parts.map(([, text, tab, kind]) => ({ key: text, make: () => button(text, () => this.#turnTo(tab), { className: `link ${kind}` }) }))]);
  }
}

function badge(tab, number, isUrgent) {
  const node = byId(`tab-${tab}`).lastElementChild;
  Object.assign(node, { textContent: number, hidden: !number });
  node.classList.toggle("urgent", isUrgent);
}
