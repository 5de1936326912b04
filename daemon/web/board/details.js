// The panel of one flight: why it is where it is, and what can be done with it.
import { button, clock, el, field, table } from "./dom.js";

const ALTERNATIVES_SHOWN = 5;

export function details(explanation, board, actions, close) {
  const { rotation, label, aircraft, operations, moves, cancelled } = explanation;
  return [
    el("div.heading", {}, el("h2", {}, label), button("✕", close, { ariaLabel: "Close the panel" })),
    el("p.faint", {}, `Rotation ${rotation}, type ${aircraft}${cancelled ? ", cancelled" : ""}`),
    el("div.buttons", {}, button("Delay…", () => actions.delay(rotation, label))),
    ...operations.flatMap((operation) => part(operation, board, actions)),
    moves.length > 0 && el("h3", {}, "Moves"),
    moves.length > 0 && table(["When", "Move", "Why"], moves.map((m) => [m.at && clock(m.at), `${m.from ?? "–"}\u00a0→\u00a0${m.to ?? "–"}`, m.why])),
  ].filter(Boolean);
}

function part(operation, board, actions) {
  const { rotation: flight, part, stand, pinned, alternatives } = operation;
  const bar = { ...operation, start: Date.parse(operation.start) / 60000 };
  const heading = el("h3", {}, `${part === "whole" ? "" : `${part} · `}${stand ?? "no stand"} · ${clock(operation.start)}–${clock(operation.end)}`);
  const why = el("p", {}, `${operation.why[0].toUpperCase()}${operation.why.slice(1)}.`);
  if (!alternatives.length) return [heading, why];

  const choose = field("Another stand", "stand", { options: alternatives.map((a) => [a.stand, `${a.stand}: ${a.why}`]) });
  const pin = pinned
    ? button("Unpin", () => actions.attempt("Unpin", "unpin", { flight, part }))
    : stand && bar.start > board.now && button("Pin here", () => actions.move(bar, stand));
  const rows = alternatives.slice(0, ALTERNATIVES_SHOWN).map((a) => [button(a.stand, () => actions.move(bar, a.stand), { ariaLabel: `Move to ${a.stand}` }), a.extra_cost, a.why]);
  const move = button("Move there…", () => actions.move(bar, choose.lastChild.value));
  return [heading, why, table(["Stand", "Extra cost", "State"], rows), choose, el("div.buttons", {}, move, pin)];
}
