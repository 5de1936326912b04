export class ApiError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export const session = { airport: new URLSearchParams(location.search).get("airport") };

export async function call(path, body) {
  const token = sessionStorage.getItem("token");
  let response, answer;
  try {
    response = await fetch(`api/airports${path}`, {
      method: body ? "POST" : "GET",
      headers: token ? { authorization: `Bearer ${token.replace(/[^ -~]/g, "?")}` } : {},
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(body ? 120000 : 6000),
    });
    answer = await response.json();
  } catch {
    throw new ApiError("The daemon does not answer.", 0);
  }
  if (!response.ok) throw new ApiError(answer.error, response.status);
  return answer;
}

export const ask = (what, body) => call(`/${encodeURIComponent(session.airport)}/${what}`, body);
