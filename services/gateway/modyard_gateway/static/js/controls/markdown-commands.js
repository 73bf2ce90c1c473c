// The edits that the Markdown toolbar makes to a textarea.

const LIST_MARK = /^(\s*)(?:[-*+] (?:\[[ xX]\] )?|\d+[.)] )/;
const WEB_ADDRESS = /^https?:\/\/\S+$/;

/** Replaces a range as if the author had typed the text, which keeps the browser's undo working. */
export function replaceRange(textarea, start, end, text) {
  textarea.focus();
  textarea.setSelectionRange(start, end);
  // execCommand is deprecated, but no other way of editing is recorded for undo.
  if (document.execCommand(text || start === end ? "insertText" : "delete", false, text)) return;
  textarea.setRangeText(text, start, end, "end");
  textarea.dispatchEvent(new Event("input", { bubbles: true }));
}

/** Returns the selection without the spaces at its ends, because `**bold **` is not bold. */
function getTrimmedSelection({ value, selectionStart, selectionEnd }) {
  const selected = value.slice(selectionStart, selectionEnd);
  const start = selectionEnd - selected.trimStart().length;
  return { start, end: start + selected.trim().length, text: selected.trim() };
}

/** Puts `mark` around the selection, or takes it away if it is there. */
export const wrapWith = (mark) => (textarea) => {
  const { start, end, text } = getTrimmedSelection(textarea);
  const [before, after] = [textarea.value.slice(0, start), textarea.value.slice(end)];
  // One star of a pair belongs to bold text, and is not the mark of italics.
  const isBoldOnly = mark === "*" && /(?<!\*)\*\*$/.test(before.slice(-3));
  const isWrapped = before.endsWith(mark) && after.startsWith(mark) && !isBoldOnly;
  if (isWrapped) replaceRange(textarea, start - mark.length, end + mark.length, text);
  else replaceRange(textarea, start, end, mark + text + mark);
  const newStart = start + (isWrapped ? -mark.length : mark.length);
  textarea.setSelectionRange(newStart, newStart + text.length);
};

function getSelectedLines({ value, selectionStart, selectionEnd }) {
  const start = value.slice(0, selectionStart).lastIndexOf("\n") + 1;
  const endsAfterBreak = selectionEnd > selectionStart && value[selectionEnd - 1] === "\n";
  const end = `${value}\n`.indexOf("\n", endsAfterBreak ? selectionEnd - 1 : selectionEnd);
  return { start, end, lines: value.slice(start, end).split("\n") };
}

/** Starts each selected line with `makeMark(number)`, in place of `oldMark`, or takes `ownMark` away if all have it. */
const markLines = (makeMark, ownMark, oldMark) => (textarea) => {
  const { start, end, lines } = getSelectedLines(textarea);
  const isWanted = (line) => line.trim() || lines.length === 1;
  const isMarked = lines.filter(isWanted).every((line) => ownMark.test(line));
  let number = 0;
  const change = (line) => {
    const [whole, indent] = line.match(oldMark) ?? ["", ""];
    return indent + (isMarked ? "" : makeMark((number += 1))) + line.slice(whole.length);
  };
  const text = lines.map((line) => (isWanted(line) ? change(line) : line)).join("\n");
  replaceRange(textarea, start, end, text);
  if (lines.length > 1) textarea.setSelectionRange(start, start + text.length);
};

export const toggleHeading = markLines(() => "## ", /^## /, /^()#{1,6} /);
export const toggleQuote = markLines(() => "> ", /^>/, /^()> ?/);
export const toggleBullets = markLines(() => "- ", /^\s*[-*+] /, LIST_MARK);
export const toggleNumbers = markLines((number) => `${number}. `, /^\s*\d+[.)] /, LIST_MARK);

export function toggleCode(textarea) {
  if (!getTrimmedSelection(textarea).text.includes("\n")) return wrapWith("`")(textarea);
  const { start, end, lines } = getSelectedLines(textarea);
  const isFenced = lines[0].startsWith("```") && lines.at(-1) === "```";
  const text = (isFenced ? lines.slice(1, -1) : ["```", ...lines, "```"]).join("\n");
  replaceRange(textarea, start, end, text);
  textarea.setSelectionRange(start, start + text.length);
}

/** Leaves the part that is still missing selected, so that typing or pasting replaces it. */
export function insertLink(textarea) {
  const { start, end, text } = getTrimmedSelection(textarea);
  const isAddress = WEB_ADDRESS.test(text);
  const [label, address] = isAddress ? ["text", text] : [text || "text", "https://"];
  replaceRange(textarea, start, end, `[${label}](${address})`);
  const [offset, missing] = text && !isAddress ? [label.length + 3, address] : [1, label];
  textarea.setSelectionRange(start + offset, start + offset + missing.length);
}
