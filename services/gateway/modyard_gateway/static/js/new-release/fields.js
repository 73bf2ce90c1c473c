// Binds each `[data-field]` to the draft: its value, its error, where the value is from, and its summary.

import { request } from "../api/client.js";
import { describeDependencies, enhanceDependencies } from "../controls/dependency-picker.js";
import { describeGameVersions, enhanceGameVersions } from "../controls/game-version-picker.js";
import { enhanceMarkdown } from "../controls/markdown-toolbar.js";
import { findPart, onAction, setText } from "../shared/dom.js";
import { splitLines } from "../shared/format.js";
import { buildNotes } from "../shared/markdown-notes.js";
import { makePictureHook, renderMarkdown } from "../uploads/pictures.js";
import { describeTakenVersion } from "./publish.js";

const read = (control) => (control.type === "checkbox" ? (control.checked ? "on" : "") : control.value);

/** Returns `show()`, which redraws the fields, and the changelog's `addPicture(file)`. */
export function initFields(form, draft, queue) {
  const { mod, listed } = draft;
  const controls = [...form.querySelectorAll("[data-field] [name]")];
  // On a slow connection the author may have begun to type before this script arrived.
  for (const { name, value } of [form.elements.version, form.elements.changelog]) if (value) draft.set(name, value);
  for (const control of controls) control.addEventListener("input", () => draft.set(control.name, read(control)));

  const { changelog, game_versions: gameVersions, loaders, dependencies, optional, conflicts } = form.elements;
  const toolbar = enhanceMarkdown(changelog, { onPicture: makePictureHook(draft, queue) });
  const pickers = new Map([
    [gameVersions, enhanceGameVersions(gameVersions, { versions: listed.game_versions })],
    [loaders, enhanceGameVersions(loaders, { versions: listed.loaders, byRange: false })],
    ...[dependencies, optional, conflicts].map((list) => [
      list,
      enhanceDependencies(list, { game: mod.game, exclude: mod.slug }),
    ]),
  ]);
  const stopPreview = initPreview(changelog.closest("[data-field]"), draft);

  // Enter must not publish by accident, because a public version cannot be changed.
  form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing || !event.target.matches("input:not([type=file])")) return;
    event.preventDefault();
    if (event.target.name === "version") changelog.focus();
  });

  return {
    show() {
      for (const control of controls) {
        showField(control, draft);
        pickers.get(control)?.refresh();
      }
      setText(findPart(form, "version-hint"), explainVersion(draft));
    },
    addPicture(file) {
      stopPreview();
      toolbar.addPicture(file);
    },
    /** Unfolds the fields that have an error, and focuses the first. Returns whether there is one. */
    focusError() {
      const invalid = controls.filter(({ ariaInvalid }) => ariaInvalid);
      for (const control of invalid) control.closest("details")?.setAttribute("open", "");
      if (invalid.includes(changelog)) stopPreview();
      (pickers.get(invalid[0]) ?? invalid[0])?.focus();
      return invalid.length > 0;
    },
  };
}

function showField(control, draft) {
  const { name } = control;
  const field = control.closest("[data-field]");
  const { value, source } = draft.resolve(name);
  if (control.type === "checkbox") control.checked = Boolean(value);
  else if (control.value !== value) control.value = value;

  const error = draft.errors.get(name) ?? (name === "version" && draft.isVersionTaken && describeTakenVersion(draft));
  setText(findPart(field, "error"), error);
  control.ariaInvalid = error ? "true" : null;

  const summary = findPart(field, "summary");
  if (!summary) return;
  setText(summary, summarize(name, splitLines(value), draft.listed) || "None");
  setText(findPart(field, "source"), { manifest: "From the file", base: "From the last release" }[source]);
  // A game without versions or loaders has nothing to choose from.
  if (name in draft.listed) field.hidden = !draft.listed[name].length && !value && source !== "typed";
}

function summarize(name, lines, listed) {
  if (name === "game_versions") return describeGameVersions(lines, listed.game_versions);
  return ["dependencies", "optional", "conflicts"].includes(name) ? describeDependencies(lines) : lines.join(", ");
}

function explainVersion(draft) {
  const { version, existing, mod, readyDownloads: files } = draft;
  const { source } = draft.resolve("version");
  const others = new Set(files.map(({ meta }) => meta?.version).filter((each) => each && each !== version));
  const last = mod.releases.find((release) => release.version !== "none");
  const sentences = [
    source === "manifest" && "From the file's manifest.",
    source === "name" && "From the file's name.",
    !version && !others.size && draft.preview && "The file does not say which version it is.",
    others.size && `A manifest says ${[...others].join(", ")}.`,
    existing && !draft.isVersionTaken
      ? "This version exists. Your files are added to it, and replace those with the same names."
      : last && `The last release was ${last.version}.`,
  ];
  return sentences.filter(Boolean).join(" ") || "For example 1.0.0.";
}

/** Returns a function that goes back from the preview to the text. */
function initPreview(field, draft) {
  const [textarea, pane] = [field.querySelector("textarea"), findPart(field, "rendered")];
  const setPreviewing = (previewing) => {
    if (!textarea.hidden) pane.style.minHeight = `${textarea.offsetHeight}px`;
    textarea.hidden = previewing;
    pane.hidden = !previewing;
    field.querySelector("[data-action=write]").ariaPressed = !previewing;
    field.querySelector("[data-action=preview]").ariaPressed = previewing;
  };
  onAction(field, {
    write: () => setPreviewing(false),
    async preview() {
      const text = textarea.value;
      pane.textContent = text.trim() ? "Rendering…" : "Nothing to preview yet.";
      setPreviewing(true);
      if (!text.trim()) return;
      try {
        const { html, notes } = await renderMarkdown(text, draft, request);
        if (textarea.value !== text) return;
        pane.innerHTML = html; // The portal has sanitized it, as it does for the mod's page.
        if (notes.length) pane.prepend(buildNotes(notes));
      } catch (error) {
        pane.textContent = error.errors?.[0]?.detail ?? error.message;
      }
    },
  });
  return () => setPreviewing(false);
}
