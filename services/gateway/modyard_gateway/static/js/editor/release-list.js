// Decides which releases are shown, and in what order: those that gain a file, and then one page of the others.

import { findPart, onAction, setText } from "../shared/dom.js";

const PAGE_SIZE = 10;

let page = 0;
/** The versions that are shown whatever the page, because the author has been led to them. */
const pinned = new Set();

export function initReleasePages(form, redraw) {
  const pages = findPart(form, "release-pages");
  const turnTo = (number) => {
    page = number;
    pinned.clear();
    redraw();
  };
  const turnBy = (step) => (button) => button.ariaDisabled || turnTo(page + step);
  onAction(pages, { newer: turnBy(-1), older: turnBy(1) });
  pages.addEventListener("input", () => turnTo(0));
}

export const pinRelease = (version) => pinned.add(version);

/** Returns `{version, saved, files, incoming}` for each release. `incoming` tells that it gains a file. */
export function listReleases(draft) {
  const saved = new Map(draft.mod.releases.map((release) => [release.version, release]));
  const releases = new Map([...saved].map(([version, release]) => [version, { version, saved: release, files: [] }]));
  for (const file of draft.files("resource").filter(({ state }) => state !== "refused")) {
    const version = draft.getVersion(file.id);
    if (!releases.has(version)) releases.set(version, { version, files: [] });
    releases.get(version).files.push(file);
    releases.get(version).incoming ||= Boolean(file.state) || file.version !== version;
  }
  return [...releases.values()].filter(({ files }) => files.length);
}

/** Shows the pager for `releases`, and returns those that are to be shown. */
export function showReleasePage(form, releases) {
  const pages = findPart(form, "release-pages");
  const query = findPart(pages, "release-search").value.trim().toLowerCase();
  const others = releases.filter(({ incoming }) => !incoming);
  const matches = others.filter(({ version }) => version.toLowerCase().includes(query));
  const lastPage = Math.max(Math.ceil(matches.length / PAGE_SIZE) - 1, 0);
  page = Math.min(page, lastPage);
  const onPage = matches.slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE);

  pages.hidden = others.length <= PAGE_SIZE && !query;
  const range = `${page * PAGE_SIZE + 1}–${page * PAGE_SIZE + onPage.length} of ${matches.length.toLocaleString("en")}`;
  setText(findPart(pages, "release-range"), matches.length ? range : "No version matches");
  // A disabled button would lose the focus.
  pages.querySelector("[data-action=newer]").ariaDisabled = page === 0 ? "true" : null;
  pages.querySelector("[data-action=older]").ariaDisabled = page === lastPage ? "true" : null;
  return [
    ...releases.filter(({ incoming }) => incoming).reverse(),
    ...others.filter((release) => pinned.has(release.version) || onPage.includes(release)),
  ];
}
