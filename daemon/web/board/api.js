import { view } from "./view.js";

export class ApiError extends Error {
  constructor(message, status, answer = {}) {
    super(message);
    Object.assign(this, { status, answer });
  }
}

function authorization() {
  const token = sessionStorage.getItem("token");
  return token ? { authorization: `Bearer ${token.replace(/[^ -~]/g, "?")}` } : {};
}

// Without an answer if the daemon's is still the one with this tag.
async function request(path, body, tag) {
  let response, answer;
  try {
    response = await fetch(`api/airports${path}`, {
      method: body ? "POST" : "GET",
      headers: { ...authorization(), ...(tag && { "if-none-match": tag }) },
      body: body && JSON.stringify(body),
      cache: "no-store",
      signal: AbortSignal.timeout(body ? 120000 : 6000),
    });
    if (response.status === 304) return { tag };
    answer = await response.json();
  } catch {
    throw new ApiError("The daemon does not answer.", 0);
  }
  if (!response.ok) throw new ApiError(answer.error, response.status, answer);
  return { answer, tag: response.headers.get("etag") };
}

const ofTheAirport = (what) => `/${encodeURIComponent(view.airport)}/${what}`;

export const airports = async () => (await request("")).answer;
export const ask = async (what, body) => (await request(ofTheAirport(what), body)).answer;
export const look = (what, query) => ask(`${what}?${new URLSearchParams(query)}`);
export const boardUnless = (tag) => request(ofTheAirport("board"), null, tag);

// The daemon's server-sent events: a mark that changes with the board, and is repeated every second.
// A browser has only six connections to a server, so of the tabs that show one airport, one listens for all.
export class Marks {
  static SILENCE_MS = 2500;
  #tabs = new BroadcastChannel("standkeeper");
  #rank = Math.random();
  #stream;
  #heardAt = 0;

  constructor(onMark) {
    this.onMark = onMark;
    this.#tabs.onmessage = ({ data: { airport, mark, rank } }) => {
      if (airport !== view.airport) return;
      if (rank < this.#rank) this.stop();
      this.#hear(mark);
    };
  }

  // Without any, the board has to ask.
  get areComing() {
    return Date.now() - this.#heardAt < Marks.SILENCE_MS;
  }

  listen() {
    if (this.areComing || document.hidden || Date.now() - this.#stream?.since < Marks.SILENCE_MS) return;
    this.stop();
    this.#stream = Object.assign(new AbortController(), { since: Date.now() });
    this.#read(view.airport, this.#stream.signal).catch(() => {}); // the board notices the silence
  }

  stop() {
    this.#stream?.abort();
    [this.#stream, this.#heardAt] = [undefined, 0];
  }

  // EventSource cannot send a token.
  async #read(airport, signal) {
    const response = await fetch(`api/airports${ofTheAirport("board/stream")}`, { headers: authorization(), cache: "no-store", signal });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let unread = "", piece; response.ok && !(piece = await reader.read()).done; ) {
      const events = (unread + piece.value).split("\n\n");
      unread = events.pop();
      for (const mark of events.map((event) => event.replace("data: ", ""))) {
        this.#tabs.postMessage({ airport, mark, rank: this.#rank });
        this.#hear(mark);
      }
    }
  }

  #hear(mark) {
    this.#heardAt = Date.now();
    this.onMark(mark);
  }
}
