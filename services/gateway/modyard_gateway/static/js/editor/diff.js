// From a draft to the smallest diff that says it, and from the portal's refusal back to the fields.

import { FIELDS, keyOf, storedFiles } from "./fields.js";

/**
 * `keys` maps each path in the diff to the draft's key, and `count` is the number of changes.
 * The ids in `unordered` are left out of the order.
 */
export function diffOf(draft, unordered = new Set()) {
  const keys = new Map();
  let count = 0;
  const edited = (scope, owner, path) => {
    const changes = {};
    for (const [name, { send = (value) => value }] of Object.entries(FIELDS[scope])) {
      const key = keyOf(scope, name, owner);
      if (draft.edits.has(key)) changes[name] = send(draft.get(key));
      if (draft.edits.has(key) || scope === "file") keys.set(path + name, key);
    }
    return changes;
  };

  const diff = edited("mod", "", "");
  const versions = draft.versions();
  if (diff.default_version && !versions.includes(diff.default_version)) delete diff.default_version;
  count += size(diff);

  const files = { add: [], update: [], remove: [], order: [] };
  for (const upload of draft.uploads) {
    const path = `files.add.${files.add.length}`;
    keys.set(path, keyOf("upload", "file", upload.id));
    files.add.push({ upload: upload.slot, ...edited("file", upload.id, `${path}.`) });
  }
  for (const { id } of storedFiles(draft.mod)) {
    if (draft.removed(id)) {
      files.remove.push(id);
      continue;
    }
    const changes = edited("file", id, `files.update.${files.update.length}.`);
    if (size(changes)) files.update.push({ id, ...changes });
    count += size(changes);
  }
  count += files.add.length + files.remove.length;
  for (const purpose of ["resource", "image"].filter((each) => draft.reordered(each))) {
    const kept = draft.files(purpose).filter((file) => !draft.removed(file.id));
    files.order.push(...kept.map((file) => file.slot ?? file.id).filter((id) => !unordered.has(id)));
    count += 1;
  }

  const releases = filled(versions.map((version) => [version, edited("release", version, `releases.${version}.`)]));
  count += Object.values(releases).reduce((sum, changes) => sum + size(changes), 0);
  return { diff: { ...diff, ...filled([["files", filled(Object.entries(files))], ["releases", releases]]) }, keys, count };
}

/** The key for an error's path, such as `tags.3`; undefined if no field shows it. */
export function keyAt(keys, path) {
  const steps = path.split(".");
  while (steps.length && !keys.has(steps.join("."))) steps.pop();
  return keys.get(steps.join("."));
}

const size = (object) => Object.keys(object).length;

const filled = (entries) => Object.fromEntries(entries.filter(([, value]) => size(value)));
