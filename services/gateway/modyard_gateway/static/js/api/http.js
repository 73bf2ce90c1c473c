// One HTTP request to the portal. client.js adds the retry after an expired sign-in.

export const UNREACHABLE = "The portal cannot be reached. Check your connection, and try again.";

/** A failed request, with the fields of its problem document. Status 0 means that no response arrived. */
export class ApiError extends Error {
  constructor(status, { detail = UNREACHABLE, code = "", errors = [] } = {}) {
    super(detail);
    Object.assign(this, { status, code, errors });
  }
}

/**
 * Resolves to `{json, header(name)}`. The options are json or body, headers, signal and onProgress(bytes).
 * This uses XMLHttpRequest because fetch does not report upload progress.
 */
export function requestOnce(method, url, { json, body, headers = {}, signal, onProgress } = {}) {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) return reject(new ApiError(0));
    const xhr = new XMLHttpRequest();
    const abort = () => xhr.abort();
    xhr.open(method, url);
    xhr.responseType = "json";
    if (json) xhr.setRequestHeader("Content-Type", "application/json");
    for (const [name, value] of Object.entries(headers)) xhr.setRequestHeader(name, value);
    if (onProgress) xhr.upload.onprogress = ({ loaded }) => onProgress(loaded);
    signal?.addEventListener("abort", abort);
    xhr.onloadend = () => {
      signal?.removeEventListener("abort", abort);
      const { status, response } = xhr;
      if (status >= 200 && status < 300) resolve({ json: response, header: (name) => xhr.getResponseHeader(name) });
      else reject(new ApiError(status, response ?? {}));
    };
    xhr.send(json ? JSON.stringify(json) : body);
  });
}
