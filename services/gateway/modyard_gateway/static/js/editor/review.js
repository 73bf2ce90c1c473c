// What reviewers do to a mod's files, as its author meets it.

import { UNVERSIONED, same, storedFiles, valuesOf } from "./fields.js";

/** Where a saved zip stands, and what to do about it. Nothing for one that is approved. */
export function reviewNote({ review, place, version }, mod) {
  if (review === "refused") {
    const where = version === UNVERSIONED ? "without a version" : `as version ${version}`;
    return `Correct it, and send it again under the same name, ${where}. It then replaces this one and is reviewed anew.`;
  }
  if (review !== "waiting") return "";
  if (place) return `Number ${place.toLocaleString("en")} in the review queue. Players get it once it is approved.`;
  return `It enters the review queue when the mod is ${mod.status === "taken_down" ? "no longer taken down" : "published"}.`;
}

/** The version of the refused zip with this name, or empty. The portal tidies names, so only letters and digits count. */
export function versionCorrectedBy(name, mod) {
  const bare = (text) => text.normalize("NFKD").replace(/[^\p{L}\p{N}]/gu, "").toLowerCase();
  const refused = mod.files.findLast((file) => file.review === "refused" && bare(`${file.name}.zip`) === bare(name));
  return refused && refused.version !== UNVERSIONED ? refused.version : "";
}

/** Whether two revisions differ only in what no author types: verdicts, names, and files that an approval replaced. */
export function onlyReviewed(before, after) {
  const waited = new Set(before.files.filter((file) => file.review === "waiting").map((file) => file.id));
  const approved = after.files.filter((file) => file.review === "approved" && waited.has(file.id));
  const replaced = (old) => approved.some((file) => file.id !== old.id && file.version === old.version && `${file.name}.zip` === old.name);
  const ids = (files) => files.map((file) => file.id);
  const values = valuesOf(before);
  return (
    same(ids(storedFiles(before).filter((file) => !replaced(file))), ids(storedFiles(after))) &&
    [...valuesOf(after)].every(([key, value]) => same(value, values.get(key)))
  );
}
