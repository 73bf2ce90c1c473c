// One card for each version that the files have, and the choice of the default among them.

import { bindFields } from "./controls.js";
import { arrange, copyOf, counted, onAction, part, say } from "./dom.js";
import { UNVERSIONED, keyOf } from "./fields.js";

const label = (version) => (version === UNVERSIONED ? "No version" : version);
const DAY = new Intl.DateTimeFormat("en-GB", { dateStyle: "long", timeZone: "UTC" });

/** A release is its files, so removing it marks each of them, and any one can still be kept. */
export function watchReleases(form, draft) {
  const mark = (removed, opposite) => (button) => {
    const card = button.closest("[data-id]");
    for (const { id } of savedIn(draft, card.dataset.id)) draft.set(keyOf("removed", "file", id), removed);
    showReleases(form, draft);
    part(card, opposite).focus();
  };
  onAction(part(form, "releases"), { "remove-release": mark(true, "keep"), "keep-release": mark(false, "remove") });
}

export function showReleases(form, draft) {
  const versions = draft.versions();
  const saved = new Map(draft.mod.releases.map((release) => [release.version, release]));
  const zips = new Map();
  for (const file of draft.files("resource").filter(({ state }) => state !== "refused")) {
    const version = draft.versionOf(file.id);
    if (!zips.has(version)) zips.set(version, []);
    zips.get(version).push(file);
  }
  const shown = [...versions.filter((version) => !saved.has(version)), ...[...saved.keys()].filter((version) => zips.has(version))];
  const cards = arrange(part(form, "releases"), shown, (version) => {
    const card = copyOf("release-card");
    bindFields(card, "release", version);
    card.open = !saved.has(version) || version === shown[0];
    part(card, "group").ariaLabel = `Release ${label(version)}`;
    part(card, "remove").ariaLabel = `Remove release ${label(version)}`;
    part(card, "keep").ariaLabel = `Keep release ${label(version)}`;
    say(part(card, "version"), label(version));
    return card;
  });
  for (const [index, version] of shown.entries()) showCard(cards[index], draft, saved.get(version), zips.get(version));
  part(form, "no-releases").hidden = shown.length > 0;
  showDefault(form, draft, versions);
  arrange(form.querySelector("#known-versions"), [...saved.keys()], (version) => new Option(version));
}

const savedIn = (draft, version) => draft.mod.files.filter(({ id }) => draft.versionOf(id) === version);

function showCard(card, draft, release, zips) {
  const kept = zips.filter(({ id }) => !draft.removed(id));
  const leaving = kept.length === 0;
  const removable = Boolean(release) && kept.some(({ state }) => !state);
  card.classList.toggle("leaving", leaving);
  say(part(card, "size"), counted(kept.length || zips.length, "file"));
  say(part(card, "uploaded"), release ? `Uploaded on ${DAY.format(new Date(release.uploaded_at))}` : "Without a date, it is released when you save.");
  for (const list of card.querySelectorAll(".requirement-lists textarea")) {
    list.readOnly = Boolean(release?.frozen);
    list.placeholder = list.readOnly ? "None" : list.dataset.example;
  }
  const visible = {
    new: !release,
    default: !leaving && card.dataset.id === draft.get(keyOf("mod", "default_version")),
    leaving,
    farewell: leaving,
    fields: !leaving,
    "lists-open": !release?.frozen,
    "lists-frozen": Boolean(release?.frozen),
    remove: removable,
    keep: Boolean(release) && !removable && kept.length < zips.length,
  };
  for (const [name, shown] of Object.entries(visible)) part(card, name).hidden = !shown;
}

function showDefault(form, draft, versions) {
  const chosen = draft.get(keyOf("mod", "default_version"));
  const choice = form.querySelector("[data-field=default_version]");
  choice.hidden = versions.length < 2 && !chosen;
  const options = chosen && !versions.includes(chosen) ? [...versions, chosen] : versions;
  for (const option of arrange(choice.querySelector("optgroup"), options, (version) => new Option("", version))) {
    say(option, versions.includes(option.value) ? label(option.value) : `${option.value} (no files, so the latest is used)`);
  }
}
