// Sends the diff, and updates the draft with errors or a newer revision if the portal refuses it.

import { request } from "../api/client.js";
import { buildDiff, findKeyForPath } from "./diff.js";
import { DEPENDENCY_LISTS, listSavedFiles, makeKey } from "./fields.js";
import { differsOnlyByReview } from "./review.js";

const BLOCKING_STATES = {
  paused: "Resume or cancel this upload, and save again.",
  missing: "Choose the file or cancel this upload, and save again.",
  refused: "Remove this file, and save again.",
};
const NO_DATE = "Enter a complete date, or undo the change.";
const NO_REASON = "Say why this public release needs a correction.";
const CORRECT_FIELDS = "Correct the marked fields, and save again.";

/** Resolves to `{mod}` on success, or to a `{heading, lines}` notice for the author. A failure loses no edits. */
export async function save(draft, queue) {
  draft.errors.clear();
  for (const { id, state } of draft.uploads) {
    if (state in BLOCKING_STATES) draft.errors.set(makeKey("upload", "file", id), BLOCKING_STATES[state]);
  }
  if (draft.errors.size) return notSaved(["Some files are not uploaded.", CORRECT_FIELDS]);
  for (const version of listUnexplainedCorrections(draft))
    draft.errors.set(makeKey("release", "correction", version), NO_REASON);
  if (draft.errors.size) return notSaved([CORRECT_FIELDS]);
  if (!buildDiff(draft).count) return { mod: draft.mod };

  // `offered` marks an upload that a save may have attached, so transfer.js knows why its slot can be gone.
  const firstTimeUploads = draft.uploads.filter((upload) => !upload.offered);
  for (const upload of firstTimeUploads) upload.offered = true;
  draft.changed();
  try {
    return { mod: await sendDiff(draft) };
  } catch (error) {
    const surelyRefused = error.status >= 400 && error.status < 500;
    if (surelyRefused) for (const upload of firstTimeUploads) upload.offered = false;
    if (error.status === 412) return mergeLatestRevision(draft, queue).catch((failure) => notSaved([failure.message]));
    if (error.code === "upload_unknown") queue.recheck();
    return notSaved(assignErrors(draft, error));
  }
}

function listUnexplainedCorrections(draft) {
  const { releases = {} } = buildDiff(draft).diff;
  const changesLists = (changes = {}) => DEPENDENCY_LISTS.some((name) => name in changes);
  return draft.mod.releases
    .filter(({ version, frozen }) => frozen && changesLists(releases[version]) && !releases[version].correction?.trim())
    .map(({ version }) => version);
}

async function sendDiff(draft, omittedFromOrder = new Set()) {
  const { diff } = buildDiff(draft, omittedFromOrder);
  const headers = { "If-Match": `"${draft.mod.revision}"` };
  try {
    return (await request("PATCH", modUrl(draft), { json: diff, headers })).json;
  } catch (error) {
    // Only the portal knows which file an upload replaces. That file must not be in the order, so retry without it.
    const index = error.code === "file_not_found" && error.errors[0]?.field.match(/^files\.order\.(\d+)$/)?.[1];
    if (!index) throw error;
    return sendDiff(draft, omittedFromOrder.add(diff.files.order[index]));
  }
}

/** Attaches each error to its field, and returns the lines for the notice. */
function assignErrors(draft, error) {
  const { keys } = buildDiff(draft);
  const emptyDate = (key) => key.startsWith(makeKey("release", "released_at")) && !draft.get(key);
  const lines = error.errors?.length ? [] : [error.message];
  for (const { field, detail } of error.errors ?? []) {
    const key = findKeyForPath(keys, field);
    if (key) draft.errors.set(key, emptyDate(key) ? NO_DATE : detail);
    else lines.push(detail);
  }
  return draft.errors.size ? [...lines, CORRECT_FIELDS] : lines;
}

async function mergeLatestRevision(draft, queue) {
  const latest = (await request("GET", modUrl(draft))).json;
  const [before, after] = [listSavedFiles(draft.mod), listSavedFiles(latest)];
  const reviewOnly = latest.revision > draft.mod.revision && differsOnlyByReview(draft.mod, latest);
  const orphanedTexts = draft.rebase(latest);
  if (reviewOnly && !orphanedTexts.length) return save(draft, queue);

  const namesOnlyIn = (files, others) =>
    files.filter(({ id }) => !others.some((other) => other.id === id)).map(({ name }) => name);
  const lists = [
    ["Files added", namesOnlyIn(after, before)],
    ["Files removed", namesOnlyIn(before, after)],
    ["Text that you typed for the removed files", orphanedTexts],
  ];
  queue.recheck();
  return {
    heading: "This mod was changed while you were editing",
    lines: [
      "Your changes are still here. Check the marked fields, then save again to apply them.",
      ...lists.filter(([, items]) => items.length).map(([label, items]) => `${label}: ${items.join(", ")}`),
    ],
  };
}

const modUrl = (draft) => `/api/v1/mods/${draft.mod.id}`;

const notSaved = (lines) => ({ heading: "Not saved. Your changes are still here.", lines });
