// The release cards, one for each version among the files, and the choice of the default release.

import { announce, cloneTemplate, findPart, onAction, setText, syncChildren } from "../shared/dom.js";
import { pluralize } from "../shared/format.js";
import { bindFields, focusField } from "./controls.js";
import { buildDiff, listProblemKeys } from "./diff.js";
import { DEPENDENCY_LISTS, UNVERSIONED, isEqual, makeKey, parseKey } from "./fields.js";
import { showRows } from "./file-lists.js";
import { initReleasePages, listReleases, pinRelease, showReleasePage } from "./release-list.js";

const formatVersion = (version) => (version === UNVERSIONED ? "No version" : version);
const COPIED_FIELDS = ["game_versions", "loaders", "requirements", ...DEPENDENCY_LISTS];
const DATE_FORMAT = new Intl.DateTimeFormat("en-GB", { dateStyle: "long", timeZone: "UTC" });
const SHORT_DATE_FORMAT = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone: "UTC" });

/** Maps a version to whether its card is unfolded, once the author or a failed save has decided that. */
const unfolded = new Map();
let shownChoices;

/** Removing a release marks each of its files for removal, so the author can still keep any one of them. */
export function initReleases(form, draft, redraw) {
  const markRemoved = (removed, opposite) => (button) => {
    const card = button.closest(".release-card");
    for (const { id } of getSavedFiles(draft, card.dataset.id)) draft.set(makeKey("removed", "file", id), removed);
    redraw();
    findPart(card, opposite).focus();
  };
  const list = findPart(form, "releases");
  onAction(list, {
    "remove-release": markRemoved(true, "keep"),
    "keep-release": markRemoved(false, "remove"),
    "copy-last"(button) {
      const [version, last] = [button.closest(".release-card").dataset.id, draft.mod.releases[0].version];
      for (const name of COPIED_FIELDS) {
        const key = makeKey("release", name, version);
        if (!draft.get(key).length) draft.set(key, draft.get(makeKey("release", name, last)));
      }
      announce(`The empty fields were filled in from ${formatVersion(last)}.`);
    },
    "correct-list"(button) {
      const field = button.closest("[data-key]");
      field.classList.add("unlocked");
      redraw();
      focusField(field);
    },
  });
  list.addEventListener("click", (event) => {
    const card = event.target.closest(".release-card > summary")?.parentElement;
    if (!card) return;
    event.preventDefault();
    unfolded.set(card.dataset.id, !card.open);
    redraw();
  });
  initReleasePages(form, redraw);
}

/** Unfolds the releases that these keys belong to, on whichever page they are. */
export function unfoldReleases(draft, keys) {
  for (const version of listVersionsOf(draft, keys)) {
    unfolded.set(version, true);
    pinRelease(version);
  }
}

/** `enhance(root)` adds the toolbars and pickers to a card's fields. */
export function showReleases(form, draft, enhance) {
  const list = findPart(form, "releases");
  const restoreFocus = rememberFocus(list, draft);
  const rows = new Map([...list.querySelectorAll(".file")].map((row) => [row.dataset.id, row]));
  const releases = listReleases(draft);
  const shown = showReleasePage(form, releases);
  const changes = buildDiff(draft);
  const edited = listVersionsOf(draft, changes.changed);
  const troubled = listVersionsOf(draft, listProblemKeys(draft, changes));
  const cards = syncChildren(
    list,
    shown.map(({ version }) => version),
    () => cloneTemplate("release-card"),
  );
  for (const [index, release] of shown.entries()) {
    const [card, { version, files, incoming }] = [cards[index], release];
    const isRejected = files.some(({ review }) => review === "refused");
    card.open = unfolded.get(version) ?? (incoming || isRejected || draft.mod.releases.length === 1);
    showSummary(card, draft, release, { edited: edited.has(version), troubled: troubled.has(version), isRejected });
    if (card.open && !findPart(card, "group")) addBody(card, enhance);
    if (!findPart(card, "group")) continue;
    showRows(findPart(card, "files"), files, draft, rows);
    showBody(card, draft, release.saved, files);
  }
  setText(findPart(form, "no-releases"), !releases.length && "Add a file, and its release appears here.");
  showDefaultChoice(form, draft, draft.versions());
  restoreFocus();
}

const getSavedFiles = (draft, version) => draft.mod.files.filter(({ id }) => draft.getVersion(id) === version);

function listVersionsOf(draft, keys) {
  const downloads = draft.allFiles().filter(({ purpose, state }) => purpose === "resource" && state !== "refused");
  const ids = new Set(downloads.map(({ id }) => id));
  const getVersion = ({ scope, owner }) => (scope === "release" ? owner : ids.has(owner) && draft.getVersion(owner));
  return new Set(keys.map(parseKey).map(getVersion).filter(Boolean));
}

/**
 * A new version moves a file's row to another card, and may replace the card that the author is typing in. Returns a
 * function that puts the focus back, at the same height in the window.
 */
