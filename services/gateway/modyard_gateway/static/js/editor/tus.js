// The requests of tus 1.0.

import { request } from "./api.js";

const SLOTS = "/api/v1/uploads";
const TUS = { "Tus-Resumable": "1.0.0" };
const CHUNK = 8 << 20;
const STALLED_MS = 45_000;

/** Resolves to the new slot's id. */
export async function openSlot(size, metadata) {
  const encoded = Object.entries(metadata).map(([name, value]) => `${name} ${base64(value)}`);
  const headers = { ...TUS, "Upload-Length": size, "Upload-Metadata": encoded.join(",") };
  return (await request("POST", SLOTS, { headers })).header("Location").split("/").pop();
}

export const describeSlot = async (slot, signal) => (await request("GET", `${SLOTS}/${slot}`, { signal })).json;

/** Outlives the page. If it fails, the slot expires by itself. */
export const freeSlot = (slot) =>
  fetch(`${SLOTS}/${slot}`, { method: "DELETE", headers: TUS, keepalive: true }).catch(() => {});

/** Rejects if the slot may still be there. */
export const discardSlot = (slot) =>
  request("DELETE", `${SLOTS}/${slot}`, { headers: TUS }).catch((error) => error.status === 404 || Promise.reject(error));

/** Sends what the slot does not have yet. `onProgress` gets the number of bytes sent in all. */
export async function sendRest(slot, file, signal, onProgress) {
  const url = `${SLOTS}/${slot}`;
  let offset = offsetIn(await request("HEAD", url, { headers: TUS, signal }));
  while (offset < file.size) {
    const start = offset;
    // A connection can die without a word, and the browser would wait on it for many minutes.
    const stalled = new AbortController();
    let watchdog;
    const moved = (bytes) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(() => stalled.abort(), STALLED_MS);
      onProgress(start + bytes);
    };
    moved(0);
    const answer = request("PATCH", url, {
      headers: { ...TUS, "Upload-Offset": start, "Content-Type": "application/offset+octet-stream" },
      body: file.slice(start, start + CHUNK),
      signal: AbortSignal.any([signal, stalled.signal]),
      onProgress: moved,
    });
    offset = offsetIn(await answer.finally(() => clearTimeout(watchdog)));
  }
}

const offsetIn = (answer) => Number(answer.header("Upload-Offset"));

const base64 = (text) => btoa(String.fromCharCode(...new TextEncoder().encode(text)));
