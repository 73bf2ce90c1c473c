// One card for each version that the files have, and the choice of the default among them.

import { bindFields } from "./controls.js";
import { arrange, copyOf, counted, part, say } from "./dom.js";
import { UNVERSIONED, keyOf } from "./fields.js";

const label = (version) => (version === UNVERSIONED ? "No version" : version);

export function showReleases(form, draft) {
  const versions = draft.versions();
  const sizes = new Map();
  for (const { id, state } of draft.files("resource")) {
    if (!draft.removed(id) && state !== "refused") sizes.set(draft.versionOf(id), (sizes.get(draft.versionOf(id)) ?? 0) + 1);
  }
  const isNew = (version) => !draft.mod.releases.some((release) => release.version === version);
  const cards = arrange(part(form, "releases"), versions, (version) => {
    const card = copyOf("release-card");
    bindFields(card, "release", version);
    card.open = isNew(version) || version === versions[0];
    part(card, "group").ariaLabel = `Release ${label(version)}`;
    say(part(card, "version"), label(version));
    return card;
  });
  const chosen = draft.get(keyOf("mod", "default_version"));
  for (const [index, version] of versions.entries()) {
    say(part(cards[index], "size"), counted(sizes.get(version), "file"));
    part(cards[index], "new").hidden = !isNew(version);
    part(cards[index], "default").hidden = version !== chosen;
  }
  part(form, "no-releases").hidden = versions.length > 0;

  const choice = form.querySelector("[data-field=default_version]");
  choice.hidden = versions.length < 2 && !chosen;
  const options = chosen && !versions.includes(chosen) ? [...versions, chosen] : versions;
  for (const option of arrange(choice.querySelector("optgroup"), options, (version) => new Option("", version))) {
    say(option, versions.includes(option.value) ? label(option.value) : `${option.value} (no files, so the latest is used)`);
  }
  arrange(form.querySelector("#known-versions"), draft.mod.releases.map(({ version }) => version), (version) => new Option(version));
}
