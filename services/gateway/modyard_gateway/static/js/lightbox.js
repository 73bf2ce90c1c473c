// Shows the gallery's images at full size. The <dialog> keeps the focus inside and closes on Escape.

const MIN_SWIPE_PIXELS = 50;
const links = [...document.querySelectorAll(".gallery a")];
const dialog = document.querySelector(".lightbox");
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");
const playButton = Object.assign(document.createElement("button"), { className: "button", name: "play", hidden: true });
let current = 0;
let playing = true;
let touchStartX = null;

/** Reads the start of a WebP. The portal saves only pixel art without loss, which WebP marks as VP8L. */
async function inspect(url) {
  const response = await fetch(url, { headers: { Range: "bytes=0-71" } });
  const header = String.fromCharCode(...new Uint8Array(await response.arrayBuffer()).subarray(0, 72));
  return { moves: header.includes("ANIM"), isPixelArt: header.includes("VP8L") };
}

function play(picture, shouldPlay) {
  playing = shouldPlay;
  picture.src = playing ? links[current].href : links[current].href.replace(/-whole(\.webp(\?|$))/, "-still$1");
  playButton.textContent = playing ? "Pause" : "Play";
}

function show(index) {
  current = (index + links.length) % links.length;
  const link = links[current];
  const { alt, currentSrc } = link.querySelector("img");
  const picture = dialog.querySelector("img");
  // The element is replaced, because the old one would keep showing the previous image while the new one loads.
  const { width, height } = link.dataset;
  const next = Object.assign(new Image(), { alt, width, height });
  play(next, !reducedMotion.matches);
  if (document.activeElement === playButton) dialog.querySelector("[name=close]").focus();
  playButton.hidden = true;
  // The thumbnail is shown while the image loads, unless the thumbnail is cropped.
  const sameShape = Math.abs(width / height - 16 / 9) < 0.05;
  next.style.backgroundImage = currentSrc && sameShape ? `url("${currentSrc}")` : "";
  const onLoad = async () => {
    const { moves, isPixelArt } = await inspect(link.href).catch(() => ({}));
    next.style.backgroundImage = "";
    next.classList.toggle("pixel-art", Boolean(isPixelArt));
    if (next.isConnected) playButton.hidden = !moves;
  };
  next.addEventListener("load", onLoad, { once: true });
  picture.replaceWith(next);
  dialog.querySelector("figcaption").textContent = link.nextElementSibling?.textContent ?? "";
  dialog.querySelector("output").value = `${current + 1} / ${links.length}`;
}

dialog.querySelector(".cluster").hidden = links.length < 2;
dialog.append(playButton);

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
  else if (name === "play") play(dialog.querySelector("img"), !playing);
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
