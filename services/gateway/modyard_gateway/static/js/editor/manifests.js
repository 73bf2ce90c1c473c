// What the new files' manifests fill in and offer. The portal applies manifests, so the editor only asks for a preview.

import { request } from "../api/client.js";
import { requestOnce } from "../api/http.js";
import { announce, findPart, onAction, setText, syncChildren } from "../shared/dom.js";
import { watchDraft } from "../shared/watch.js";
import { UNVERSIONED, makeKey } from "./fields.js";
import { stopPreview } from "./preview.js";
import { isSameFileName } from "./review.js";
import { openSectionOf } from "./sections.js";

const KINDS = { modpack: "modpack", game: "game", texture_pack: "texture pack" };
const DESCRIPTION = makeKey("mod", "description");

/** Returns a function that brings the filled-in values up to date at once. */
export function initManifests(form, draft, queue) {
  const offer = (action) => async (button) => {
    const upload = draft.uploads.find(({ id }) => id === button.closest("[data-id]").dataset.id);
    if (button.ariaDisabled) return;
    button.ariaDisabled = true;
    draft.errors.delete(makeKey("upload", "file", upload.id));
    try {
      await action(upload);
    } catch (error) {
      draft.errors.set(makeKey("upload", "file", upload.id), error.message);
    }
    button.ariaDisabled = null;
    draft.changed();
  };
  onAction(form.querySelector("[data-purpose=resource]"), {
    "use-readme": offer(async ({ slot }) => {
      draft.set(DESCRIPTION, (await request("GET", `/api/v1/uploads/${slot}/readme`)).json.text.replace(/\r\n?/g, "\n"));
      const field = form.querySelector(`[data-key="${DESCRIPTION}"]`);
      openSectionOf(field);
      stopPreview(field);
      field.querySelector("textarea").focus();
      announce("The README is now the description.");
    }),
    "use-icon": offer(async ({ id, slot }) => {
      queue.addIcon((await request("POST", `/api/v1/uploads/${slot}/icon`)).json, id);
      const picker = form.querySelector("[data-purpose=icon] .dropzone input");
      openSectionOf(picker);
      picker.focus();
      announce("The file's icon is now the mod's icon.");
    }),
  });

  return watchDraft(draft, {
    getQuestion: () => ({ revision: draft.mod.revision, files: describeFiles(draft) }),
    async ask({ files }) {
      if (!files.add.length && !files.update.length) return null;
      return (await requestOnce("POST", `/api/v1/mods/${draft.mod.id}/preview`, { json: { files } })).json;
    },
    onAnswer(preview) {
      draft.fill(preview);
      for (const answer of preview?.uploads ?? []) suggestVersion(draft, answer);
    },
  });
}

/** Gives a file that has no version the one in its name. This happens once, so the author can clear it. */
function suggestVersion(draft, { upload: slot, suggested_version: suggested }) {
  const upload = draft.uploads.find((each) => each.slot === slot);
  if (!upload || "suggestedVersion" in upload) return;
  const unversioned = draft.mod.files.filter(({ version }) => version === UNVERSIONED);
  const replaces = unversioned.some(({ filename }) => isSameFileName(filename, upload.name));
  upload.suggestedVersion = draft.getVersion(upload.id) === UNVERSIONED && !replaces ? suggested : null;
  if (upload.suggestedVersion) draft.set(makeKey("file", "version", upload.id), suggested);
}

/** Returns the part of the diff that decides what the portal fills in: the new files, and each file's version. */
function describeFiles(draft) {
  const files = { add: [], update: [], remove: [] };
  for (const { id, slot, state } of draft.files("resource")) {
    const key = makeKey("file", "version", id);
    const version = draft.edits.has(key) ? draft.get(key) : undefined;
    if (state === "ready") files.add.push({ upload: slot, version });
    else if (draft.isRemoved(id)) files.remove.push(id);
    else if (!state && version !== undefined) files.update.push({ id, version });
  }
  return files;
}

export function showManifest(row, { id, state, manifest, opaque, suggestedVersion }, draft) {
  row.querySelector("[data-field=version]").classList.toggle("suggested", suggestedVersion === draft.getVersion(id));
  const panel = findPart(row, "manifest");
  findPart(row, "opaque").hidden = !(opaque && state === "ready");
  panel.hidden = !(manifest && state === "ready");
  if (panel.hidden) return;
  setText(findPart(panel, "manifest-path"), manifest.path);
  setText(findPart(panel, "native-id"), manifest.native_id);
  setText(findPart(panel, "kind"), KINDS[manifest.kind] ?? "mod");
  findPart(panel, "identity").hidden = !manifest.native_id;
  syncChildren(findPart(panel, "warnings"), [...new Set(manifest.warnings)], (textContent) =>
    Object.assign(document.createElement("li"), { textContent }),
  );
  findPart(panel, "readme").hidden = !manifest.readme;
  findPart(panel, "icon").hidden = !manifest.icon || draft.uploads.some(({ iconOf }) => iconOf === id);
}
