// The Gantt chart. A row is redrawn only when something in it has changed, and no update shifts the rows.
import { drawn, fitToEdges, widthOf } from "./bars.js";
import { el } from "./dom.js";
import { contents, matches } from "./rows.js";
import { clock, day, HOUR } from "./times.js";
import { setView, view } from "./view.js";
import { areaOf, count } from "./words.js";

const HEIGHTS = ["roomy", "dense", "densest"];
const FEW_STANDS = 24;
const LANES_KEPT_IN_SIGHT = 4;
const ZOOM = { least: 0.5, usual: 2.6, most: 8 }; // pixels a minute

export class Chart {
  rows = new Map(); // by stand
  board;
  isHeld = false; // by a drag
  #areas = new Map();
  #lanes = [];
  #laidOut = "";

  constructor(root, { onFlight, onStand }) {
    Object.assign(this, { root, onStand });
    root.addEventListener("click", ({ target }) => target.closest("button.bar") && onFlight(target.closest("button.bar").bar));
    root.addEventListener("scroll", () => this.#fitToEdges(), { passive: true });
    new ResizeObserver(() => this.#fitToEdges()).observe(root);
    root.addEventListener("keydown", (event) => this.#walk(event));
  }

  get scale() {
    return Math.min(ZOOM.most, Math.max(ZOOM.least, Number(view.zoom) || ZOOM.usual));
  }

  get height() {
    return HEIGHTS.includes(view.rows) ? view.rows : this.board.stands.length > FEW_STANDS ? "dense" : "roomy";
  }

  x = (minute) => (minute - this.board.start) * this.scale;

  draw(board = this.board) {
    const [former, scrolled] = [this.board, this.root.scrollLeft];
    this.board = board;
    const focused = this.root.contains(document.activeElement) && document.activeElement.bar;
    this.root.dataset.rows = this.height;
    this.#layOut();
    this.#drawAxis();
    this.#drawRows();
    this.mark();
    if (focused && !this.root.contains(document.activeElement)) this.find(focused.rotation)?.focus({ preventScroll: true });
    if (former?.overview.plan_id !== board.overview.plan_id) this.goToNow();
    else {
      if (former.start !== board.start) this.root.scrollLeft = scrolled + (former.start - board.start) * this.scale;
      this.#followTheClock(former.now);
    }
    this.#fitToEdges();
  }

  #fitToEdges() {
    const from = this.root.scrollLeft;
    const until = from + this.root.clientWidth - this.labelWidth;
    for (const node of this.root.querySelectorAll(".row .track > *")) if (node.wordings) fitToEdges(node, from, until);
  }

  // Only once it nears the edge, and unless the reader has scrolled away from it.
  #followTheClock(formerly) {
    const share = (minute) => (Math.max(0, this.x(minute)) - this.root.scrollLeft) / this.root.clientWidth;
    const wasInView = share(formerly) >= 0 && share(formerly) < 1;
    if (this.board.now !== formerly && wasInView && share(this.board.now) > 0.6 && !this.isHeld) this.goToNow();
  }

  goToNow() {
    this.root.scrollLeft = this.x(this.board.now) - this.root.clientWidth / 6;
  }

  zoom(factor) {
    const minute = this.root.scrollLeft / this.scale;
    setView({ zoom: Math.min(ZOOM.most, Math.max(ZOOM.least, this.scale * factor)).toFixed(2) });
    this.draw();
    this.root.scrollLeft = minute * this.scale;
  }

  #layOut() {
    const { stands } = this.board;
    if (this.#laidOut === (this.#laidOut = JSON.stringify(stands))) return;
    for (const known of [this.rows, this.#areas]) known.clear();
    const groups = [...Map.groupBy(stands, areaOf)].map(([name, own]) => {
      const heading = el("button.area", { onclick: () => this.#fold(name) }, el("span"));
      this.#areas.set(name, { heading, stands: own.map((stand) => stand.id) });
      return [heading, own.map((stand) => this.#standRow(stand))];
    });
    [this.ticks, this.nowTag, this.nowLine, this.tray] = [el("div"), el("span.now-tag"), el("div.now"), el("div.tray")];
    this.nothing = el("p.nothing", {}, "No flight matches the filters.");
    this.#lanes = [];
    const axis = el("div.axis", {}, el("div.label"), el("div.track", {}, this.ticks, this.nowTag));
    this.sheet = el("div.sheet", {}, axis, this.nowLine, el("div.stands", {}, groups, this.nothing), this.tray);
    const font = `bold 13px ${getComputedStyle(this.root).fontFamily}`;
    const widest = Math.max(...stands.map((stand) => widthOf(stand.id, font) + (stand.kind === "remote" ? 26 : 0)));
    this.labelWidth = Math.min(170, Math.max(62, widest + 18));
    this.root.style.setProperty("--label", `${this.labelWidth}px`);
    this.root.style.setProperty("--stands", stands.length);
    this.root.replaceChildren(this.sheet);
  }

  #standRow({ id, kind }) {
    const label = el("button.label", { tabIndex: -1, title: `Stand ${id}`, onclick: () => this.onStand(id) }, id, kind === "remote" && el("small", {}, " bus"));
    const track = el("div.track");
    this.rows.set(id, el("div.row", { stand: id, track }, label, track));
    return this.rows.get(id);
  }

  #fold(area) {
    setView({ folded: view.folded.includes(area) ? view.folded.filter((each) => each !== area) : [...view.folded, area] });
    this.draw();
  }

  #drawAxis() {
    const { start, end, now } = this.board;
    if (this.ticks.drawn !== (this.ticks.drawn = `${start} ${end} ${this.scale}`)) {
      const ticks = [];
      for (let minute = start; minute < end; minute += this.scale < 1.4 ? 2 * HOUR : HOUR) {
        ticks.push(el("span.tick", { minute }, clock(minute) === "00:00" ? day(minute) : clock(minute)));
        ticks.at(-1).style.left = `${this.x(minute)}px`;
      }
      this.ticks.replaceChildren(...ticks);
      this.sheet.style.setProperty("--width", `${this.x(end)}px`);
      this.sheet.style.setProperty("--hour", `${HOUR * this.scale}px`);
    }
    for (const tick of this.ticks.children) tick.hidden = Math.abs(this.x(now) - this.x(tick.minute) - 20) < 44;
    this.nowTag.textContent = clock(now);
    this.nowTag.style.left = `${this.x(now)}px`;
    this.nowLine.style.left = `calc(var(--label) + ${this.x(now)}px)`;
    this.nowLine.hidden = this.nowTag.hidden = now < start;
  }

  #drawRows() {
    const { byStand, lanes } = contents(this.board);
    const style = getComputedStyle(this.root);
    this.frame = { x: this.x, end: this.board.end, font: `${style.getPropertyValue("--bar-text")} ${style.fontFamily}` };
    for (const [name, { heading, stands }] of this.#areas) {
      const shown = view.area && view.area !== name ? [] : stands.filter((stand) => stand === view.stand || matches(byStand.get(stand)));
      const isFolded = view.folded.includes(name);
      const troubles = stands.flatMap((stand) => byStand.get(stand)).filter((item) => item.trouble || item.urgent).length;
      const summary = isFolded ? ` · ${count(shown.length, "stand")}${troubles ? ` · ! ${troubles} to look at` : ""}` : "";
      Object.assign(heading, { hidden: !shown.length, ariaExpanded: String(!isFolded) });
      heading.firstChild.textContent = name + summary;
      for (const stand of stands) {
        const row = this.rows.get(stand);
        row.hidden = isFolded || !shown.includes(stand);
        this.#fill(row, byStand.get(stand));
      }
    }
    this.nothing.hidden = [...this.#areas.values()].some(({ heading }) => !heading.hidden);
    this.#drawLanes(lanes.filter(matches));
  }

  // They are below the stands, where coming and going moves nothing else.
  #drawLanes(lanes) {
    for (const row of this.#lanes.splice(lanes.length)) row.remove();
    while (this.#lanes.length < lanes.length) {
      const track = el("div.track");
      this.#lanes.push(this.tray.appendChild(el("div.row.waiting", { track }, el("div.label", {}, "! none"), track)));
    }
    lanes.forEach((items, k) => this.#fill(this.#lanes[k], items));
    this.tray.classList.toggle("in-sight", lanes.length <= LANES_KEPT_IN_SIGHT);
  }

  #fill(row, items) {
    const ends = items.map((item) => Math.min(this.board.end, (item.bar ?? item.closure)?.end ?? 0));
    const signature = JSON.stringify([items, ends, this.board.start, this.scale, this.frame.font]);
    if (signature !== row.signature) row.track.replaceChildren(...items.map((item) => drawn(item, this.frame)));
    row.signature = signature;
  }

  #bars(within = this.root) {
    return [...within.querySelectorAll(".row:not([hidden]) button.bar")];
  }

  find(rotation) {
    const own = this.#bars().filter((node) => node.bar.rotation === rotation).sort((a, b) => a.bar.start - b.bar.start);
    return own.find((node) => node.bar.end > this.board.now) ?? own[0];
  }

  // The flight or the stand that the view has chosen.
  mark() {
    const bars = this.#bars();
    const stop = this.find(view.flight) ?? bars.find((node) => node.bar.end > this.board.now) ?? bars[0];
    for (const node of bars) {
      node.classList.toggle("selected", node.bar.rotation === view.flight);
      // One tab stop for all the flights; the arrow keys do the rest.
      if (node.tabIndex !== (node === stop ? 0 : -1)) node.tabIndex = node === stop ? 0 : -1;
    }
    for (const [stand, row] of this.rows) row.classList.toggle("selected", stand === view.stand);
    for (const ghost of this.root.querySelectorAll(".ghost")) ghost.remove();
    for (const bar of this.board.bars.filter((each) => each.rotation === view.flight && each.moved_from)) {
      this.rows.get(bar.moved_from)?.track.append(drawn({ ghost: bar }, this.frame));
    }
  }

  // Scrolls to what is chosen. Whatever fold or filter hides it is lifted.
  reveal() {
    const own = this.board.bars.filter((bar) => bar.rotation === view.flight);
    const stand = view.stand || (own.find((bar) => bar.end > this.board.now) ?? own[0])?.stand;
    const area = [...this.#areas].find(([, { stands }]) => stands.includes(stand))?.[0];
    if (area) setView({ folded: view.folded.filter((each) => each !== area), area: view.area === area ? area : "" });
    this.draw();
    if (own.length && !this.find(view.flight)?.matches(":not(.muted)")) {
      setView({ airline: "", trouble: "" });
      this.draw();
    }
    const { scrollLeft } = this.root;
    (view.stand ? this.rows.get(view.stand) : this.find(view.flight))?.scrollIntoView({ block: "nearest", inline: "nearest" });
    if (view.stand) this.root.scrollLeft = scrollLeft;
  }

  #walk(event) {
    const here = event.target;
    const along = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const across = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!here.bar || !(along || across)) return;
    event.preventDefault();
    const own = this.#bars(here.parentNode);
    const tracks = [...this.root.querySelectorAll(".row:not([hidden]) .track:has(button.bar)")];
    const neighbour = across && tracks[tracks.indexOf(here.parentNode) + across];
    const distance = (node) => Math.abs(node.bar.start - here.bar.start);
    const next = along ? own[own.indexOf(here) + along] : neighbour && this.#bars(neighbour).sort((a, b) => distance(a) - distance(b))[0];
    next?.focus();
  }
}
