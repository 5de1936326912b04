// Keeps the page in step with the daemon, and joins its parts.
import { Actions } from "./actions.js";
import { airports, ApiError, boardUnless, Marks } from "./api.js";
import { Chart } from "./chart.js";
import { Details } from "./details.js";
import { askForToken, isOpen } from "./dialog.js";
import { button, byId, choices, el } from "./dom.js";
import { enableDragging } from "./drag.js";
import { diversion } from "./flight-forms.js";
import { search } from "./search.js";
import { Side } from "./side.js";
import { close, replan } from "./stand-forms.js";
import { clock, day, setZone } from "./times.js";
import { setView, view } from "./view.js";
import { areaOf, capital } from "./words.js";

const TURN_MS = 30;
const POLL_MS = 1000; // while no marks come
const LONGEST_REST_MS = 3000;
const RETRY_MS = 1500;
const AIRPORTS_MS = 10000;
let board, tag, timer, lastContact, airportsListed, latestAsked = 0;
let latestMark, markAsked;

const marks = new Marks((mark) => {
  latestMark = mark;
  if (tag && mark === markAsked) lastContact = Date.now();
});
const actions = new Actions(() => board, ({ what, outcome, action_id: id }) => {
  tell(`${capital(what)}: ${outcome}.`, () => actions.undo(id));
  refresh();
});
const chart = new Chart(byId("chart"), {
  onFlight: (bar) => choose({ flight: bar.rotation, leg: bar.arrival ? null : "departure" }, { reveal: false }),
  onStand: (stand) => choose({ stand }, { reveal: false }),
});
const details = new Details(actions, (reveal) => {
  reveal ? chart.reveal() : chart.mark();
  drawView();
});
const side = new Side(actions, { choose, tell, refresh });
enableDragging(chart, (bar, stand) => actions.move(bar, stand));

function tell(text, undo) {
  byId("notice").replaceChildren(el("span", { title: text }, text), undo ? button("Undo", undo, { ariaLabel: "Undo that" }) : "");
}

function choose(choice, options) {
  return details.choose(choice, options).catch((error) => tell(capital(error.message)));
}

// The banner is read aloud whenever it changes.
function banner(text, isLost = false) {
  if (byId("banner").textContent !== text) Object.assign(byId("banner"), { textContent: text, title: text });
  byId("banner").hidden = !text;
  byId("standing").hidden = Boolean(text);
  document.body.classList.toggle("lost", isLost);
}

async function refresh() {
  const turn = ++latestAsked;
  clearTimeout(timer);
  markAsked = latestMark;
  try {
    if (isAirportListOld()) await listAirports();
    const asked = performance.now();
    const { answer, tag: newTag } = await boardUnless(tag);
    if (turn !== latestAsked) return;
    // A daemon that is slow to answer is busy repairing, which comes first.
    const rest = Math.min(2 * (performance.now() - asked), LONGEST_REST_MS);
    [tag, lastContact] = [newTag, Date.now()];
    if (answer) draw(answer);
    marks.listen();
    timer = setTimeout(awaitAChange, rest, Date.now());
  } catch (error) {
    if (turn !== latestAsked) return;
    [tag, airportsListed] = [null, undefined];
    marks.stop();
    showLoss(error);
    timer = setTimeout(refresh, RETRY_MS);
  }
}

function awaitAChange(since) {
  const isDue = marks.areComing ? latestMark !== markAsked || isAirportListOld() : Date.now() - since >= POLL_MS;
  if (isDue) refresh();
  else timer = setTimeout(awaitAChange, TURN_MS, since);
}

function isAirportListOld() {
  return !(Date.now() - airportsListed < AIRPORTS_MS);
}

async function listAirports() {
  const codes = await airports();
  if (!codes.length) throw new ApiError("No airport is loaded. Run: standkeeper load AIRPORT SCHEDULE", 404);
  if (!codes.includes(view.airport)) {
    setView({ airport: codes[0] });
    marks.stop();
  }
  offer("airport", codes.map((code) => [code, code]));
  airportsListed = Date.now();
}

function showLoss(error) {
  if (!(error instanceof ApiError)) reportError(error);
  if (error.status === 401) askForToken(sessionStorage.getItem("token"), refresh);
  byId("freshness").textContent = "";
  const age = lastContact ? ` What you see is ${Math.round((Date.now() - lastContact) / 1000)} s old.` : "";
  banner(error.status === 401 ? "Sign in to see the plan." : error.status === 404 ? error.message : `Lost contact. ${error.message}${age} Trying again.`, true);
}

