// A toolbar and keyboard shortcuts for a Markdown textarea, which also takes pasted and dropped pictures.

import { create, createIconButton, getLabel, makeId } from "./elements.js";
import * as commands from "./markdown-commands.js";

export const PICTURE_TYPES = "image/*,.tga,.dds,.heic,.heif";

const IS_APPLE = /Mac|iPhone|iPad/.test(navigator.platform);
const PICTURE_ICON = "M3 5h18v14H3zM3 17l6-6 5 5 3-3 4 4M16 9h.1";
const TOOLS = [
  { label: "Heading", run: commands.toggleHeading, icon: "M6 5v14M18 5v14M6 12h12" },
  { label: "Bold", key: "B", run: commands.wrapWith("**"), icon: "M7 12h7a4 4 0 0 1 0 8H7V4h6a4 4 0 0 1 0 8" },
  { label: "Italic", key: "I", run: commands.wrapWith("*"), icon: "M10 4h9M5 20h9M15 4 9 20" },
  { label: "Quote", run: commands.toggleQuote, icon: "M4 5v14M10 7h10M10 12h10M10 17h6" },
  { label: "Code", key: "E", run: commands.toggleCode, icon: "m8 7-5 5 5 5M16 7l5 5-5 5" },
  { label: "Link", key: "K", run: commands.insertLink, icon: "M9 17H7A5 5 0 0 1 7 7h2M15 7h2a5 5 0 0 1 0 10h-2M8 12h8" },
  { label: "Bulleted list", run: commands.toggleBullets, icon: "M9 6h11M9 12h11M9 18h11M4 6h.1M4 12h.1M4 18h.1" },
  { label: "Numbered list", run: commands.toggleNumbers, icon: "M11 6h9M11 12h9M11 18h9M4 5l2-1v6M4 14h3v2l-3 2v2h3" },
];

export const isPicture = ({ name, type }) => type.startsWith("image/") || /\.(tga|dds|hei[cf])$/i.test(name);

/**
 * Puts the toolbar before the textarea. `onPicture(file)` gets each pasted, dropped or chosen picture. It returns the
 * address to write for it, or a promise of that, and nothing if it does not take the picture.
 * Returns `{refresh, focus, addPicture}`. Call `refresh()` after making the textarea read-only, or writable again.
 */
export function enhanceMarkdown(textarea, { onPicture } = {}) {
  const isWritable = () => !textarea.readOnly && !textarea.disabled;
  const buttons = TOOLS.map(({ label, key, run, icon }) => {
    const button = createIconButton(label, icon, () => run(textarea));
    if (key) button.title = `${label} (${IS_APPLE ? "⌘" : "Ctrl+"}${key})`;
    if (key) button.ariaKeyShortcuts = `${IS_APPLE ? "Meta" : "Control"}+${key}`;
    return button;
  });
  textarea.addEventListener("keydown", (event) => {
    if (!(IS_APPLE ? event.metaKey : event.ctrlKey) || event.shiftKey || event.altKey || !isWritable()) return;
    // With a keyboard layout that is not Latin, only the key's position tells which shortcut is meant.
    const pressed = /^[\0-\x7f]+$/.test(event.key) ? event.key.toUpperCase() : event.code.replace("Key", "");
    const tool = TOOLS.find(({ key }) => key === pressed);
    if (!tool) return;
    event.preventDefault();
    tool.run(textarea);
  });

  if (onPicture) {
    const addPictures = (files) => files.forEach((file) => insertPicture(textarea, file, onPicture));
    const chooser = create("input", { type: "file", accept: PICTURE_TYPES, multiple: true });
    chooser.onchange = () => {
      addPictures([...chooser.files]);
      chooser.value = "";
    };
    buttons.push(createIconButton("Insert image", PICTURE_ICON, () => chooser.click()));
    for (const type of ["paste", "drop"]) {
      textarea.addEventListener(type, (event) => {
        const { files, types } = event.clipboardData ?? event.dataTransfer;
        // Office programs put a picture of the copied text on the clipboard too.
        const isText = type === "paste" && types.includes("text/plain") && types.includes("text/html");
        if (!files.length || ![...files].every(isPicture) || isText || !isWritable()) return;
        event.preventDefault();
        event.stopPropagation();
        addPictures([...files]);
      });
    }
    textarea.addEventListener("dragover", (event) => {
      if (event.dataTransfer.types.includes("Files")) event.preventDefault();
    });
  }

  const toolbar = createToolbar(buttons);
  toolbar.ariaLabel = `Format ${getLabel(textarea)?.toLowerCase() ?? "text"}`;
  toolbar.setAttribute("aria-controls", (textarea.id ||= makeId()));
  textarea.before(toolbar);

  const refresh = () => buttons.forEach((button) => (button.disabled = !isWritable()));
  refresh();
  return { refresh, focus: () => textarea.focus(), addPicture: (file) => insertPicture(textarea, file, onPicture) };
}

/** A toolbar is one stop for the Tab key, and the arrow keys move within it. */
function createToolbar(buttons) {
  const toolbar = create("div", { className: "markdown-toolbar", role: "toolbar" }, ...buttons);
  const setTabStop = (current) => buttons.forEach((button) => (button.tabIndex = button === current ? 0 : -1));
  setTabStop(buttons[0]);
  toolbar.addEventListener("focusin", ({ target }) => setTabStop(target));
  // The textarea keeps the focus, so a phone's keyboard stays open.
  toolbar.addEventListener("mousedown", (event) => event.preventDefault());
  toolbar.addEventListener("keydown", (event) => {
    const index = buttons.indexOf(event.target);
    const next = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    buttons.at(next % buttons.length).focus();
  });
  return toolbar;
}

async function insertPicture(textarea, file, onPicture) {
  const insert = (text) => commands.replaceRange(textarea, textarea.selectionEnd, textarea.selectionEnd, text);
  const alt = file.name.replace(/\.[^.]*$/, "").replace(/[^\p{L}\p{N}.-]+/gu, " ");
  const format = (address) => (address ? `![${alt.trim()}](${address.replace(/[ ()]/g, escape)})` : "");
  const result = onPicture(file);
  if (!(result instanceof Promise)) return void (result && insert(format(result)));

  // The author goes on typing meanwhile, so a placeholder keeps the place.
  const placeholder = `![Uploading ${alt.trim()}…]()`;
  insert(placeholder);
  let address;
  try {
    address = await result;
  } finally {
    replacePlaceholder(textarea, placeholder, format(address));
  }
}

/** Leaves the focus and the selection where the author has them. */
function replacePlaceholder(textarea, placeholder, text) {
  const start = textarea.value.indexOf(placeholder);
  if (start < 0) return;
  const end = start + placeholder.length;
  const shift = (position) => (position < end ? Math.min(position, start) : position + text.length - placeholder.length);
  const [focused, selection] = [document.activeElement, [textarea.selectionStart, textarea.selectionEnd].map(shift)];
  if (focused === textarea) commands.replaceRange(textarea, start, end, text);
  else {
    textarea.setRangeText(text, start, end);
    textarea.dispatchEvent(new Event("input", { bubbles: true }));
  }
  textarea.setSelectionRange(...selection);
}
