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
  });
}

export function showReleases(form, draft) {
  const versions = draft.versions();
  const saved = new Map(draft.mod.releases.map((release) => [release.version, release]));
  const zips = new Map();
  for (const file of draft.files("resource").filter(({ state }) => state !== "refused")) {
    const version = draft.getVersion(file.id);
    if (!zips.has(version)) zips.set(version, []);
    zips.get(version).push(file);
  }
  const shown = [
    ...versions.filter((version) => !saved.has(version)),
    ...[...saved.keys()].filter((version) => zips.has(version)),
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
  for (const [index, version] of shown.entries()) showCard(cards[index], draft, saved.get(version), zips.get(version));
  findPart(form, "no-releases").hidden = shown.length > 0;
  showDefaultChoice(form, draft, versions);
  syncChildren(form.querySelector("#known-versions"), [...saved.keys()], (version) => new Option(version));
}

const getSavedFiles = (draft, version) => draft.mod.files.filter(({ id }) => draft.getVersion(id) === version);

function showCard(card, draft, release, zips) {
  const kept = zips.filter(({ id }) => !draft.isRemoved(id));
  const leaving = kept.length === 0;
  const removable = Boolean(release) && kept.some(({ state }) => !state);
  card.classList.toggle("leaving", leaving);
  setText(findPart(card, "size"), pluralize(kept.length || zips.length, "file"));
  setText(
    findPart(card, "uploaded"),
    release
      ? `Uploaded on ${DATE_FORMAT.format(new Date(release.uploaded_at))}`
      : "If you give no date, it is released when you save.",
  );
  for (const list of card.querySelectorAll(".requirement-lists textarea")) {
    list.readOnly = Boolean(release?.frozen);
    list.placeholder = list.readOnly ? "None" : list.dataset.example;
  }
  const visible = {
    new: !release,
    default: !leaving && card.dataset.id === draft.get(makeKey("mod", "default_version")),
    leaving,
    farewell: leaving,
    fields: !leaving,
    "lists-open": !release?.frozen,
    "lists-frozen": Boolean(release?.frozen),
    remove: removable,
    keep: Boolean(release) && !removable && kept.length < zips.length,
  };
  for (const [name, shown] of Object.entries(visible)) findPart(card, name).hidden = !shown;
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
