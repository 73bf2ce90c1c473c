// The editable fields, by their names in the diff. A new field needs one line here and one line in a template.
//   kind: how its control is read and written (see controls.js)
//   empty: its value when the portal has none yet
//   read: gets the value from the API's JSON, if it is not there under the same name
//   send: converts the value for the diff, if it cannot be sent as it is

export const UNVERSIONED = "none";
export const DEPENDENCY_LISTS = ["dependencies", "optional", "conflicts", "provides"];

const listField = (name) => ({
  kind: "text",
  empty: "",
  read: (release) => release[name].join("\n"),
  send: (text) =>
    text
      .split("\n")
      .map((line) => line.trim())
      .filter(Boolean),
});

/** Text that is not a whole number is sent as it was typed, so that the portal explains what is wrong with it. */
const parsePrice = (text) => (/^\s*\d*\s*$/.test(text) ? Number(text) : text);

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
    game_versions: { kind: "choices", empty: [], read: (release) => release.game_versions.toSorted() },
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

/** Returns the mod's saved zips, images and background as one list of objects with the same shape. */
export const listSavedFiles = (mod) => [
  ...mod.files.map((file) => ({ ...file, purpose: "resource", name: `${file.name}.zip` })),
  ...mod.images.map((image) => ({ ...image, purpose: "image" })),
  ...(mod.background ? [{ ...mod.background, purpose: "background", name: "Current background" }] : []),
];

/** Returns a map from each field's key to its saved value. */
export function getSavedValues(mod) {
  const values = new Map();
  const collect = (scope, source, owner) => {
    for (const [name, field] of Object.entries(FIELDS[scope])) {
      values.set(makeKey(scope, name, owner), (field.read ? field.read(source) : source[name]) ?? field.empty);
    }
  };
  collect("mod", mod);
  for (const file of listSavedFiles(mod)) collect("file", file, file.id);
  for (const release of mod.releases) collect("release", release, release.version);
  return values;
}
