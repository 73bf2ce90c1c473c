// What can be edited, by the name that the diff gives it. A new field is a line here and a line in a template.
//   kind: how its control is read and written (controls.js)
//   empty: its value where the portal has none yet
//   read: where the API's JSON has it, if not under the same name
//   send: what the diff takes for it, if not the value itself

export const UNVERSIONED = "none";
export const LISTS = ["dependencies", "optional", "conflicts", "provides"];

const list = (name) => ({
  kind: "text",
  empty: "",
  read: (release) => release[name].join("\n"),
  send: (text) => text.split("\n").map((line) => line.trim()).filter(Boolean),
});

/** What is no whole number goes as it was typed, and the portal says what is wrong with it. */
const credits = (text) => (/^\s*\d*\s*$/.test(text) ? Number(text) : text);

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
    ...Object.fromEntries(LISTS.map((name) => [name, list(name)])),
    price: { kind: "text", empty: "", read: (release) => String(release.price || ""), send: credits },
    released_at: { kind: "text", empty: "", read: (release) => release.released_at.slice(0, 10) },
    game_versions: { kind: "choices", empty: [], read: (release) => release.game_versions.toSorted() },
  },
};

/** A key names one value: `mod/title/`, `file/version/ID`, `release/changelog/1.2`, `order/image/`, `removed/file/ID`. */
export const keyOf = (scope, name, owner = "") => `${scope}/${name}/${owner}`;

export function partsOf(key) {
  const [scope, name, ...owner] = key.split("/");
  return { scope, name, owner: owner.join("/") };
}

export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** The mod's saved zips, images and background, in one shape. */
export const storedFiles = (mod) => [
  ...mod.files.map((file) => ({ ...file, purpose: "resource", name: `${file.name}.zip` })),
  ...mod.images.map((image) => ({ ...image, purpose: "image" })),
  ...(mod.background ? [{ ...mod.background, purpose: "background", name: "Current background" }] : []),
];

/** Every field of the saved mod, by key. */
export function valuesOf(mod) {
  const values = new Map();
  const collect = (scope, source, owner) => {
    for (const [name, field] of Object.entries(FIELDS[scope])) {
      values.set(keyOf(scope, name, owner), (field.read ? field.read(source) : source[name]) ?? field.empty);
    }
  };
  collect("mod", mod);
  for (const file of storedFiles(mod)) collect("file", file, file.id);
  for (const release of mod.releases) collect("release", release, release.version);
  return values;
}
