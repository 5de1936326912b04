// The panel of one flight: why it is where it is, and what can be done with it.
import { button, clock, el, field, table } from "./dom.js";

const ALTERNATIVES_SHOWN = 5;

export function details(explanation, board, actions, close) {
  const { rotation, label, aircraft, registration, legs, attention, remedies, operations, moves, entries, cancelled } = explanation;
  return [
    el("div.heading", {}, el("h2", {}, label), button("✕", close, { ariaLabel: "Close the panel" })),
    el("p.faint", {}, `Rotation ${rotation}, type ${aircraft}${registration ? `, ${registration}` : ""}${cancelled ? ", cancelled" : ""}`),
    ...legs.map((leg) => el("p.faint", {}, legText(leg))),
    ...attention.map((why) => el("p.problem", {}, `! ${sentence(why)}`)),
    ...remedies.map((why) => el("p.remedy", {}, sentence(why))),
    el("div.buttons", {}, button("Delay…", () => actions.delay(rotation, label))),
    ...operations.flatMap((operation) => part(operation, board, actions)),
    moves.length > 0 && el("h3", {}, "Moves"),
    moves.length > 0 && table(["When", "Move", "Why"], moves.map((m) => [m.at && clock(m.at), `${m.from ?? "–"}\u00a0→\u00a0${m.to ?? "–"}`, m.why])),
    entries.length > 0 && el("h3", {}, "Said of it"),
    entries.length > 0 && table(["When", "What", ""], entries.map((e) => [clock(e.at), e.what, button("Take back…", () => actions.retract(e))])),
  ].filter(Boolean);
}

const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;

function legText({ leg, flight, scheduled, estimated, cancelled }) {
  const news = cancelled ? ", cancelled" : estimated ? `, expected ${clock(estimated)}` : "";
  return sentence(`${leg} ${flight ?? "without a number"}: scheduled ${clock(scheduled)}${news}`);
}

function part(operation, board, actions) {
  const { rotation: flight, part, stand, pinned, alternatives } = operation;
  const bar = { ...operation, begun: board.bars.some((each) => each.rotation === flight && each.part === part && each.begun) };
  const heading = el("h3", {}, `${part === "whole" ? "" : `${part} · `}${stand ?? "no stand"} · ${clock(operation.start)}–${clock(operation.end)}`);
  const why = el("p", {}, sentence(operation.why));
  if (!alternatives.length) return [heading, why];

  const choose = field("Another stand", "stand", { options: alternatives.map((a) => [a.stand, `${a.stand}: ${a.why}`]) });
  const pin = pinned
    ? button("Unpin", () => actions.attempt("Unpin", "unpin", { flight, part }))
    : stand && !bar.begun && button("Pin here", () => actions.move(bar, stand));
  const rows = alternatives.slice(0, ALTERNATIVES_SHOWN).map((a) => [button(a.stand, () => actions.move(bar, a.stand), { ariaLabel: `Move to ${a.stand}` }), a.extra_cost, a.why]);
  const move = button("Move there…", () => actions.move(bar, choose.lastChild.value));
  return [heading, why, table(["Stand", "Extra cost", "State"], rows), choose, el("div.buttons", {}, move, pin)];
}
