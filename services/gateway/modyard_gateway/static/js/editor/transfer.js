// One upload's way to the portal's verdict, through whatever breaks on it.

import { objectionTo } from "./constraints.js";
import { fingerprint, forgetFile, keptFile } from "./file-store.js";
import { describeSlot, freeSlot, openSlot, sendRest } from "./tus.js";

const RETRY_SECONDS = [1, 2, 4, 8, 15];
export const SIGNED_OUT = "Resume to sign in again.";
const GONE = "The portal no longer holds this file. Take it off the list, and send it here again.";
const PASSING = [0, 408, 423, 429];

/** Runs until the upload is ready, refused or in need of the author, or `signal` ends it. `tell` gets each change. */
export async function transfer(upload, mod, signal, tell) {
  const report = (news) => signal.aborted || tell(news);
  let failures = 0;
  while (!signal.aborted) {
    const sentBefore = upload.sent;
    try {
      return report(await attempt(upload, mod, signal, report));
    } catch (error) {
      if (signal.aborted) return;
      if (error.status === 404 && upload.slot) {
        // A save whose answer never came has taken the slot, or else it has expired.
        if (upload.offered) return report({ state: "saved" });
        if (upload.origin) return report({ state: "refused", reason: GONE });
        report({ slot: null, sent: 0 });
      } else if (error.status === 401) {
        return report({ state: "paused", reason: SIGNED_OUT });
      } else if (error.status === 507 || ["too_many_uploads", "quota_exceeded"].includes(error.code)) {
        return report({ state: "paused", reason: error.message });
      } else if (PASSING.includes(error.status) || error.status >= 500 || (error.status === 409 && upload.slot)) {
        if (upload.sent > sentBefore) failures = 0;
        report({ state: "retrying" });
        await rest(1000 * (RETRY_SECONDS[failures++] ?? RETRY_SECONDS.at(-1)), signal);
      } else {
        return report({ state: "refused", reason: error.message });
      }
    }
  }
}

async function attempt(upload, mod, signal, report) {
  let slot = upload.slot && (await describeSlot(upload.slot, signal));
  if (!upload.origin && (!slot || slot.state === "receiving")) {
    upload.file ??= await keptFile(upload.id);
    // A file that was changed or moved since it was chosen must not be joined to its older beginning.
    if (!upload.file || (await fingerprint(upload.file)) !== upload.fingerprint) {
      return { state: "missing", file: null, sent: slot?.offset ?? 0 };
    }
    if (!slot) {
      const described = { filename: upload.name, filetype: upload.file.type, purpose: upload.purpose };
      const reason = await objectionTo(described, upload.size, signal);
      if (reason) return { state: "refused", reason };
      const opened = await openSlot(upload.size, { ...described, mod });
      if (signal.aborted) return void freeSlot(opened);
      upload.slot = opened;
    }
    report({ state: "sending" });
    await sendRest(upload.slot, upload.file, signal, (sent) => report({ sent }));
    slot = await describeSlot(upload.slot, signal);
  }
  const undecided = upload.origin ? ["receiving", "checking"] : ["checking"];
  for (let pause = 150; undecided.includes(slot.state); pause = Math.min(pause * 1.5, 3000)) {
    report({ state: "checking", reason: slot.reason });
    await rest(pause, signal);
    slot = await describeSlot(upload.slot, signal);
  }
  forgetFile(upload.id);
  return { state: slot.state, reason: slot.reason, url: slot.url, meta: slot.meta };
}

/** Ends early when the connection is back. */
function rest(milliseconds, signal) {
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
