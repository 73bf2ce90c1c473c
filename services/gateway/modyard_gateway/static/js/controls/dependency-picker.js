// Picks dependencies by searching the game's mods. The value is a textarea's, with one requirement on each line.

import { requestOnce } from "../api/http.js";
import { initCombobox } from "./combobox.js";
import { copyDescription, create, createGroup, createIconButton, getLabel, readLines, writeLines } from "./elements.js";

const MAX_SUGGESTIONS = 6;
const MAX_QUERY = 200;
const REMOVE_ICON = "M6 6l12 12M18 6 6 18";
const TEXT_ICON = "m4 20 1-5L16 4l4 4L9 19zM13.5 6.5l4 4";
const SEARCH_HINT = "Search mods, or type a name";

/** The titles of the mods that searches have found, by the names that lead to them. */
const titles = new Map();

// A name that is typed but not yet added would be lost when its form is sent.
const typedAdders = new WeakMap();
document.addEventListener("submit", ({ target }) => [...target.elements].forEach((each) => typedAdders.get(each)?.()), true);

/** Splits `a@>=1 | b` at its single bars. A double bar belongs to a range, as in `a@1.0 || 2.0`. */
const parseLine = (line) =>
  line.split(/(?<!\|)\|(?!\|)/).map((part) => {
    const [name, ...range] = part.split("@");
    return { name: name.trim(), range: range.join("@").trim() };
  });

const formatLine = (alternatives) =>
  alternatives.map(({ name, range }) => (range.trim() ? `${name}@${range.trim()}` : name)).join(" | ");

/** Describes a list briefly, such as "default, mesecons >=1.2 or digilines". */
export const describeDependencies = (lines) =>
  lines
    .map((line) => parseLine(line).map(({ name, range }) => `${titles.get(name) ?? name} ${range}`.trim()))
    .map((alternatives) => alternatives.join(" or "))
    .join(", ");

/**
 * `game` is the slug of the game to search in, or a function that returns it. `exclude` is the mod's own slug.
 * Returns `{refresh, focus}`. Call `refresh()` after setting the textarea's value, its error or `readOnly`.
 */
