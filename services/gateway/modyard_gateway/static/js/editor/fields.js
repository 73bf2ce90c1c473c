// The editable fields, by their names in the diff. A new field needs one line here and one line in a template.
//   kind: how its control is read and written (see controls.js)
//   empty: its value when the portal has none yet
//   read: gets the value from the API's JSON, if it is not there under the same name
//   send: converts the value for the diff, if it cannot be sent as it is

import { parsePrice, splitLines } from "../shared/format.js";

export const UNVERSIONED = "none";
export const DEPENDENCY_LISTS = ["dependencies", "optional", "conflicts", "provides"];

const listField = (name) => ({ kind: "text", empty: "", read: (release) => release[name].join("\n"), send: splitLines });

export const FIELDS = {
  mod: {
    title: { kind: "text", empty: "" },
    summary: { kind: "text", empty: "" },
    description: { kind: "text", empty: "" },
    license: { kind: "text", empty: "" },
    credits: { kind: "text", empty: "" },
    website: { kind: "text", empty: "" },
    contact: { kind: "text", empty: "" },
    alternate_url: { kind: "text", empty: "" },
    source_url: { kind: "text", empty: "" },
    issues_url: { kind: "text", empty: "" },
    video_url: { kind: "text", empty: "" },
    deprecated: { kind: "switch", empty: false },
    deprecation_note: { kind: "text", empty: "" },
    replacement: { kind: "text", empty: "", read: (mod) => mod.replacement?.slug },
    game: { kind: "text", empty: "" },
    element_id: { kind: "text", empty: "" },
    tags: { kind: "choices", empty: [], read: (mod) => mod.tags.toSorted() },
    published: { kind: "switch", empty: false },
    default_version: { kind: "text", empty: "", read: (mod) => mod.chosen_version },
  },
  file: {
    version: { kind: "text", empty: "", read: (file) => (file.version === UNVERSIONED ? "" : file.version) },
    description: { kind: "text", empty: "" },
  },
  release: {
    changelog: { kind: "text", empty: "" },
    requirements: { kind: "text", empty: "" },
    ...Object.fromEntries(DEPENDENCY_LISTS.map((name) => [name, listField(name)])),
    price: { kind: "text", empty: "", read: (release) => String(release.price || ""), send: parsePrice },
    released_at: { kind: "text", empty: "", read: (release) => release.released_at.slice(0, 10) },
    game_versions: { kind: "lines", empty: [], read: (release) => release.game_versions.toSorted() },
    loaders: { kind: "choices", empty: [], read: (release) => release.loaders.toSorted() },
    channel: { kind: "text", empty: "stable" },
    correction: { kind: "text", empty: "" },
  },
};

/**
 * A key names one value: `mod/title/`, `file/version/ID`, `release/changelog/1.2`, `order/image/`, `removed/file/ID`.
 */
export const makeKey = (scope, name, owner = "") => `${scope}/${name}/${owner}`;

export function parseKey(key) {
  const [scope, name, ...owner] = key.split("/");
  return { scope, name, owner: owner.join("/") };
}

export const isEqual = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** Returns the mod's saved downloads, images, background and icon as one list of objects with the same shape. */
export const listSavedFiles = (mod) => [
  ...mod.files.map((file) => ({ ...file, purpose: "resource", name: file.filename })),
  ...mod.images.map((image) => ({ ...image, purpose: "image" })),
  ...(mod.background ? [{ ...mod.background, purpose: "background", name: "Current background" }] : []),
  ...(mod.icon ? [{ ...mod.icon, purpose: "icon", name: "Current icon" }] : []),
];

/** Returns a map from each field's key to its saved value. */
export const getSavedValues = (mod) =>
  new Map([
    ...readFields("mod", mod),
    ...listSavedFiles(mod).flatMap((file) => readFields("file", file, file.id)),
    ...mod.releases.flatMap((release) => readFields("release", release, release.version)),
  ]);

/** Works like `getSavedValues` for the portal's preview of a save, which has only some of the fields. */
export function getPreviewValues(preview) {
  const readPresent = (scope, source, owner) => readFields(scope, source, owner, (name) => name in source);
  return new Map([
    ...readPresent("mod", preview),
    ...preview.releases.flatMap((release) => readPresent("release", release, release.version)),
  ]);
}

const readFields = (scope, source, owner, isWanted = () => true) =>
  Object.entries(FIELDS[scope])
    .filter(([name]) => isWanted(name))
    .map(([name, { read, empty }]) => [makeKey(scope, name, owner), (read ? read(source) : source[name]) ?? empty]);
