// Shows one of the editor's sections at a time, and marks the tabs of those that have changes or problems.

import { findPart, setText } from "../shared/dom.js";
import { pluralize } from "../shared/format.js";
import { listProblemKeys } from "./diff.js";
import { parseKey } from "./fields.js";

const getSectionName = (element) => element.closest("[data-section]")?.dataset.section;

export function initSections(form) {
  form.querySelector(".editor-tabs").addEventListener("click", (event) => {
    const tab = event.target.closest("[data-tab]");
    if (!tab || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (!tab.ariaCurrent) history.pushState(null, "", makeUrl(tab.dataset.tab));
    select(form, tab.dataset.tab);
  });
  addEventListener("popstate", () => select(form, new URLSearchParams(location.search).get("section")));
}

/** Switches to the section that holds `element`. */
export function openSectionOf(element) {
  const name = getSectionName(element);
  if (!name) return;
  history.replaceState(history.state, "", makeUrl(name));
  select(element.closest("form"), name);
}

/** `changes` is what `buildDiff` returns. */
export function showTabMarks(form, draft, changes) {
  const purposes = new Map(draft.allFiles().map(({ id, purpose }) => [id, purpose]));
  const findSection = (key) => {
    const { scope, name, owner } = parseKey(key);
    if (scope === "mod") return getSectionName(form.querySelector(`[data-key="${key}"]`));
    const purpose = { release: "resource", order: name }[scope] ?? purposes.get(owner);
    return purpose && getSectionName(form.querySelector(`[data-purpose=${purpose}]`));
  };
  const changed = changes.changed.map(findSection);
  const troubled = listProblemKeys(draft, changes).map(findSection);
  for (const tab of form.querySelectorAll("[data-tab]")) {
    const count = changed.filter((name) => name === tab.dataset.tab).length;
    const [mark, hasProblem] = [findPart(tab, "changes"), troubled.includes(tab.dataset.tab)];
    setText(mark, !hasProblem && count);
    Object.assign(mark, { role: "img", ariaLabel: pluralize(count, "unsaved change") });
    mark.title = mark.ariaLabel;
    findPart(tab, "problems").hidden = !hasProblem;
  }
}

function makeUrl(name) {
  const url = new URL(location);
  url.searchParams.set("section", name);
  return url;
}

/** An unknown name selects the first section, as it does on the server. */
function select(form, name) {
  const tabs = [...form.querySelectorAll("[data-tab]")];
  const current = tabs.find((tab) => tab.dataset.tab === name) ?? tabs[0];
  for (const tab of tabs) tab.ariaCurrent = tab === current ? "true" : null;
  for (const section of form.querySelectorAll("[data-section]"))
    section.classList.toggle("current", section.dataset.section === current.dataset.tab);
}
