// Calls to Beatmark's HTTP API from a page.

/** A refusal from the server. `status` is 0 when it could not be reached. */
export class ApiError extends Error {
  constructor(status, body) {
    super(body.detail ?? `The server answered ${status}.`);
    this.status = status;
    this.code = body.code;
    this.body = body;
  }
}

const UNREACHABLE = { code: "offline", detail: "The server cannot be reached. Check the connection." };

/** The cookie comes first: signing in again in another tab replaces the token that the page was given. */
function csrfToken() {
  const cookie = document.cookie.match(/(?:^|; )beatmark_csrf=([^;]+)/);
  return cookie ? cookie[1] : document.querySelector('meta[name="csrf-token"]').content;
}

/** Send `body` as JSON, unless it is FormData, and resolve to the JSON answer, or reject with an ApiError. */
export async function request(method, url, body, options = {}) {
  const headers = { Accept: "application/json", ...options.headers };
  if (method !== "GET") headers["X-CSRFToken"] = csrfToken();
  const asJson = body !== undefined && !(body instanceof FormData);
  if (asJson) headers["Content-Type"] = "application/json";
  let response, text;
  try {
    response = await fetch(url, { method, body: asJson ? JSON.stringify(body) : body, ...options, headers });
    text = await response.text();
  } catch {
    throw new ApiError(0, UNREACHABLE);
  }
  return parseAnswer(response.status, text);
}

/** The JSON of a successful answer. Anything else, such as a proxy's error page, throws an ApiError. */
function parseAnswer(status, text) {
  if (status === 204) return null;
  let body;
  try {
    body = JSON.parse(text);
  } catch {
    throw new ApiError(status < 400 ? 502 : status, {});
  }
  if (status >= 400) throw new ApiError(status, body);
  return body;
}
