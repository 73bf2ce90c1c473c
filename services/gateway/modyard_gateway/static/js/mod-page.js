// Optional enhancements for a mod's tabs. Every tab works without them.

const FOCUS_KEY = "modyard:choice-focus";

// A changed choice is applied at once. The select gets the focus back on the new page, for keyboard users.
for (const form of document.querySelectorAll("form.choice")) {
  form.addEventListener("change", ({ target }) => {
    try {
      sessionStorage.setItem(FOCUS_KEY, target.id);
    } catch {
      // Storage is blocked, so only the focus is lost.
    }
    form.requestSubmit();
  });
  form.addEventListener("formdata", ({ formData }) => {
    for (const [name, value] of [...formData]) if (!value) formData.delete(name);
  });
  // After Back, the selects must show the choice that this page was made for.
  addEventListener("pageshow", ({ persisted }) => persisted && form.reset());
}

function restoreFocus() {
  try {
    document.getElementById(sessionStorage.getItem(FOCUS_KEY))?.focus({ preventScroll: true });
    sessionStorage.removeItem(FOCUS_KEY);
  } catch {
    // As above.
  }
}

// Feeds and forums link to `#release-VERSION`, and that release moves to later pages as others are added.
function showLinkedRelease() {
  const id = location.hash.slice(1);
  if (!id.startsWith("release-")) return;
  const release = document.getElementById(id);
  if (release) return release.querySelector("th details")?.setAttribute("open", "");
  const url = new URL(document.querySelector(".mod-tabs a[href*='/releases']:nth-child(2)").href);
  url.searchParams.set("version", new URLSearchParams(`id=${id.replaceAll("+", "%2B")}`).get("id").slice("release-".length));
  url.hash = id;
  if (!new URLSearchParams(location.search).has("version")) location.replace(url);
}

const mainButton = document.querySelector(".mod-download .primary");
if (mainButton) {
  const show = (entries) => document.querySelector(".quick-download").classList.toggle("shown", !entries.at(-1).isIntersecting);
  // The margin is the height of the site's header, which covers the top of the page.
  new IntersectionObserver(show, { rootMargin: "-64px 0px 0px" }).observe(mainButton);
}

addEventListener("pageshow", restoreFocus);
addEventListener("hashchange", showLinkedRelease);
showLinkedRelease();
