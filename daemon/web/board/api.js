import { view } from "./view.js";

export class ApiError extends Error {
  constructor(message, status, answer = {}) {
    super(message);
    Object.assign(this, { status, answer });
  }
}

// Without an answer if the daemon's is still the one with this tag.
async function request(path, body, tag) {
  const token = sessionStorage.getItem("token");
  let response, answer;
  try {
    response = await fetch(`api/airports${path}`, {
      method: body ? "POST" : "GET",
      headers: { ...(token && { authorization: `Bearer ${token.replace(/[^ -~]/g, "?")}` }), ...(tag && { "if-none-match": tag }) },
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
