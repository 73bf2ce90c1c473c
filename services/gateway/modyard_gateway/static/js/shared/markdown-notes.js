// The notes about a Markdown text: what the page cannot show, and what the author can do about it.

import { setText } from "./dom.js";

/** Returns a notice that lists `notes`. It is hidden if there are none. */
export function buildNotes(notes) {
  const notice = Object.assign(document.createElement("div"), { className: "notice warning markdown-notes", hidden: !notes.length });
  const list = notice.appendChild(document.createElement("ul"));
  list.ariaLabel = "Notes about this text, which only you see";
  for (const note of notes) setText(list.appendChild(document.createElement("li")), note);
  return notice;
}
