// Uploads that were sent to this mod over FTPS or from a team folder. They join the draft only when the
// author adds them.

import { requestOnce } from "../api/http.js";
import { announce, cloneTemplate, findPart, onAction, setText, syncChildren } from "../shared/dom.js";
import { formatFileSize } from "../shared/format.js";
import { discardSlot } from "../uploads/tus.js";
import { showNotice } from "./save-bar.js";
import { openSectionOf } from "./sections.js";

const ORIGINS = { folder: "From a team folder", ftps: "Sent over FTPS" };
const STATES = { receiving: "Receiving…", checking: "Checking…", ready: "Ready", refused: "Rejected" };
const TONES = { ready: "success", refused: "danger" };
const POLL_MS = 1500;
const RETRY_MS = 15_000;
const GONE =
  "It was already saved or discarded, has expired, or was sent by another account. If the mod does not have it, send it again.";

export function initWaitingFiles(form, draft, queue) {
  const section = findPart(form, "waiting-files");
  const findPicker = ({ purpose }) => form.querySelector(`[data-purpose=${purpose}] .dropzone input`);
  const findSlot = (button) => slots.find(({ id }) => id === button.closest("[data-id]").dataset.id);
  const getStagedIds = () => draft.uploads.filter(({ origin }) => origin).map(({ slot }) => slot);
  const problems = new Map();
  let slots = [];
  let requestedId = new URLSearchParams(location.search).get("add");
  let timer, controller;

  function show() {
    const waiting = slots.filter(({ id }) => !getStagedIds().includes(id));
    const rows = syncChildren(
      findPart(section, "waiting-list"),
      waiting.map(({ id }) => id),
      () => cloneTemplate("waiting-row"),
    );
    for (const [index, slot] of waiting.entries()) showRow(rows[index], slot, problems.get(slot.id));
    section.hidden = !waiting.length;
  }

  async function refresh() {
    clearTimeout(timer);
    controller?.abort();
    const { signal } = (controller = new AbortController());
    try {
      slots = await fetchExternalUploads(draft.mod.id, signal);
    } catch {
      if (!signal.aborted) timer = setTimeout(refresh, requestedId ? POLL_MS : RETRY_MS);
      return;
    }
    if (slots.some(({ state }) => ["receiving", "checking"].includes(state))) timer = setTimeout(refresh, POLL_MS);
    if (requestedId && !form.inert) stageRequested();
    show();
  }

  function stage(slot) {
    if (!getStagedIds().includes(slot.id)) queue.addExternal(slot);
    openSectionOf(findPicker(slot));
    findPicker(slot).focus();
    announce(`${slot.filename} was added to your unsaved changes.`);
  }

  function stageRequested() {
    const slot = slots.find(({ id }) => id === requestedId.toLowerCase());
    requestedId = null;
    // Remove the parameter, or a reload would add the file again after the author has removed it.
    const url = new URL(location);
    url.searchParams.delete("add");
    history.replaceState(history.state, "", url);
    if (!slot) return showNotice({ tone: "warning", heading: "That file is not waiting for this mod", lines: [GONE] });
    stage(slot);
  }

  onAction(section, {
    "add-waiting": (button) => stage(findSlot(button)),
    async "discard-waiting"(button) {
      const { id, filename } = findSlot(button);
      try {
        await discardSlot(id);
        slots = slots.filter((slot) => slot.id !== id);
        announce(`${filename} was discarded.`);
        form.querySelector("[data-tab][aria-current]").focus({ preventScroll: true });
        refresh();
      } catch (error) {
        problems.set(id, error.message);
      }
      show();
    },
  });
  let stagedBefore = getStagedIds().length;
  draft.addEventListener("change", () => {
    const { length } = getStagedIds();
    if (length < stagedBefore) refresh(); // The file that returns to this list may no longer be on the portal.
    if (length !== stagedBefore) show();
    stagedBefore = length;
  });
  // A file may have been sent from another tab, or from an FTPS client, while the author was away.
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  if (document.getElementById("ftps")) window.addEventListener("focus", refresh);
  refresh();
}

async function fetchExternalUploads(mod, signal) {
  const slots = [];
  for (let page = 1; ; page += 1) {
    const { json } = await requestOnce("GET", `/api/v1/uploads?${new URLSearchParams({ mod, page, per_page: 100 })}`, {
      signal,
    });
    slots.push(...json.items);
    if (!json.items.length || slots.length >= json.total) return slots.filter(({ origin }) => origin !== "tus");
  }
}

function showRow(row, { filename, size, offset, origin, state, reason }, problem) {
  const unfinished = origin === "ftps" && state === "receiving"; // Its final size is not known yet.
  row.dataset.state = state;
  findPart(row, "group").ariaLabel = `Waiting: ${filename}`;
  setText(findPart(row, "name"), filename);
  setText(findPart(row, "check"), unfinished && reason ? "Interrupted" : STATES[state]);
  findPart(row, "check").className = `badge ${TONES[state] ?? "info"}`;
  setText(
    findPart(row, "status"),
    `${ORIGINS[origin] ?? "From elsewhere"} · ${formatFileSize(unfinished ? offset : size)}`,
  );
  setText(findPart(row, "why"), [reason, problem].filter(Boolean).join(" "));
  row.querySelector("[data-action=add-waiting]").hidden = unfinished || state === "refused";
  for (const button of row.querySelectorAll("[data-verb]")) button.ariaLabel = `${button.dataset.verb} ${filename}`;
}