export function enhanceDependencies(textarea, { game, exclude, label = getLabel(textarea) }) {
  let entries = [];
  let shownState;
  let extended = null; // The entry to which the next pick is added as an alternative.

  const list = create("ul");
  const search = create("input", { type: "text", autocomplete: "off", autocapitalize: "none", spellcheck: false });
  const searchBox = create("div", {}, search);
  const asText = createIconButton(`Edit as text: ${label}`, TEXT_ICON, () => {
    textarea.hidden = !textarea.hidden;
    draw();
    focus();
  });
  const tools = create("div", { className: "dependency-search" }, searchBox, asText);
  const empty = create("p", { className: "hint" }, "None");
  const status = create("p", { className: "visually-hidden", role: "status" });
  createGroup(textarea, "dependency-picker", label).append(list, empty, tools, status);
  textarea.hidden = true;

  const getState = () => `${textarea.readOnly} ${textarea.value}`;
  const focus = () => (textarea.hidden ? search : textarea).focus();

  function write() {
    const lines = entries.filter((entry) => entry.length).map(formatLine);
    // The rows already show this value, and drawing them again would interrupt the typing of a range.
    shownState = `${textarea.readOnly} ${lines.join("\n")}`;
    writeLines(textarea, lines);
  }

  /** `alias` is another name for the same mod, which the list may have from a manifest. */
  function add(text, alias) {
    const added = parseLine(text).filter(({ name }) => name);
    const listed = extended ?? entries.filter((entry) => entry.length === 1).flat();
    const repeated = added.length === 1 && listed.find(({ name }) => [added[0].name, alias].includes(name));
    if (repeated) repeated.range = added[0].range || repeated.range;
    else if (extended) extended.push(...added);
    else if (added.length) entries.push(added);
    status.textContent = `${describeDependencies([text])} ${repeated ? "is in the list already" : "was added"}.`;
    search.value = "";
    extended = null;
    write();
    draw();
  }

  function addTyped() {
    const text = search.value.trim();
    // No name has a space, so such a text can only mean the mod of that title.
    const titled = text.includes(" ") && [...titles].findLast(([, title]) => title.toLowerCase() === text.toLowerCase());
    if (text) add(titled ? titled[0] : text);
  }

  function createRow(entry, alternative, index) {
    const { name } = alternative;
    const title = titles.get(name) ?? name;
    const text = create("span", { className: "name" }, index ? create("i", {}, "or") : "", create("bdi", {}, title));
    if (title !== name) text.append(create("small", {}, name));
    if (textarea.readOnly) return create("div", {}, text, alternative.range && create("code", {}, alternative.range));

    const range = create("input", { type: "text", value: alternative.range, placeholder: "Any version" });
    Object.assign(range, { ariaLabel: `Versions of ${title}`, title: "For example 1.2.0, >=1.2 or ^1.2" });
    Object.assign(range, { autocapitalize: "none", spellcheck: false });
    range.oninput = () => {
      alternative.range = range.value;
      write();
    };
    range.onkeydown = ({ key }) => key !== "Enter"; // Enter would submit the form.
    const or = create("button", { type: "button", className: "button quiet small" }, "or…");
    Object.assign(or, { ariaLabel: `or… Add an alternative to ${title}`, ariaPressed: entry === extended });
    or.hidden = index < entry.length - 1;
    or.onclick = () => {
      extended = entry === extended ? null : entry;
      draw();
      search.focus();
    };
    const remove = createIconButton(`Remove ${title}`, REMOVE_ICON, () => {
      entry.splice(index, 1);
      entries = entries.filter((each) => each.length);
      extended = null;
      status.textContent = `${title} was removed.`;
      write();
      draw();
      search.focus();
    });
    return create("div", {}, text, create("span", { className: "range" }, range, or, remove));
  }

  function draw() {
    const createEntry = (entry) =>
      create("li", { className: "picked-dependency" }, ...entry.map((each, index) => createRow(entry, each, index)));
    list.replaceChildren(...(textarea.hidden ? entries.map(createEntry) : []));
    tools.hidden = textarea.readOnly && textarea.hidden;
    empty.hidden = !tools.hidden || entries.length > 0;
    searchBox.hidden = !textarea.hidden;
    asText.ariaPressed = !textarea.hidden;
    search.placeholder = extended ? `An alternative to ${describeDependencies([formatLine(extended)])}` : SEARCH_HINT;
    search.ariaLabel = extended ? search.placeholder : `Add to ${label.toLowerCase()}`;
  }

  function refresh() {
    copyDescription(textarea, search);
    if (shownState === getState()) return;
    shownState = getState();
    entries = readLines(textarea).map(parseLine);
    extended = null;
    draw();
  }

  initCombobox(search, {
    label: `Suggestions for ${label.toLowerCase()}`,
    load: (text, signal) => findOptions(text, typeof game === "function" ? game() : game, exclude, signal),
    onPick: ({ value, alias }) => add(value, alias),
  });
  search.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.defaultPrevented || event.isComposing) return;
    event.preventDefault();
    addTyped();
  });
  typedAdders.set(search, addTyped);
  textarea.addEventListener("input", refresh);
  refresh();
  return { refresh, focus };
}

/** A picked mod is named by its element id, because a fork's native id would lead to the established mod instead. */
async function findOptions(text, game, exclude, signal) {
  const [{ name, range }, ...alternatives] = parseLine(text);
  const asTyped = { value: text, title: `Add “${text.trim()}”`, detail: "Use this name, although it is not listed" };
  if (alternatives.length || !name) return [asTyped];
  const query = new URLSearchParams({ q: name.slice(0, MAX_QUERY), game, limit: MAX_SUGGESTIONS });
  // If the search fails, the name can still be added.
  const answer = await requestOnce("GET", `/api/v1/suggestions?${query}`, { signal }).catch(() => null);
  const mods = (answer?.json.items ?? []).filter(({ slug }) => slug !== exclude);
  const toOption = ({ title, author, element_id: id, native_id: nativeId }) => {
    titles.set(id, title);
    const detail = `${nativeId ?? id} · by ${author.username}`;
    return { value: formatLine([{ name: id, range }]), alias: nativeId, title, detail };
  };
  return [...mods.map(toOption), asTyped];
}
