// Picks game versions by range, or one by one. The value is a textarea's, with one version on each line.

import { setText, syncChildren } from "../shared/dom.js";
import { pluralize } from "../shared/format.js";
import { copyDescription, create, createGroup, getLabel, readLines, writeLines } from "./elements.js";

const MAX_WITHOUT_RANGE = 6;
const SNAPSHOT = /^\d\dw\d\d|^(a|b|c|rd-|inf-)\d|(?<![a-z])(alpha|beta|pre|rc|snapshot|dev|nightly|experimental)/i;

const isSnapshot = (version) => SNAPSHOT.test(version);

/** Describes the chosen versions briefly, such as "1.19–1.20.4, 1.21". `versions` is the game's list, highest first. */
export function describeGameVersions(chosen, versions) {
  const chosenSet = new Set(chosen);
  const runs = [[]];
  for (const version of versions.toReversed()) {
    if (chosenSet.delete(version)) runs.at(-1).push(version);
    else if (!isSnapshot(version)) runs.push([]);
  }
  const ranges = runs.flatMap((run) => (run.length > 2 ? `${run[0]}–${run.at(-1)}` : run));
  return [...ranges, ...chosenSet].join(", ");
}

/**
 * `versions` is the game's list, highest first. A chosen version that the list lacks gets a checkbox too.
 * A list that has no order, such as the loaders, is given with `byRange: false`.
 * Returns `{refresh, focus}`. Call `refresh()` after setting the textarea's value or its error.
 */
export function enhanceGameVersions(textarea, { versions, byRange = true, label = getLabel(textarea) }) {
  const listed = new Set(versions);
  const unlisted = new Set();
  const isLong = byRange && versions.length > MAX_WITHOUT_RANGE;
  const hasBothKinds = isLong && versions.some(isSnapshot) && !versions.every(isSnapshot);

  const [from, to] = [create("select"), create("select")];
  const snapshots = create("input", { type: "checkbox" });
  const range = create(
    "div",
    { className: "version-range", hidden: !isLong },
    create("label", {}, "From", from),
    create("label", {}, "To", to),
    create("label", { className: "check", hidden: !hasBothKinds }, snapshots, "Include snapshots"),
  );
  const summary = create("p", { className: "hint", role: "status" });
  const boxes = create("div", { className: "cluster tight version-boxes" });
  const fold = create("details", {}, create("summary", {}, "Choose one by one"), boxes);
  const group = createGroup(textarea, "game-version-picker", label);
  group.append(range, summary, isLong ? fold : boxes);
  textarea.hidden = true;

  const listOffered = () => versions.filter((version) => !hasBothKinds || snapshots.checked || !isSnapshot(version));

  function write(chosen) {
    const chosenSet = new Set(chosen);
    const ordered = [...versions, ...unlisted].filter((version) => chosenSet.has(version));
    writeLines(textarea, ordered);
    refresh();
  }

  /** Versions that the author left out of the old range stay out. */
  function moveBound({ target }) {
    const [offered, chosen] = [listOffered(), new Set(readLines(textarea))];
    if (!target.value) return write([...chosen].filter((version) => !listed.has(version)));
    let [high, low] = [to, from].map((select) => offered.indexOf(select.value || target.value));
    if (high > low) high = low = offered.indexOf(target.value);
    const isChosen = (version) => chosen.has(version);
    const [oldHigh, oldLow] = [offered.findIndex(isChosen), offered.findLastIndex(isChosen)];
    for (const [index, version] of offered.entries()) {
      if (index < high || index > low) chosen.delete(version);
      else if (index < oldHigh || index > oldLow || index === high || index === low) chosen.add(version);
    }
    write(chosen);
  }
  from.onchange = to.onchange = moveBound;

  snapshots.onchange = () => {
    const chosen = new Set(readLines(textarea));
    if (!snapshots.checked) return write([...chosen].filter((version) => !listed.has(version) || !isSnapshot(version)));
    // A snapshot is within the range if the releases on both sides of it are.
    let between = null;
    for (const version of versions) {
      if (isSnapshot(version)) between?.push(version);
      else if (chosen.has(version)) {
        for (const snapshot of between ?? []) chosen.add(snapshot);
        between = [];
      } else between = null;
    }
    write(chosen);
  };

  boxes.onchange = ({ target }) => {
    const others = readLines(textarea).filter((version) => version !== target.value);
    write(target.checked ? [...others, target.value] : others);
  };
  fold.ontoggle = refresh;

  function refresh() {
    const chosen = new Set(readLines(textarea));
    for (const version of chosen) {
      if (!listed.has(version)) unlisted.add(version);
      else if (isSnapshot(version)) snapshots.checked = true;
    }
    const offered = listOffered();
    const inRange = offered.filter((version) => chosen.has(version));
    for (const select of isLong ? [from, to] : []) {
      syncChildren(select, ["", ...offered], (version) => new Option(version || "None", version));
      select.value = inRange.at(select === from ? -1 : 0) ?? "";
      copyDescription(textarea, select);
    }
    const description = `${pluralize(chosen.size, "version")}: ${describeGameVersions(chosen, versions)}`;
    setText(summary, isLong && (chosen.size ? description : "No game versions selected."));
    // A long list has hundreds of checkboxes, so they are built only when they are shown.
    for (const chip of syncChildren(boxes, !isLong || fold.open ? [...unlisted, ...offered] : [], createChip)) {
      chip.control.checked = chosen.has(chip.dataset.id);
      copyDescription(textarea, chip.control);
    }
  }

  refresh();
  return { refresh, focus: () => (isLong ? from : boxes.querySelector("input"))?.focus() };
}

const createChip = (value) =>
  create("label", { className: "chip" }, create("input", { type: "checkbox", value }), create("bdi", {}, value));
