// Shows the gallery's images at full size. The <dialog> keeps the focus inside and closes on Escape.

const MIN_SWIPE_PIXELS = 50;
const links = [...document.querySelectorAll(".gallery a")];
const dialog = document.querySelector(".lightbox");
let current = 0;
let touchStartX = null;

function show(index) {
  current = (index + links.length) % links.length;
  const link = links[current];
  const { alt, currentSrc } = link.querySelector("img");
  const picture = dialog.querySelector("img");
  // The element is replaced, because the old one would keep showing the previous image while the new one loads.
  const { width, height } = link.dataset;
  const next = Object.assign(picture.cloneNode(), { alt, width, height, src: link.href });
  // The thumbnail is shown while the image loads, unless the thumbnail is cropped.
  const sameShape = Math.abs(width / height - 16 / 9) < 0.05;
  next.style.backgroundImage = currentSrc && sameShape ? `url("${currentSrc}")` : "";
  next.addEventListener("load", () => (next.style.backgroundImage = ""));
  picture.replaceWith(next);
  dialog.querySelector("figcaption").textContent = link.nextElementSibling?.textContent ?? "";
  dialog.querySelector("output").value = `${current + 1} / ${links.length}`;
}

dialog.querySelector(".cluster").hidden = links.length < 2;

links.forEach((link, index) => {
  link.addEventListener("click", (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    show(index);
    dialog.showModal();
  });
});

dialog.addEventListener("click", ({ target }) => {
  const name = target.closest("button")?.name;
  if (name === "previous") show(current - 1);
  else if (name === "next") show(current + 1);
  else if (name === "close" || target.matches("dialog, figure")) dialog.close();
});

dialog.addEventListener("keydown", (event) => {
  const index = { ArrowLeft: current - 1, ArrowRight: current + 1, Home: 0, End: links.length - 1 }[event.key];
  if (index === undefined || event.altKey || event.metaKey) return;
  event.preventDefault();
  show(index);
});

dialog.addEventListener(
  "touchstart",
  ({ touches }) => {
    // Two fingers zoom, and one finger pans a zoomed image. Neither is a swipe.
    touchStartX = touches.length === 1 && visualViewport.scale <= 1 ? touches[0].clientX : null;
  },
  { passive: true },
);

dialog.addEventListener("touchend", ({ changedTouches }) => {
  const moved = touchStartX === null ? 0 : changedTouches[0].clientX - touchStartX;
  if (Math.abs(moved) > MIN_SWIPE_PIXELS) show(current - Math.sign(moved));
});

dialog.addEventListener("close", () => links[current].focus());