function draw(answer) {
  const isFirst = !board;
  board = answer;
  setZone(board.overview.timezone);
  drawFrame(board.overview);
  chart.draw(board);
  drawView();
  isFirst ? choose(view) : details.refresh();
}

function drawFrame({ freshness, paused, timezone, version, figures }) {
  const { fresh, causes, behind_seconds: behind, last_event_at: heard } = freshness;
  const lateness = behind >= 60 ? `, ${Math.floor(behind / 60)} min behind` : "";
  const stale = fresh ? "" : `This plan is stale${lateness}: ${causes.map(({ why }) => why.replace(/\.$/, "")).join("; ")}. `;
  banner(stale + (paused ? "Paused: events are applied, but repairs move nothing." : ""));
  byId("freshness").textContent = `${fresh ? "Up to date" : "Stale"}${heard ? ` · feed last heard ${clock(heard)}` : ""}`;
  byId("clock").replaceChildren(el("b", {}, clock(board.now)), ` ${day(board.now)}`, el("span", {}, ` · ${timezone}`));
  byId("toggle-pause").textContent = paused ? "Resume" : "Pause";
  for (const id of ["toggle-pause", "open-replan", "open-undo"]) byId(id).disabled = !board.may_operate;
  const percent = (share) => `${Math.round(100 * share)} %`;
  byId("figures").textContent = `Version ${version} · ${percent(figures.contact_share)} on contact stands · ${percent(figures.steady_share)} of the next 3 h unmoved`;
}

// All beside the chart that depends on the view.
function drawView() {
  const named = (all, values, chosen) => [["", all], ...[...new Set([...values, chosen])].filter(Boolean).map((value) => [value, value])];
  offer("airline", named("All airlines", board.bars.map((bar) => bar.airline).sort(), view.airline));
  offer("area", named("All areas", board.stands.map(areaOf), view.area));
  byId("rows").value = chart.height;
  for (const id of ["trouble", "acknowledged", "people"]) byId(id).checked = Boolean(view[id]);
  const [count, { airport, freshness }] = [side.draw(), board.overview];
  document.title = `${freshness.fresh ? "" : "STALE "}${count ? `(${count}) ` : ""}${airport} · Standkeeper`;
}

function offer(id, options) {
  const select = byId(id);
  if (select.offered !== (select.offered = JSON.stringify(options))) select.replaceChildren(...choices(options));
  if (select.value !== view[id]) select.value = view[id];
}

for (const id of ["airline", "area", "rows", "trouble", "acknowledged", "people"]) {
  byId(id).onchange = ({ target }) => {
    setView({ [id]: target.type === "checkbox" ? (target.checked ? "1" : "") : target.value });
    if (!board) return;
    chart.draw();
    drawView();
  };
}
byId("airport").onchange = ({ target }) => {
  setView({ airport: target.value, airline: "", area: "", folded: [], flight: "", stand: "" });
  tag = null;
  marks.stop();
  tell("");
  refresh();
};
byId("search").onsubmit = (event) => {
  event.preventDefault();
  const text = byId("query").value.trim();
  if (board && text) choose(search(board, text));
};
const clicks = {
  "open-undo": () => actions.undo(),
  "open-diversion": () => diversion(actions),
  "open-close": () => close(actions),
  "open-replan": () => replan(actions),
  "toggle-pause": () => actions.togglePause(),
  "zoom-in": () => chart.zoom(1.4),
  "zoom-out": () => chart.zoom(1 / 1.4),
  "go-now": () => chart.goToNow(),
};
for (const [id, handle] of Object.entries(clicks)) byId(id).onclick = () => board && handle();
document.addEventListener("visibilitychange", () => document.hidden && marks.stop());
addEventListener("keydown", (event) => {
  if (isOpen() || chart.isHeld) return;
  if (event.key === "Escape" && (view.flight || view.stand)) {
    const former = chart.find(view.flight);
    choose({}, { reveal: false }).then(() => (former ?? byId("query")).focus());
  }
  if (event.key === "/" && event.target.tagName !== "INPUT") {
    event.preventDefault();
    byId("query").select();
  }
});
refresh();
