// What has happened, in words, with an undo for what people did.
import { departureText } from "./actions.js";
import { look } from "./api.js";
import { button, byId, el, note, patch } from "./dom.js";
import { spoken } from "./times.js";
import { view } from "./view.js";
import { capital, nameOf, sentence, way } from "./words.js";

const ENTRIES = 100;
const MOVES_SHOWN = 4;
const list = byId("history-list");
let latestAsked = 0;

export async function drawHistory({ now, may_operate: mayOperate }, actions) {
  const turn = ++latestAsked;
  const entries = await look("history", { limit: ENTRIES, people: Boolean(view.people) });
  if (turn !== latestAsked) return;
  const items = entries.map((entry) => ({ key: `${entry.time} ${entry.version}`, source: [entry, mayOperate], make: () => card(entry, now, mayOperate && actions) }));
  patch(list, items.length ? items : [note("Nothing yet.")]);
}

function card(entry, now, actions) {
  const { changes, change_count: count, refused, who, why } = entry;
  const what = capital(entry.text ?? entry.what);
  const moves = changes.slice(0, MOVES_SHOWN).map((change) => `${nameOf(change)} ${way(change.from, change.to)}`);
  const more = count > MOVES_SHOWN && `and ${count - MOVES_SHOWN} more`;
  const undo = entry.can_undo && actions && button("Undo…", () => actions.undo(entry.action_id), { ariaLabel: `Undo: ${what}` });
  const stays = entry.stays ?? [];
  const undoing = entry.undone ? (stays.length ? "undone in part" : "undone") : stays.length > 0 && !entry.undoes && "not undone";
  const details = [...moves, more, ...entry.departure_changes.slice(0, MOVES_SHOWN).map(departureText)].filter(Boolean);
  return el(`div.card${who ? ".by-hand" : ""}${entry.undone && !stays.length ? ".done" : ""}`, {},
    el("div.top", {}, el("span.faint", {}, [spoken(entry.at ?? entry.time, now), who, why].filter(Boolean).join(" · ")), undoing && el("span.faint", {}, undoing), undo),
    el("p", {}, el("strong", {}, what), refused ? el("span.problem", {}, `: refused: ${refused}`) : entry.outcome && `: ${entry.outcome}`),
    details.length > 0 && el("p.faint", {}, details.join("; ")),
    stays.map((text) => el("p.kept", {}, sentence(text))));
}
