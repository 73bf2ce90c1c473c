// Uploads that reached this mod from elsewhere. They are no part of the draft until the author adds them.

import { requestOnce } from "./api.js";
import { announce, arrange, copyOf, onAction, part, say } from "./dom.js";
import { fileSize } from "./file-lists.js";
import { showNotice } from "./save-bar.js";
import { discardSlot } from "./tus.js";

const ORIGINS = { folder: "From a team folder", ftps: "Sent over FTPS" };
const STATES = { receiving: "Arriving…", checking: "Checking…", ready: "Ready", refused: "Refused" };
const TONES = { ready: "success", refused: "danger" };
const POLL_MS = 1500;
const RETRY_MS = 15_000;
const GONE = "It has been saved, discarded or left for too long, or was sent by another account. If the mod lacks it, send it again.";

export function offerWaitingFiles(form, draft, queue) {
  const section = part(form, "waiting-files");
  const picker = form.querySelector("[data-purpose=resource] .dropzone input");
  const slotOf = (button) => slots.find(({ id }) => id === button.closest("[data-id]").dataset.id);
  const staged = () => draft.uploads.filter(({ origin }) => origin).map(({ slot }) => slot);
  const problems = new Map();
  let slots = [];
  let wanted = new URLSearchParams(location.search).get("add");
  let timer, asking;

  function show() {
    const waiting = slots.filter(({ id }) => !staged().includes(id));
    const rows = arrange(part(section, "waiting-list"), waiting.map(({ id }) => id), () => copyOf("waiting-row"));
    for (const [index, slot] of waiting.entries()) showRow(rows[index], slot, problems.get(slot.id));
    section.hidden = !waiting.length;
  }

  async function refresh() {
    clearTimeout(timer);
    asking?.abort();
    const { signal } = (asking = new AbortController());
    try {
      slots = await fromElsewhere(draft.mod.id, signal);
    } catch {
      if (!signal.aborted) timer = setTimeout(refresh, wanted ? POLL_MS : RETRY_MS);
      return;
    }
    if (slots.some(({ state }) => ["receiving", "checking"].includes(state))) timer = setTimeout(refresh, POLL_MS);
    if (wanted && !form.inert) stageWanted();
    show();
  }

  function stage(slot) {
    if (!staged().includes(slot.id)) queue.adopt(slot);
    announce(`${slot.filename} is among your unsaved changes.`);
  }

  function stageWanted() {
    const slot = slots.find(({ id }) => id === wanted.toLowerCase());
    wanted = null;
    // Or a reload would bring back a file that the author has taken off the list.
    const address = new URL(location);
    address.searchParams.delete("add");
    history.replaceState(history.state, "", address);
    if (!slot) return showNotice({ tone: "warning", heading: "That file is not waiting for this mod", lines: [GONE] });
    stage(slot);
    requestAnimationFrame(() => picker.closest("section").scrollIntoView({ block: "center" }));
  }

  onAction(section, {
    "add-waiting"(button) {
      stage(slotOf(button));
      picker.focus({ preventScroll: true });
    },
    async "discard-waiting"(button) {
      const { id, filename } = slotOf(button);
      try {
        await discardSlot(id);
        slots = slots.filter((slot) => slot.id !== id);
        announce(`${filename} is discarded.`);
        picker.focus({ preventScroll: true });
        refresh();
      } catch (error) {
        problems.set(id, error.message);
      }
      show();
    },
  });
  let stagedBefore = staged().length;
  draft.addEventListener("change", () => {
    const { length } = staged();
    if (length < stagedBefore) refresh(); // the file that comes back may be gone from the portal
    if (length !== stagedBefore) show();
    stagedBefore = length;
  });
  // Files are sent from another tab.
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  if (document.getElementById("ftps")) window.addEventListener("focus", refresh); // or from another program
  refresh();
}

async function fromElsewhere(mod, signal) {
  const slots = [];
  for (let page = 1; ; page += 1) {
    const { json } = await requestOnce("GET", `/api/v1/uploads?${new URLSearchParams({ mod, page, per_page: 100 })}`, { signal });
    slots.push(...json.items);
    if (!json.items.length || slots.length >= json.total) return slots.filter(({ origin }) => origin !== "tus");
  }
}

function showRow(row, { filename, size, offset, origin, state, reason }, problem) {
  const unfinished = origin === "ftps" && state === "receiving"; // its length is not known yet
  row.dataset.state = state;
  part(row, "group").ariaLabel = `Waiting: ${filename}`;
  say(part(row, "name"), filename);
  say(part(row, "check"), unfinished && reason ? "Interrupted" : STATES[state]);
  part(row, "check").className = `badge ${TONES[state] ?? "info"}`;
  say(part(row, "status"), `${ORIGINS[origin] ?? "From elsewhere"} · ${fileSize(unfinished ? offset : size)}`);
  say(part(row, "why"), [reason, problem].filter(Boolean).join(" "));
  row.querySelector("[data-action=add-waiting]").hidden = unfinished || state === "refused";
  for (const button of row.querySelectorAll("[data-verb]")) button.ariaLabel = `${button.dataset.verb} ${filename}`;
}
