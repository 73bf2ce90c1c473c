// Warns about dependencies that the portal does not know, and suggests names that it does know.

import { requestOnce } from "../api/http.js";
import { cloneTemplate, findPart, onAction, setText, syncChildren } from "../shared/dom.js";
import { splitLines } from "../shared/format.js";
import { watchDraft } from "../shared/watch.js";
import { focusField } from "./controls.js";
import { parseKey } from "./fields.js";

const CHECKED_LISTS = ["dependencies", "optional", "conflicts"];

/** Returns a function that checks the lists at once. */
export function initDependencyCheck(form, draft) {
  onAction(form, {
    "use-suggestion"(button) {
      const field = button.closest("[data-key]");
      const { requirement, name } = JSON.parse(button.closest("li").dataset.id);
      const lines = draft.get(field.dataset.key).split("\n");
      const mend = (line) => (line.trim() === requirement ? replaceName(line, name, button.dataset.id) : line);
      draft.set(field.dataset.key, lines.map(mend).join("\n"));
      focusField(field);
    },
  });
  return watchDraft(draft, {
    getQuestion: () => listChangedKeys(draft).map((key) => [key, splitLines(draft.get(key))]),
    ask: (lists) => Promise.all(lists.map(async ([key, lines]) => [key, await findUnknown(draft, key, lines)])),
    onAnswer(answer) {
      draft.unknownDependencies = new Map(answer);
      draft.changed();
    },
  });
}

/**
 * Returns the unknown names among the required dependencies, without which a player cannot install the mod. Text that
 * is no name at all is left out: the author cannot keep it, and saving explains why.
 */
export const listUnknownRequired = (draft) =>
  [...draft.unknownDependencies]
    .filter(([key]) => parseKey(key).name === "dependencies")
    .flatMap(([, items]) => items.map(({ name }) => name))
    .filter((name) => /^[\w.-]+$/.test(name));

export function showUnknownDependencies(form, draft) {
  for (const list of form.querySelectorAll("[data-part=unknown]")) {
    const { key } = list.closest("[data-key]").dataset;
    const lines = splitLines(draft.get(key));
    const items = (draft.unknownDependencies.get(key) ?? []).filter(({ requirement }) => lines.includes(requirement));
    const ids = new Set(items.map((item) => JSON.stringify(item)));
    syncChildren(list, [...ids], (id) => createWarning(JSON.parse(id)));
  }
}

function listChangedKeys(draft) {
  const versions = new Set(draft.versions());
  return [...new Set([...draft.edits.keys(), ...draft.filled.keys()])].sort().filter((key) => {
    const { scope, name, owner } = parseKey(key);
    const isChecked = scope === "release" && CHECKED_LISTS.includes(name) && versions.has(owner);
    return isChecked && splitLines(draft.get(key)).length;
  });
}

async function findUnknown(draft, key, requirements) {
  const url = `/api/v1/mods/${draft.mod.id}/dependency-check`;
  try {
    const { items } = (await requestOnce("POST", url, { json: { requirements } })).json;
    // The other lists often name mods from elsewhere, so only a likely typo is worth a warning there.
    return items.filter(({ suggestions }) => suggestions.length || parseKey(key).name === "dependencies");
  } catch (error) {
    if (error.status === 422) return []; // The line may be half typed. Saving explains what is wrong with it.
    throw error;
  }
}

function createWarning({ name, suggestions }) {
  const warning = cloneTemplate("unknown-dependency");
  setText(findPart(warning, "name"), name);
  findPart(warning, "suggested").hidden = !suggestions.length;
  const titles = new Map(suggestions.map((each) => [each.name, each.title]));
  syncChildren(findPart(warning, "suggestions"), [...titles.keys()], (suggested) =>
    Object.assign(cloneTemplate("suggestion"), { textContent: suggested, title: titles.get(suggested) }),
  );
  return warning;
}

/** Replaces one name in a line such as `a@>=1 | b`, and keeps the ranges and the other alternatives. */
function replaceName(line, name, replacement) {
  const isNamed = (alternative) => alternative.split("@")[0].trim().toLowerCase() === name.toLowerCase();
  const rename = (alternative) => alternative.replace(alternative.split("@")[0].trim(), () => replacement);
  return line
    .split("|")
    .map((alternative) => (isNamed(alternative) ? rename(alternative) : alternative))
    .join("|");
}
