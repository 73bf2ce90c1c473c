// Accepts files that are dropped anywhere on the page.

/**
 * `highlight(target)` marks where the files would go, and is called with no target when the drag ends.
 * `onDrop(files, target)` receives the dropped files.
 */
export function acceptDrops(highlight, onDrop) {
  let timer;
  const show = (target) => {
    document.body.classList.toggle("receiving", Boolean(target));
    highlight(target);
  };
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    show(event.target);
    clearTimeout(timer); // No event reliably reports that a drag has left the window, so a timer ends the highlight.
    timer = setTimeout(show, 400);
  });
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    show();
    onDrop(event.dataTransfer.files, event.target);
  });
}
