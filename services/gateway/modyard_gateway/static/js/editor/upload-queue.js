// Keeps the editor's fields in step with its uploads.

import { UploadQueue } from "../uploads/queue.js";
import { makeKey } from "./fields.js";
import { findRefusedVersion } from "./review.js";

export function createUploadQueue(draft) {
  const queue = new UploadQueue(draft);
  queue.addEventListener("added", ({ detail: { id, name, purpose } }) => {
    if (purpose === "resource") draft.set(makeKey("file", "version", id), findRefusedVersion(name, draft.mod));
  });
  queue.addEventListener("updating", ({ detail: { upload, changes } }) => {
    // The version is set first, so that what the author has already typed for the release moves to the new version.
    const version = makeKey("file", "version", upload.id);
    if (changes.meta?.version && !draft.get(version)) draft.set(version, changes.meta.version);
    draft.errors.delete(makeKey("upload", "file", upload.id));
  });
  queue.addEventListener("removed", () => draft.prune());
  return queue;
}
