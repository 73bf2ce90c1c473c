// Files that are dragged onto the page, wherever on it they land.

/** `light(target)` marks where they would go, and gets nothing when the drag ends. `take(files, target)` gets them. */
export function acceptDrops(light, take) {
  let fading;
  const show = (target) => {
    document.body.classList.toggle("receiving", Boolean(target));
    light(target);
  };
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    show(event.target);
    clearTimeout(fading); // no event reliably says that a drag has left the window
    fading = setTimeout(show, 400);
  });
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    show();
    take(event.dataTransfer.files, event.target);
  });
}
