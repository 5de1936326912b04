// The Gantt chart. A row is redrawn only when something in it has changed.
import { clock, day, el, nameOf } from "./dom.js";

const DRAG_FROM_PIXELS = 6;

export class Chart {
  #rows = new Map(); // stand: { node, drawn }
  #layout = "";
  #board;
  #selected;
  scale = matchMedia("(max-width: 760px)").matches ? 1.5 : 2.2; // pixels a minute

  constructor(root, { onSelect, onDrop, onStand }) {
    Object.assign(this, { root, onSelect, onDrop, onStand });
    root.addEventListener("pointerdown", (event) => this.#drag(event));
    root.addEventListener("keydown", (event) => this.#walk(event));
  }

  draw(board = this.#board) {
    const former = this.#board;
    this.#board = board;
    const focused = this.root.contains(document.activeElement) && document.activeElement.bar;
    const rows = this.#contents(board);
    const layout = JSON.stringify([board.start, board.end, this.scale, board.stands, [...rows.keys()]]);
    if (layout !== this.#layout) this.#lay(board, rows, layout);
    for (const [key, content] of rows) {
      const row = this.#rows.get(key);
      const drawn = JSON.stringify(content);
      if (drawn !== row.drawn) row.track.replaceChildren(...content.map((item) => this.#item(item)));
      row.drawn = drawn;
    }
    this.nowTag.textContent = clock(board.now);
    this.nowTag.style.left = `${this.#x(board.now)}px`;
    this.nowLine.style.left = `calc(var(--label) + ${this.#x(board.now)}px)`;
    this.nowLine.hidden = this.nowTag.hidden = board.now < board.start;
    this.select(this.#selected);
    if (focused && !this.root.contains(document.activeElement)) this.find(focused.rotation)?.focus({ preventScroll: true });

    if (former?.overview.plan_id !== board.overview.plan_id) return this.goToNow();
    this.root.scrollLeft += (former.start - board.start) * this.scale;
    // Follow the clock, unless the reader has scrolled away from it.
    const offset = (minute) => Math.max(0, this.#x(minute)) - this.root.scrollLeft;
    const wasInView = offset(former.now) >= 0 && offset(former.now) < this.root.clientWidth;
    if (board.now !== former.now && wasInView && offset(board.now) > this.root.clientWidth / 2) this.goToNow();
  }

  goToNow() {
    this.root.scrollLeft = this.#x(this.#board.now) - this.root.clientWidth / 6;
  }

  zoom(factor) {
    const minute = this.root.scrollLeft / this.scale;
    this.scale = Math.min(8, Math.max(0.5, this.scale * factor));
    this.draw();
    this.root.scrollLeft = minute * this.scale;
  }

  #bars(within = this.root) {
    return [...within.querySelectorAll("button.bar")];
  }

  find(rotation) {
    const own = this.#bars().filter((node) => node.bar.rotation === rotation).sort((a, b) => a.bar.start - b.bar.start);
    return own.find((node) => node.bar.end > this.#board.now) ?? own[0];
  }

  select(rotation) {
    this.#selected = rotation;
    const bars = this.#bars();
    const stop = this.find(rotation) ?? bars.find((node) => node.bar.end > this.#board.now) ?? bars[0];
    for (const node of bars) {
      node.classList.toggle("selected", node.bar.rotation === rotation);
      // One tab stop for the whole chart; the arrow keys do the rest.
      if (node.tabIndex !== (node === stop ? 0 : -1)) node.tabIndex = node === stop ? 0 : -1;
    }
  }

  #x(minute) {
    return (minute - this.#board.start) * this.scale;
  }

  // For each row, what it shows. Aircraft without a stand get numbered rows of their own, on top.
  #contents({ bars, closures, stands, overview, now }) {
    const key = (operation) => `${operation.rotation}/${operation.part}`;
    const among = (clashes) => new Set(clashes.flatMap((clash) => clash.operations.map(key)));
    const [inConflict, atRisk] = [among(overview.conflicts), among(overview.at_risk)];
    const rows = new Map();
    const byStand = new Map(stands.map((stand) => [stand.id, []]));
    for (const closure of closures) byStand.get(closure.stand).push({ closure });
    for (const bar of bars) {
      const item = { bar, over: bar.end <= now, trouble: !bar.stand || inConflict.has(key(bar)), atRisk: atRisk.has(key(bar)) };
      if (bar.moved_from && !item.over) byStand.get(bar.moved_from)?.push({ ghost: bar });
      if (bar.stand) byStand.get(bar.stand).push(item);
      else if (!item.over) {
        const lane = [...rows.values()].find((items) => items.at(-1).bar.end <= bar.start);
        lane ? lane.push(item) : rows.set(rows.size, [item]);
      }
    }
    for (const items of byStand.values()) {
      const span = (item) => item.bar ?? item.ghost ?? item.closure;
      const covers = (a, b) => a !== b && span(a).start < span(b).end && span(b).start < span(a).end;
      for (const item of items) if (item.ghost) item.crowded = items.some((other) => covers(other, item));
    }
    return new Map([...rows, ...byStand]);
  }

  #lay(board, rows, layout) {
    this.#layout = layout;
    this.#rows.clear();
    const row = (key, label, kind = "") => {
      const track = el("div.track");
      this.#rows.set(key, { track });
      return el(`div.row${kind}`, { stand: kind ? null : key }, label, track);
    };
    const ticks = [];
    for (let minute = board.start; minute < board.end; minute += this.scale < 1 ? 120 : 60) {
      const tick = el("span.tick", {}, clock(minute) === "00:00" ? day(minute) : clock(minute));
      tick.style.left = `${this.#x(minute)}px`;
      ticks.push(tick);
    }
    this.nowTag = el("span.now-tag");
    this.nowLine = el("div.now");
    const sheet = el("div.sheet", {}, el("div.axis", {}, el("div.label"), el("div.track", {}, ticks, this.nowTag)), this.nowLine);
    sheet.style.setProperty("--width", `${this.#x(board.end)}px`);
    sheet.style.setProperty("--hour", `${60 * this.scale}px`);
    for (const key of rows.keys()) if (typeof key === "number") sheet.append(row(key, el("div.label", {}, "! none"), ".waiting"));
    for (const [area, stands] of Map.groupBy(board.stands, (stand) => stand.area || stand.kind)) {
      sheet.append(el("div.area", {}, el("span", {}, area)));
      for (const stand of stands) {
        const properties = { tabIndex: -1, title: `Close or reopen ${stand.id}`, onclick: () => this.onStand(stand.id) };
        sheet.append(row(stand.id, el("button.label", properties, stand.id, stand.kind === "remote" && el("small", {}, " bus"))));
      }
    }
    const { scrollLeft, scrollTop } = this.root;
    this.root.replaceChildren(sheet);
    this.root.scrollTo(scrollLeft, scrollTop);
  }

  #item({ bar, ghost, closure, over, trouble, atRisk, crowded }) {
    let node;
    if (closure) {
      const text = closure.reason || (closure.maintenance ? "maintenance" : "closed");
      node = el("div.closure", { title: `${closure.stand} is closed: ${text}` }, text);
    } else if (ghost) {
      node = el("div.bar.ghost", { ariaHidden: "true" }, !crowded && `${shortName(ghost)} → ${ghost.stand ?? "none"}`);
    } else {
      const notes = [
        trouble && (bar.stand ? "in conflict" : "has no stand"),
        atRisk && "at risk",
        bar.wait_minutes && `waits ${bar.wait_minutes} min`,
        bar.moved_from && `moved from ${bar.moved_from}`,
        bar.towed_from && `towed from ${bar.towed_from}`,
        bar.lacks && `has no ${bar.lacks}`,
        bar.pinned && "pinned",
      ];
      const where = `${nameOf(bar)}, type ${bar.aircraft}, ${bar.stand ?? "no stand"}, ${clock(bar.start)} to ${clock(bar.end)}`;
      const title = [where, ...notes.filter(Boolean)].join(", ");
      const marks = (trouble ? "! " : atRisk ? "~ " : "") + (bar.pinned ? "◆ " : "") + (bar.towed_from ? "» " : "") + (bar.lacks && !over ? "? " : "");
      const wait = bar.wait_minutes && !over ? ` +${bar.wait_minutes}′` : "";
      const text = marks + shortName(bar) + wait + (bar.moved_from && !over ? ` ${bar.moved_from}→${bar.stand ?? "none"}` : "");
      node = el("button.bar", { bar, title, ariaLabel: title, tabIndex: -1, onclick: () => this.onSelect(bar.rotation) }, text);
      const kinds = { parking: bar.part === "parking", moved: bar.moved_from, lone: bar.lacks && !over, pinned: bar.pinned, "at-risk": atRisk, waits: wait, over, trouble };
      node.classList.add(...Object.keys(kinds).filter((kind) => kinds[kind]));
    }
    const { start, end } = bar ?? ghost ?? closure;
    const left = Math.max(0, this.#x(start));
    node.style.left = `${left}px`;
    node.style.width = `${this.#x(Math.min(end, this.#board.end)) - left}px`;
    return node;
  }

  // By touch, dragging scrolls the chart; the flight's panel offers the same move.
  #drag(down) {
    const node = down.target.closest("button.bar");
    if (!node || down.pointerType === "touch" || down.button || node.bar.end <= this.#board.now) return;
    const listening = new AbortController();
    const scrolled = this.root.scrollTop;
    let target;
    const finish = (drop) => {
      listening.abort();
      node.classList.remove("dragged");
      node.style.translate = "";
      target?.classList.remove("target");
      if (drop && target?.stand && target.stand !== node.bar.stand) this.onDrop(node.bar, target.stand);
    };
    const follow = (event) => {
      const distance = event.clientY - down.clientY + this.root.scrollTop - scrolled;
      if (!target && Math.abs(distance) < DRAG_FROM_PIXELS) return;
      node.classList.add("dragged");
      node.style.translate = `0 ${distance}px`;
      target?.classList.remove("target");
      target = document.elementFromPoint(event.clientX, event.clientY)?.closest(".row");
      target?.classList.add("target");
    };
    addEventListener("pointermove", follow, listening);
    addEventListener("pointerup", () => finish(true), listening);
    addEventListener("pointercancel", () => finish(false), listening);
    addEventListener("keydown", (event) => event.key === "Escape" && finish(false), listening);
  }

  #walk(event) {
    const here = event.target;
    const along = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const across = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!here.bar || !(along || across)) return;
    event.preventDefault();
    const own = this.#bars(here.parentNode);
    const tracks = [...this.root.querySelectorAll(".track:has(button.bar)")];
    const neighbour = across && tracks[tracks.indexOf(here.parentNode) + across];
    const distance = (node) => Math.abs(node.bar.start - here.bar.start);
    const next = along ? own[own.indexOf(here) + along] : neighbour && this.#bars(neighbour).sort((a, b) => distance(a) - distance(b))[0];
    next?.focus();
  }
}

const shortName = (bar) => (bar.part === "departure" ? bar.flights.at(-1) : bar.flights[0]) ?? bar.rotation;