function rememberFocus(list, draft) {
  const focused = document.activeElement;
  const card = focused.closest(".release-card");
  if (!card || !findPart(card, "files")) return () => {};
  const fileId = (focused.closest(".file") ?? card.querySelector(".file"))?.dataset.id;
  const { top } = focused.getBoundingClientRect();
  const { selectionStart, selectionEnd } = focused;
  const version = fileId && draft.getVersion(fileId);
  if (focused.closest(".file") && version !== card.dataset.id) {
    unfolded.delete(version);
    if (!draft.edits.has(makeKey("file", "version", fileId))) unfoldReleases(draft, [makeKey("file", "version", fileId)]);
  }
  return () => {
    if (document.activeElement === focused && card.contains(focused)) return;
    const key = makeKey("release", focused.closest("[data-field]")?.dataset.field, version);
    const field = [...list.querySelectorAll("[data-key]")].find(({ dataset }) => dataset.key === key);
    if (focused.isConnected) focused.focus({ preventScroll: true });
    else if (field) focusField(field);
    else return;
    const control = document.activeElement;
    if (field && control.tagName === "TEXTAREA") {
      control.value = draft.get(key);
      control.setSelectionRange(selectionStart, selectionEnd);
    }
    scrollBy({ top: control.getBoundingClientRect().top - top, behavior: "instant" });
  };
}

function showSummary(card, draft, { version, saved, files }, { edited, troubled, isRejected }) {
  const summary = card.firstElementChild;
  const kept = files.filter(({ id }) => !draft.isRemoved(id));
  const leaving = kept.length === 0;
  const channel = draft.get(makeKey("release", "channel", version));
  card.classList.toggle("leaving", leaving);
  setText(findPart(summary, "version"), formatVersion(version));
  setText(findPart(summary, "channel"), { beta: "Beta", alpha: "Alpha" }[channel]);
  const date = saved ? ` · ${SHORT_DATE_FORMAT.format(new Date(saved.released_at))}` : "";
  setText(findPart(summary, "size"), pluralize(kept.length || files.length, "file") + date);
  const visible = {
    new: !saved,
    default: !leaving && version === draft.get(makeKey("mod", "default_version")),
    waiting: kept.some(({ review }) => review === "waiting"),
    rejected: isRejected,
    leaving,
    edited: edited && Boolean(saved) && !leaving,
    troubled,
  };
  for (const [name, shown] of Object.entries(visible)) findPart(summary, name).hidden = !shown;
}

function addBody(card, enhance) {
  const [body, version] = [cloneTemplate("release-body"), formatVersion(card.dataset.id)];
  bindFields(body, "release", card.dataset.id);
  body.ariaLabel = `Release ${version}`;
  findPart(body, "remove").ariaLabel = `Remove release ${version}`;
  findPart(body, "keep").ariaLabel = `Keep release ${version}`;
  card.append(body);
  enhance(body);
}

function showBody(card, draft, release, files) {
  const kept = files.filter(({ id }) => !draft.isRemoved(id));
  const leaving = kept.length === 0;
  const removable = Boolean(release) && kept.some(({ state }) => !state);
  setText(
    findPart(card, "uploaded"),
    release
      ? `Uploaded on ${DATE_FORMAT.format(new Date(release.uploaded_at))}`
      : "If you give no date, it is released when you save.",
  );
  const correcting = showLists(card, draft, Boolean(release?.frozen));
  card.querySelector("[data-field=correction]").hidden = !correcting;
  for (const field of card.querySelectorAll("[data-field]:has(.game-choices)")) showChoices(field, draft);
  const gameVersions = card.querySelector("[data-field=game_versions]");
  gameVersions.hidden &&= !draft.get(gameVersions.dataset.key).length;
  const last = draft.mod.releases[0]?.version;
  const canCopy = !release && last && COPIED_FIELDS.some((name) => draft.get(makeKey("release", name, last)).length);
  setText(findPart(card, "copy-last"), canCopy && `Fill empty fields from ${formatVersion(last)}`);
  const visible = {
    unversioned: card.dataset.id === UNVERSIONED && !release && Boolean(last),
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

/** A manifest can name a loader that is not in the game's list, and that needs a checkbox too. */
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
  // There can be hundreds of options, and most changes leave them as they are.
  if (isEqual(shownChoices, [chosen, versions])) return;
  shownChoices = [chosen, versions];
  const known = draft.mod.releases.map(({ version }) => version);
  syncChildren(form.querySelector("#known-versions"), known, (version) => new Option(version));
  const choice = form.querySelector("[data-field=default_version]");
  choice.hidden = versions.length < 2 && !chosen;
  const options = chosen && !versions.includes(chosen) ? [...versions, chosen] : versions;
  const existing = new Set(versions);
  for (const option of syncChildren(choice.querySelector("optgroup"), options, (version) => new Option("", version))) {
    setText(
      option,
      existing.has(option.value)
        ? formatVersion(option.value)
        : `${option.value} (no files, so the latest is used)`,
    );
  }
}
