// The requests of tus 1.0, the protocol for resumable uploads. A slot is the portal's record of one upload.

import { request } from "../api/client.js";

const UPLOADS_URL = "/api/v1/uploads";
const TUS_HEADERS = { "Tus-Resumable": "1.0.0" };
const CHUNK_BYTES = 8 << 20;
const STALLED_MS = 45_000;

/** Resolves to the new slot's id. */
export async function openSlot(size, metadata) {
  const encoded = Object.entries(metadata).map(([name, value]) => `${name} ${base64(value)}`);
  const headers = { ...TUS_HEADERS, "Upload-Length": size, "Upload-Metadata": encoded.join(",") };
  return (await request("POST", UPLOADS_URL, { headers })).header("Location").split("/").pop();
}

export const fetchSlot = async (slot, signal) => (await request("GET", `${UPLOADS_URL}/${slot}`, { signal })).json;

/** Deletes a slot with a request that outlives the page. A failure is ignored, because the slot expires anyway. */
export const freeSlot = (slot) =>
  fetch(`${UPLOADS_URL}/${slot}`, { method: "DELETE", headers: TUS_HEADERS, keepalive: true }).catch(() => {});

/** Deletes a slot, and rejects if it may still exist. */
export const discardSlot = (slot) =>
  request("DELETE", `${UPLOADS_URL}/${slot}`, { headers: TUS_HEADERS }).catch(
    (error) => error.status === 404 || Promise.reject(error),
  );

/** Sends the bytes that the slot does not have yet. `onProgress` gets the total number of bytes sent. */
export async function sendRemainder(slot, file, signal, onProgress) {
  const url = `${UPLOADS_URL}/${slot}`;
  let offset = readOffset(await request("HEAD", url, { headers: TUS_HEADERS, signal }));
  while (offset < file.size) {
    const start = offset;
    // A connection can die silently, and the browser would wait on it for many minutes.
    const stalled = new AbortController();
    let watchdog;
    const onBytesSent = (bytes) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(() => stalled.abort(), STALLED_MS);
      onProgress(start + bytes);
    };
    onBytesSent(0);
    const response = request("PATCH", url, {
      headers: { ...TUS_HEADERS, "Upload-Offset": start, "Content-Type": "application/offset+octet-stream" },
      body: file.slice(start, start + CHUNK_BYTES),
      signal: AbortSignal.any([signal, stalled.signal]),
      onProgress: onBytesSent,
    });
    offset = readOffset(await response.finally(() => clearTimeout(watchdog)));
  }
}

const readOffset = (response) => Number(response.header("Upload-Offset"));

const base64 = (text) => btoa(String.fromCharCode(...new TextEncoder().encode(text)));
