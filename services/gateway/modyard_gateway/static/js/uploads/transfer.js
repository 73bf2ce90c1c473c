// Sends one upload and waits for the portal to check it. Failures that may be temporary are retried.

import { deleteFile, fingerprint, loadFile } from "./file-store.js";
import { checkLimits } from "./limits.js";
import { fetchSlot, freeSlot, openSlot, sendRemainder } from "./tus.js";

const RETRY_SECONDS = [1, 2, 4, 8, 15];
export const SIGNED_OUT = "Resume to sign in again.";
const GONE = "The portal no longer has this file. Remove it from the list, and send it again.";
const RETRYABLE_STATUSES = [0, 408, 423, 429];

/**
 * Runs until the upload is ready, is refused or needs the author, or until `signal` aborts. `onChange` gets each
 * change.
 */
export async function transfer(upload, modId, signal, onChange) {
  const report = (changes) => signal.aborted || onChange(changes);
  let failures = 0;
  while (!signal.aborted) {
    const sentBefore = upload.sent;
    try {
      return report(await tryUpload(upload, modId, signal, report));
    } catch (error) {
      if (signal.aborted) return;
      if (error.status === 404 && upload.slot) {
        // The slot is gone. Either a save used it and the response to that save was lost, or the slot expired.
        if (upload.offered) return report({ state: "saved" });
        if (upload.origin || upload.iconOf) return report({ state: "refused", reason: GONE });
        report({ slot: null, sent: 0 });
      } else if (error.status === 401) {
        return report({ state: "paused", reason: SIGNED_OUT });
      } else if (error.status === 507 || ["too_many_uploads", "quota_exceeded"].includes(error.code)) {
        return report({ state: "paused", reason: error.message });
      } else if (
        RETRYABLE_STATUSES.includes(error.status) ||
        error.status >= 500 ||
        (error.status === 409 && upload.slot)
      ) {
        if (upload.sent > sentBefore) failures = 0;
        report({ state: "retrying" });
        await sleep(1000 * (RETRY_SECONDS[failures++] ?? RETRY_SECONDS.at(-1)), signal);
      } else {
        return report({ state: "refused", reason: error.message });
      }
    }
  }
}

async function tryUpload(upload, modId, signal, report) {
  let slot = upload.slot && (await fetchSlot(upload.slot, signal));
  if (!upload.origin && (!slot || slot.state === "receiving")) {
    upload.file ??= await loadFile(upload.id);
    // If the file has changed or moved since it was chosen, its new bytes must not be appended to the old ones.
    if (!upload.file || (await fingerprint(upload.file)) !== upload.fingerprint) {
      return { state: "missing", file: null, sent: slot?.offset ?? 0 };
    }
    if (!slot) {
      const purpose = upload.purpose === "icon" ? "image" : upload.purpose; // Only the save makes an image the icon.
      const metadata = { filename: upload.name, filetype: upload.file.type, purpose };
      const reason = await checkLimits(metadata, upload.size, signal);
      if (reason) return { state: "refused", reason };
      const newSlot = await openSlot(upload.size, { ...metadata, mod: modId });
      if (signal.aborted) return void freeSlot(newSlot);
      upload.slot = newSlot;
    }
    report({ state: "sending" });
    await sendRemainder(upload.slot, upload.file, signal, (sent) => report({ sent }));
    slot = await fetchSlot(upload.slot, signal);
  }
  const pendingStates = upload.origin ? ["receiving", "checking"] : ["checking"];
  for (let delay = 150; pendingStates.includes(slot.state); delay = Math.min(delay * 1.5, 3000)) {
    report({ state: "checking", reason: slot.reason });
    await sleep(delay, signal);
    slot = await fetchSlot(upload.slot, signal);
  }
  deleteFile(upload.id);
  const { state, reason, warning, url, meta, manifest, opaque } = slot;
  return { state, reason: reason ?? warning, url, meta, manifest, opaque };
}

/** Waits, but ends early when the browser comes back online or `signal` aborts. */
function sleep(milliseconds, signal) {
  return new Promise((resolve) => {
    const end = () => {
      removeEventListener("online", end);
      signal.removeEventListener("abort", end);
      resolve();
    };
    setTimeout(end, milliseconds);
    addEventListener("online", end);
    signal.addEventListener("abort", end);
  });
}
