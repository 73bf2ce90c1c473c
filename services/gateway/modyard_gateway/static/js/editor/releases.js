// The release cards, one for each version among the files, and the choice of the default release.

import { cloneTemplate, findPart, onAction, setText, syncChildren } from "../shared/dom.js";
import { pluralize } from "../shared/format.js";
import { bindFields } from "./controls.js";
import { UNVERSIONED, makeKey } from "./fields.js";

const formatVersion = (version) => (version === UNVERSIONED ? "No version" : version);
const DATE_FORMAT = new Intl.DateTimeFormat("en-GB", { dateStyle: "long", timeZone: "UTC" });

/** Removing a release marks each of its files for removal, so the author can still keep any one of them. */
export function initReleases(form, draft) {
  const markRemoved = (removed, opposite) => (button) => {
    const card = button.closest("[data-id]");
    for (const { id } of getSavedFiles(draft, card.dataset.id)) draft.set(makeKey("removed", "file", id), removed);
    showReleases(form, draft);
    findPart(card, opposite).focus();
  };
  onAction(findPart(form, "releases"), {
    "remove-release": markRemoved(true, "keep"),
    "keep-release": markRemoved(false, "remove"),
    "correct-list"(button) {
      const field = button.closest("[data-key]");
      field.classList.add("unlocked");
      showReleases(form, draft);
      field.querySelector("textarea").focus();
    },
  });
}

export function showReleases(form, draft) {
  const versions = draft.versions();
  const saved = new Map(draft.mod.releases.map((release) => [release.version, release]));
  const files = new Map();
  for (const file of draft.files("resource").filter(({ state }) => state !== "refused")) {
    const version = draft.getVersion(file.id);
    if (!files.has(version)) files.set(version, []);
    files.get(version).push(file);
  }
  const shown = [
    ...versions.filter((version) => !saved.has(version)),
    ...[...saved.keys()].filter((version) => files.has(version)),
  ];
  const cards = syncChildren(findPart(form, "releases"), shown, (version) => {
    const card = cloneTemplate("release-card");
    bindFields(card, "release", version);
    card.open = !saved.has(version) || version === shown[0];
    findPart(card, "group").ariaLabel = `Release ${formatVersion(version)}`;
    findPart(card, "remove").ariaLabel = `Remove release ${formatVersion(version)}`;
    findPart(card, "keep").ariaLabel = `Keep release ${formatVersion(version)}`;
    setText(findPart(card, "version"), formatVersion(version));
    return card;
  });
  for (const [index, version] of shown.entries()) showCard(cards[index], draft, saved.get(version), files.get(version));
  findPart(form, "no-releases").hidden = shown.length > 0;
  showDefaultChoice(form, draft, versions);
  syncChildren(form.querySelector("#known-versions"), [...saved.keys()], (version) => new Option(version));
}

const getSavedFiles = (draft, version) => draft.mod.files.filter(({ id }) => draft.getVersion(id) === version);

function showCard(card, draft, release, files) {
  const kept = files.filter(({ id }) => !draft.isRemoved(id));
  const leaving = kept.length === 0;
  const removable = Boolean(release) && kept.some(({ state }) => !state);
  card.classList.toggle("leaving", leaving);
  setText(findPart(card, "size"), pluralize(kept.length || files.length, "file"));
  setText(
    findPart(card, "uploaded"),
    release
      ? `Uploaded on ${DATE_FORMAT.format(new Date(release.uploaded_at))}`
      : "If you give no date, it is released when you save.",
  );
  const correcting = showLists(card, draft, Boolean(release?.frozen));
  card.querySelector("[data-field=correction]").hidden = !correcting;
  for (const field of card.querySelectorAll("[data-field]:has(.game-choices)")) showChoices(field, draft);
  const visible = {
    new: !release,
    default: !leaving && card.dataset.id === draft.get(makeKey("mod", "default_version")),
    leaving,
    farewell: leaving,
    fields: !leaving,
    "lists-open": !release?.frozen,
    "lists-frozen": Boolean(release?.frozen) && !correcting,
    remove: removable,
    keep: Boolean(release) && !removable && kept.length < files.length,
  };
  for (const [name, shown] of Object.entries(visible)) findPart(card, name).hidden = !shown;
}

/** A public release's lists are read-only until the author asks to correct one. Returns whether they have. */
function showLists(card, draft, frozen) {
  const fields = [...card.querySelectorAll(".requirement-lists [data-key]")];
  for (const field of fields) {
    if (frozen && draft.edits.has(field.dataset.key)) field.classList.add("unlocked");
    const list = field.querySelector("textarea");
    list.readOnly = frozen && !field.matches(".unlocked");
    list.placeholder = list.readOnly ? "None" : list.dataset.example;
    findPart(field, "correct").hidden = !list.readOnly;
  }
  return frozen && fields.some((field) => field.matches(".unlocked"));
}

/** A manifest can name a game version or a loader that is not in the game's list, and that needs a checkbox too. */
function showChoices(field, draft) {
  const choices = field.querySelector(".game-choices");
  const offered = new Set([...choices.querySelectorAll("input")].map((box) => box.value));
  for (const value of draft.get(field.dataset.key).filter((each) => !offered.has(each))) {
    const chip = cloneTemplate("choice");
    chip.querySelector("input").value = value;
    setText(chip.querySelector("span"), value);
    choices.append(chip);
  }
  field.hidden = !choices.children.length;
}

function showDefaultChoice(form, draft, versions) {
  const chosen = draft.get(makeKey("mod", "default_version"));
  const choice = form.querySelector("[data-field=default_version]");
  choice.hidden = versions.length < 2 && !chosen;
  const options = chosen && !versions.includes(chosen) ? [...versions, chosen] : versions;
  for (const option of syncChildren(choice.querySelector("optgroup"), options, (version) => new Option("", version))) {
    setText(
      option,
      versions.includes(option.value)
        ? formatVersion(option.value)
        : `${option.value} (no files, so the latest is used)`,
    );
  }
}
