// The zips, the gallery and the background: saved files and uploads, side by side.

import { bindFields } from "./controls.js";
import { announce, arrange, copyOf, counted, onAction, part, say } from "./dom.js";
import { keyOf } from "./fields.js";
import { isMoving } from "./queue.js";
import { allowReordering } from "./reorder.js";
import { reviewNote } from "./review.js";

const STATUS = {
  waiting: () => "Waiting its turn",
  sending: (upload) => share(upload),
  retrying: (upload) => `Connection lost at ${share(upload)}. It goes on by itself.`,
  paused: (upload) => `Paused at ${share(upload)}`,
  missing: (upload) => `Choose this file again to go on from ${share(upload)}.`,
  checking: () => "Checking…",
  ready: (upload) => `Uploaded · ${fileSize(upload.size)}`,
  refused: () => "",
};

export function watchFiles(form, draft, queue) {
  const idOf = (element) => element.closest("[data-id]").dataset.id;
  const uploadOf = (element) => draft.uploads.find((upload) => upload.id === idOf(element));
  for (const section of form.querySelectorAll("[data-purpose]")) {
    const { purpose } = section.dataset;
    const picker = section.querySelector(".dropzone input");
    // The pressed button gives way to its opposite, which takes the focus.
    const swap = (opposite, act) => (button) => {
      act(button);
      showFiles(form, draft);
      button.parentElement.querySelector(`[data-action=${opposite}]`).focus();
    };
    onAction(section, {
      pause: swap("resume", (button) => queue.pause(uploadOf(button))),
      resume: swap("pause", (button) => queue.resume(uploadOf(button))),
      remove: swap("keep", (button) => draft.set(keyOf("removed", "file", idOf(button)), true)),
      keep: swap("remove", (button) => draft.undo(keyOf("removed", "file", idOf(button)))),
      cancel(button) {
        announce(`${uploadOf(button).name} is taken off the list.`);
        queue.cancel(uploadOf(button));
        picker.focus({ preventScroll: true });
      },
      "undo-order"() {
        draft.undo(keyOf("order", purpose));
        announce("The order is as it was.");
        picker.focus({ preventScroll: true });
      },
      "choose-again": (button) => part(button.closest("[data-id]"), "again").click(),
    });
    section.addEventListener("change", ({ target }) => {
      if (target.dataset.part !== "again" || !target.files.length) return;
      queue.supply(uploadOf(target), target.files[0]);
      target.value = "";
    });
    // Enter after typing a version must not save the mod, which may freeze that version.
    section.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target.type === "text") event.preventDefault();
    });
    allowReordering(part(section, "list"), (id, place) => {
      draft.move(purpose, id, place);
      showFiles(form, draft);
    });
  }
  queue.addEventListener("progress", ({ detail: upload }) => {
    const row = form.querySelector(`[data-id="${upload.id}"]`);
    if (row) showProgress(row, upload);
  });
  queue.addEventListener("settled", ({ detail: { name, state, reason } }) => {
    announce(`${name}: ${reason ?? { ready: "uploaded", paused: "paused", missing: "choose the file again" }[state]}`);
  });
}

export function showFiles(form, draft) {
  for (const section of form.querySelectorAll("[data-purpose]")) {
    const { purpose } = section.dataset;
    const files = draft.files(purpose);
    const rows = arrange(part(section, "list"), files.map((file) => file.id), (id) => {
      const row = copyOf(`${purpose}-row`);
      bindFields(row, "file", id);
      return row;
    });
    const cover = purpose === "image" && files.find((file) => !draft.removed(file.id) && file.state !== "refused");
    for (const [index, file] of files.entries()) {
      const replaced = purpose === "background" && index < files.length - 1 && files.at(-1).state !== "refused";
      showRow(rows[index], file, draft, { replaced, cover: file === cover });
    }
    part(section, "reordered").hidden = !draft.reordered(purpose);
  }
}

function showRow(row, file, draft, { replaced, cover }) {
  const { state = "stored", name } = file;
  const removed = draft.removed(file.id);
  row.dataset.state = removed || replaced ? "leaving" : state;
  row.dataset.name = name;
  part(row, "group").ariaLabel = name;
  say(part(row, "name"), name);
  const visible = {
    new: !["stored", "refused"].includes(state),
    refused: state === "refused" || (file.review === "refused" && !removed),
    waiting: file.review === "waiting" && !removed,
    reason: file.review === "refused" && !removed,
    removed,
    replaced: replaced && !removed,
    cover,
    fields: !removed && state !== "refused",
    pause: isMoving(file),
    resume: state === "paused",
    "choose-again": state === "missing",
    cancel: state !== "stored",
    remove: state === "stored" && !removed,
    keep: removed,
  };
  for (const element of row.querySelectorAll("[data-when]")) element.hidden = !visible[element.dataset.when];
  for (const element of row.querySelectorAll("[data-verb]")) element.ariaLabel = `${element.dataset.verb} ${name}`;
  say(part(row, "problem"), [file.reason, draft.errors.get(keyOf("upload", "file", file.id))].filter(Boolean).join(" "));
  showProgress(row, file);

  const url = ["stored", "ready"].includes(state) ? (file.url ?? thumbnail(file)) : null;
  if (file.purpose === "resource") {
    if (url) point(part(row, "name"), "href", url);
    const version = row.querySelector("[data-field=version] input");
    version.readOnly = Boolean(file.frozen);
    version.title = file.frozen ? "This file has been public, so it stays in its version." : "";
    say(part(row, "refusal"), file.refusal);
    say(part(row, "review"), !removed && reviewNote(file, draft.mod));
  } else {
    part(row, "preview").hidden = !url;
    if (url) point(part(row, "preview"), "src", url);
  }
}

function showProgress(row, file) {
  const bar = row.querySelector("progress");
  bar.hidden = !(isMoving(file) || ["paused", "missing"].includes(file.state));
  if (!bar.hidden) bar.value = file.sent / (file.size || 1);
  say(part(row, "status"), file.state ? STATUS[file.state](file) : facts(file));
}

function point(element, attribute, url) {
  if (element.getAttribute(attribute) !== url) element.setAttribute(attribute, url);
}

function thumbnail({ urls }) {
  const sizes = Object.keys(urls).sort((one, other) => parseInt(one) - parseInt(other));
  return urls[sizes.find((size) => parseInt(size) >= 480) ?? sizes.at(-1)].replace(".png?", ".webp?");
}

function facts({ purpose, size, downloads, width, height }) {
  if (purpose === "resource") return `${fileSize(size)} · ${counted(downloads, "download")}`;
  return purpose === "image" ? `${width} × ${height}` : "Saved";
}

export const share = ({ sent, size }) => `${fileSize(sent)} of ${fileSize(size)}`;

export function fileSize(size) {
  const [unit, bytes] = [["GiB", 2 ** 30], ["MiB", 2 ** 20], ["KiB", 2 ** 10]].find(([, each]) => size >= each) ?? [];
  return unit ? `${(size / bytes).toFixed(1)} ${unit}` : counted(size, "byte");
}
