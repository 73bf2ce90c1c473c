// How the review of a mod's files appears to its author.

import { UNVERSIONED, getSavedValues, isEqual, listSavedFiles } from "./fields.js";

/** Describes a saved file's review status and what to do next. Returns an empty string for an approved file. */
export function describeReview({ review, place, version }, mod) {
  if (review === "refused") {
    const where = version === UNVERSIONED ? "without a version" : `as version ${version}`;
    return `Correct it, and upload it again under the same name, ${where}. It then replaces this file and is reviewed again.`;
  }
  if (review !== "waiting") return "";
  if (place) return `Number ${place.toLocaleString("en")} in the review queue. Players get it once it is approved.`;
  return `It enters the review queue when the mod is ${mod.status === "taken_down" ? "no longer taken down" : "published"}.`;
}

/** The portal normalizes file names, so only letters and digits are compared. */
export function isSameFileName(one, other) {
  const simplify = (text) =>
    text
      .normalize("NFKD")
      .replace(/[^\p{L}\p{N}]/gu, "")
      .toLowerCase();
  return simplify(one) === simplify(other);
}

/** Returns the version of the refused file with this name, or an empty string. */
export function findRefusedVersion(name, mod) {
  const refused = mod.files.findLast((file) => file.review === "refused" && isSameFileName(file.filename, name));
  return refused && refused.version !== UNVERSIONED ? refused.version : "";
}

/**
 * Whether two revisions differ only by the effects of review: verdicts, file names, and files that an approval
 * replaced.
 */
export function differsOnlyByReview(before, after) {
  const idsInReview = new Set(before.files.filter((file) => file.review === "waiting").map((file) => file.id));
  const approved = after.files.filter((file) => file.review === "approved" && idsInReview.has(file.id));
  const replaced = (old) =>
    approved.some((file) => file.id !== old.id && file.version === old.version && file.filename === old.name);
  const ids = (files) => files.map((file) => file.id);
  const values = getSavedValues(before);
  return (
    isEqual(ids(listSavedFiles(before).filter((file) => !replaced(file))), ids(listSavedFiles(after))) &&
    [...getSavedValues(after)].every(([key, value]) => isEqual(value, values.get(key)))
  );
}
