// Sending the diff, and what becomes of the draft when the portal refuses it.

import { request } from "./api.js";
import { diffOf, keyAt } from "./diff.js";
import { keyOf, storedFiles } from "./fields.js";
import { onlyReviewed } from "./review.js";

const IN_THE_WAY = {
  paused: "Resume or cancel this upload, and save again.",
  missing: "Choose the file or cancel this upload, and save again.",
  refused: "Remove this file, and save again.",
};
const NO_DATE = "Give a whole date, or undo the change.";
const MARKED = "Correct what is marked, and save again.";

/** Resolves to `{mod}` when saved, else to `{heading, lines}` for the author. The draft loses nothing. */
export async function save(draft, queue) {
  draft.errors.clear();
  for (const { id, state } of draft.uploads) {
    if (state in IN_THE_WAY) draft.errors.set(keyOf("upload", "file", id), IN_THE_WAY[state]);
  }
  if (draft.errors.size) return notSaved(["Some files are not uploaded.", MARKED]);
  if (!diffOf(draft).count) return { mod: draft.mod };

  const unoffered = draft.uploads.filter((upload) => !upload.offered);
  for (const upload of unoffered) upload.offered = true;
  draft.changed();
  try {
    return { mod: await send(draft) };
  } catch (error) {
    const surelyRefused = error.status >= 400 && error.status < 500;
    if (surelyRefused) for (const upload of unoffered) upload.offered = false;
    if (error.status === 412) return catchUp(draft, queue).catch((failure) => notSaved([failure.message]));
    if (error.code === "upload_unknown") queue.recheck();
    return notSaved(place(draft, error));
  }
}

async function send(draft, unordered = new Set()) {
  const { diff } = diffOf(draft, unordered);
  const headers = { "If-Match": `"${draft.mod.revision}"` };
  try {
    return (await request("PATCH", address(draft), { json: diff, headers })).json;
  } catch (error) {
    // Only the portal knows which zip an upload replaces, and a replaced one has no place in the order.
    const index = error.code === "file_not_found" && error.errors[0]?.field.match(/^files\.order\.(\d+)$/)?.[1];
    if (!index) throw error;
    return send(draft, unordered.add(diff.files.order[index]));
  }
}

/** Puts each error beside its field, and returns what is left to say. */
function place(draft, error) {
  const { keys } = diffOf(draft);
  const emptyDate = (key) => key.startsWith(keyOf("release", "released_at")) && !draft.get(key);
  const lines = error.errors?.length ? [] : [error.message];
  for (const { field, detail } of error.errors ?? []) {
    const key = keyAt(keys, field);
    if (key) draft.errors.set(key, emptyDate(key) ? NO_DATE : detail);
    else lines.push(detail);
  }
  return draft.errors.size ? [...lines, MARKED] : lines;
}

async function catchUp(draft, queue) {
  const latest = (await request("GET", address(draft))).json;
  const [before, after] = [storedFiles(draft.mod), storedFiles(latest)];
  const unedited = latest.revision > draft.mod.revision && onlyReviewed(draft.mod, latest);
  const homeless = draft.rebase(latest);
  if (unedited && !homeless.length) return save(draft, queue);

  const namesOnlyIn = (files, others) => files.filter(({ id }) => !others.some((other) => other.id === id)).map(({ name }) => name);
  const lists = [
    ["Added meanwhile", namesOnlyIn(after, before)],
    ["Removed meanwhile", namesOnlyIn(before, after)],
    ["You had typed for the removed files", homeless],
  ];
  queue.recheck();
  return {
    heading: "This mod was changed while you were editing",
    lines: [
      "Your work is all here. Look over the marked fields, then save again to put yours on top.",
      ...lists.filter(([, items]) => items.length).map(([label, items]) => `${label}: ${items.join(", ")}`),
    ],
  };
}

const address = (draft) => `/api/v1/mods/${draft.mod.id}`;

const notSaved = (lines) => ({ heading: "Not saved. Your work is all here.", lines });
