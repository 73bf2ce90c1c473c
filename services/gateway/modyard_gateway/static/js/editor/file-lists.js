// The rows of downloads, gallery images, the background and the icon. A list shows saved files together with uploads.

import { announce, cloneTemplate, findPart, onAction, setText, syncChildren } from "../shared/dom.js";
import { formatFileSize, pluralize } from "../shared/format.js";
import { enableReordering } from "../shared/reorder.js";
import { SINGLE_PURPOSES, isTransferring } from "../uploads/queue.js";
import { describeUpload, showProgressBar } from "../uploads/status.js";
import { bindFields } from "./controls.js";
import { makeKey } from "./fields.js";
import { showManifest } from "./manifests.js";
import { describeReview } from "./review.js";

export function initFiles(form, draft, queue, redraw) {
  const getRowId = (element) => element.closest("[data-id]").dataset.id;
  const findUpload = (element) => draft.uploads.find((upload) => upload.id === getRowId(element));
  for (const section of form.querySelectorAll("[data-purpose]")) {
    const { purpose } = section.dataset;
    const picker = section.querySelector(".dropzone input");
    // The pressed button is replaced by its opposite (Pause by Resume, for example), which takes the focus.
    const toggleAction = (opposite, action) => (button) => {
      action(button);
      redraw();
      button.parentElement.querySelector(`[data-action=${opposite}]`).focus();
    };
    onAction(section, {
      pause: toggleAction("resume", (button) => queue.pause(findUpload(button))),
      resume: toggleAction("pause", (button) => queue.resume(findUpload(button))),
      remove: toggleAction("keep", (button) => draft.set(makeKey("removed", "file", getRowId(button)), true)),
      keep: toggleAction("remove", (button) => draft.undo(makeKey("removed", "file", getRowId(button)))),
      cancel(button) {
        announce(`${findUpload(button).name} was removed from the list.`);
        queue.cancel(findUpload(button));
        picker.focus({ preventScroll: true });
      },
      "undo-order"() {
        draft.undo(makeKey("order", purpose));
        announce("The original order was restored.");
        picker.focus({ preventScroll: true });
      },
      "choose-again": (button) => findPart(button.closest("[data-id]"), "again").click(),
    });
    section.addEventListener("change", ({ target }) => {
      if (target.dataset.part !== "again" || !target.files.length) return;
      queue.provideFile(findUpload(target), target.files[0]);
      target.value = "";
    });
    // Pressing Enter after typing a version must not save the mod, because saving may freeze that version.
    section.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && ["text", "search"].includes(event.target.type)) event.preventDefault();
    });
    enableReordering(section, (id, otherId) => {
      draft.move(purpose, id, otherId);
      redraw();
    });
  }
  queue.addEventListener("progress", ({ detail: upload }) => {
    const row = form.querySelector(`.file[data-id="${upload.id}"]`);
    if (row) showProgress(row, upload);
  });
  queue.addEventListener("settled", ({ detail: { name, state, reason } }) => {
    announce(`${name}: ${reason ?? { ready: "uploaded", paused: "paused", missing: "choose the file again" }[state]}`);
  });
}

/** A download is shown in its release. Only a refused one, which joins no release, is shown in the section's own list. */
export function showFiles(form, draft) {
  for (const section of form.querySelectorAll("[data-purpose]")) {
    const { purpose } = section.dataset;
    const files = draft.files(purpose).filter(({ state }) => purpose !== "resource" || state === "refused");
    showRows(findPart(section, "list"), files, draft);
    findPart(section, "reordered").hidden = !draft.isReordered(purpose);
  }
}

/** `existingRows` maps a file's id to a row from another list, which is moved here. */
export function showRows(list, files, draft, existingRows = new Map()) {
  const purpose = files[0]?.purpose;
  const createRow = (id) => {
    const row = cloneTemplate(`${purpose}-row`);
    bindFields(row, "file", id);
    return row;
  };
  const ids = files.map((file) => file.id);
  const rows = syncChildren(list, ids, (id) => existingRows.get(id) ?? createRow(id));
  const cover = purpose === "image" && draft.keptFiles(purpose)[0];
  for (const [index, file] of files.entries()) {
    const replaced = SINGLE_PURPOSES.includes(purpose) && index < files.length - 1 && files.at(-1).state !== "refused";
    showRow(rows[index], file, draft, { replaced, cover: file === cover });
  }
}

function showRow(row, file, draft, { replaced, cover }) {
  const { state = "stored", name } = file;
  const removed = draft.isRemoved(file.id);
  row.dataset.state = removed || replaced ? "leaving" : state;
  row.dataset.name = name;
  findPart(row, "group").ariaLabel = name;
  setText(findPart(row, "name"), name);
  const visible = {
    new: !["stored", "refused"].includes(state),
    refused: state === "refused" || (file.review === "refused" && !removed),
    waiting: file.review === "waiting" && !removed,
    reason: file.review === "refused" && !removed,
    removed,
    replaced: replaced && !removed,
    cover,
    fields: !removed && state !== "refused",
    pause: isTransferring(file),
    resume: state === "paused",
    "choose-again": state === "missing",
    cancel: state !== "stored",
    remove: state === "stored" && !removed,
    keep: removed,
  };
  for (const element of row.querySelectorAll("[data-when]")) element.hidden = !visible[element.dataset.when];
  for (const element of row.querySelectorAll("[data-verb]")) element.ariaLabel = `${element.dataset.verb} ${name}`;
  setText(
    findPart(row, "problem"),
    [file.reason, draft.errors.get(makeKey("upload", "file", file.id))].filter(Boolean).join(" "),
  );
  showProgress(row, file);

  const url = ["stored", "ready"].includes(state) ? (file.url ?? getThumbnailUrl(file)) : null;
  if (file.purpose === "resource") {
    if (url) setUrl(findPart(row, "name"), "href", url);
    const version = row.querySelector("[data-field=version] input");
    version.readOnly = Boolean(file.frozen);
    version.title = file.frozen ? "This file has been public, so its version cannot be changed." : "";
    setText(findPart(row, "refusal"), file.refusal);
    setText(findPart(row, "review"), !removed && describeReview(file, draft.mod));
    showManifest(row, file, draft);
  } else {
    findPart(row, "preview").hidden = !url;
    if (url) setUrl(findPart(row, "preview"), "src", url);
  }
}

function showProgress(row, file) {
  showProgressBar(row, file);
  setText(findPart(row, "status"), file.state ? describeUpload(file) : describeSavedFile(file));
}

function setUrl(element, attribute, url) {
  if (element.getAttribute(attribute) !== url) element.setAttribute(attribute, url);
}

function getThumbnailUrl({ urls }) {
  const sizes = Object.keys(urls).sort((one, other) => parseInt(one) - parseInt(other));
  return urls[sizes.find((size) => parseInt(size) >= 480) ?? sizes.at(-1)].replace(".png?", ".webp?");
}

function describeSavedFile({ purpose, size, downloads, width, height }) {
  if (purpose === "resource") return `${formatFileSize(size)} · ${pluralize(downloads, "download")}`;
  return purpose === "image" ? `${width} × ${height}` : "Saved";
}
