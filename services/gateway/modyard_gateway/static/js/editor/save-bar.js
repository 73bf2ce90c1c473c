// Save and Cancel, the count of pending changes, and the warning on leaving.

import { diffOf } from "./diff.js";
import { counted, onAction, part, say } from "./dom.js";
import { stopPreview } from "./preview.js";
import { isUnderWay } from "./queue.js";
import { save } from "./saving.js";

export function showNotice({ heading, lines, tone = "danger" }) {
  const notice = part(document, "notice");
  notice.className = `notice ${tone}`;
  notice.hidden = false;
  say(part(notice, "heading"), heading);
  part(notice, "lines").replaceChildren(...lines.map((textContent) => Object.assign(document.createElement("p"), { textContent })));
}

/** `redraw` brings the page up to date, and `forget` ends the browser's memory of the draft. */
export function runSaveBar(form, draft, queue, { redraw, forget }) {
  const [button, dialog] = [part(form, "save"), document.querySelector("#discard")];
  /** editing, waiting (for uploads, to save after them), saving or leaving */
  let phase = "editing";

  const show = () => {
    const { count, keys } = diffOf(draft);
    const busy = draft.uploads.filter(isUnderWay).length;
    const clashing = [...keys.values()].some((key) => draft.clashes(key));
    const pending = count ? counted(count, "unsaved change") : "No changes yet";
    const uploading = busy ? ` · ${counted(busy, "upload")} to go` : "";
    say(part(form, "pending"), phase === "waiting" ? `Saves by itself${uploading}` : pending + uploading);
    say(button, { waiting: "Stop waiting", saving: "Saving…" }[phase] ?? (clashing ? "Save over theirs" : "Save"));
    form.classList.toggle("pending", count > 0);
    if (phase === "waiting" && !busy) send();
  };
  const enter = (next) => {
    phase = next;
    form.inert = ["saving", "leaving"].includes(phase); // what was typed now would be lost
    show();
  };

  async function send() {
    enter("saving");
    const outcome = await save(draft, queue);
    if (outcome.mod) {
      phase = "leaving";
      forget();
      return location.assign(`/mods/${outcome.mod.slug}`);
    }
    enter("editing");
    draft.changed();
    redraw();
    showNotice(outcome);
    pointAtTrouble(form);
  }

  async function discard() {
    dialog.close();
    enter("leaving");
    forget();
    await queue.cancelAll();
    location.assign(form.querySelector("[data-part=cancel]").href);
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    enter(phase === "waiting" ? "editing" : "waiting");
  });
  part(form, "cancel").addEventListener("click", (event) => {
    event.preventDefault();
    enter("editing");
    if (diffOf(draft).count) dialog.showModal();
    else discard();
  });
  onAction(dialog, { discard, dismiss: () => dialog.close() });
  addEventListener("beforeunload", (event) => {
    if (phase !== "leaving" && diffOf(draft).count) event.preventDefault();
  });
  // The Back button can bring this page back as it was left, with a draft that is long saved.
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
  draft.addEventListener("change", () => queueMicrotask(show));
  show();
}

function pointAtTrouble(form) {
  const troubled = [...form.querySelectorAll("[aria-invalid], .clashing, [data-part=problem]:not([hidden])")];
  for (const element of troubled) {
    element.closest("details")?.setAttribute("open", "");
    stopPreview(element.closest("[data-field]"));
  }
  const target = troubled.find((element) => !element.matches(".clashing")) ?? part(document, "notice");
  target.focus({ preventScroll: true });
  target.scrollIntoView({ block: "center" });
}
