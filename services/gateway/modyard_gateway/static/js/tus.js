// A tus 1.0 client: sends a file in chunks, and goes on from the server's offset after a failure.

const CHUNK = 8 * 1024 * 1024;
const RETRY_SECONDS = [1, 2, 5, 10, 20];

class Refusal extends Error {}

/** Resolves to the slot's id. `onProgress` gets a share between 0 and 1. */
export async function upload(file, metadata, onProgress) {
  const created = await send("POST", "/api/v1/uploads", {
    "Upload-Length": file.size,
    "Upload-Metadata": encode({ ...metadata, filename: file.name }),
  });
  const slot = created.headers.get("Location");
  let offset = 0;
  let failures = 0;
  while (offset < file.size) {
    try {
      if (failures) offset = offsetIn(await send("HEAD", slot));
      if (offset === file.size) break;
      const headers = { "Upload-Offset": offset, "Content-Type": "application/offset+octet-stream" };
      offset = offsetIn(await send("PATCH", slot, headers, file.slice(offset, offset + CHUNK)));
      failures = 0;
      onProgress(offset / file.size);
    } catch (error) {
      if (error instanceof Refusal || failures === RETRY_SECONDS.length) throw error;
      await new Promise((resume) => setTimeout(resume, 1000 * RETRY_SECONDS[failures++]));
    }
  }
  return slot.split("/").pop();
}

async function send(method, url, headers = {}, body = undefined) {
  const response = await fetch(url, { method, body, headers: { "Tus-Resumable": "1.0.0", ...headers } }).catch(() => {
    throw new Error("The portal cannot be reached. Check your connection, and choose the file again.");
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({ detail: "The upload was refused. Choose the file again." }));
  const passing = response.status >= 500 || [409, 423, 429].includes(response.status);
  throw new (passing ? Error : Refusal)(problem.detail);
}

const offsetIn = (response) => Number(response.headers.get("Upload-Offset"));

const base64 = (text) => btoa(String.fromCharCode(...new TextEncoder().encode(text)));

const encode = (metadata) =>
  Object.entries(metadata)
    .map(([name, value]) => `${name} ${base64(value)}`)
    .join(",");
