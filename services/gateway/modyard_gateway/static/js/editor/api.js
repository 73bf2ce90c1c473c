// Requests to the portal. One that finds the sign-in expired waits for a new one, and is sent again.

import { signInAgain } from "./sign-in.js";

const UNREACHABLE = "The portal cannot be reached. Check your connection, and try again.";

/** A problem document. Status 0 means that no answer came. */
export class Refusal extends Error {
  constructor(status, { detail = UNREACHABLE, code = "", errors = [] } = {}) {
    super(detail);
    Object.assign(this, { status, code, errors });
  }
}

/** Resolves to `{json, header(name)}`. Options: json or body, headers, signal, onProgress(bytes). */
export async function request(method, url, options = {}) {
  for (;;) {
    try {
      return await requestOnce(method, url, options);
    } catch (error) {
      if (error.status !== 401 || !(await signInAgain())) throw error;
    }
  }
}

/** XMLHttpRequest, because fetch does not tell how much of a body has been sent. */
export function requestOnce(method, url, { json, body, headers = {}, signal, onProgress } = {}) {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) return reject(new Refusal(0));
    const exchange = new XMLHttpRequest();
    const abort = () => exchange.abort();
    exchange.open(method, url);
    exchange.responseType = "json";
    if (json) exchange.setRequestHeader("Content-Type", "application/json");
    for (const [name, value] of Object.entries(headers)) exchange.setRequestHeader(name, value);
    if (onProgress) exchange.upload.onprogress = ({ loaded }) => onProgress(loaded);
    signal?.addEventListener("abort", abort);
    exchange.onloadend = () => {
      signal?.removeEventListener("abort", abort);
      const { status, response } = exchange;
      if (status >= 200 && status < 300) resolve({ json: response, header: (name) => exchange.getResponseHeader(name) });
      else reject(new Refusal(status, response ?? {}));
    };
    exchange.send(json ? JSON.stringify(json) : body);
  });
}
