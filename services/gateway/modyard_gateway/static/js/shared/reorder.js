// Reorders a list's rows by their handles. It uses pointer events, because HTML drag and drop does not work by touch.

import { announce } from "./dom.js";

const KEY_STEPS = { ArrowUp: -1, ArrowLeft: -1, ArrowDown: 1, ArrowRight: 1, Home: -Infinity, End: Infinity };
const SCROLL_MARGIN = 90;

/** Works for every list within `root`. `move(id, otherId)` must put a row in another's place before it returns. */
export function enableReordering(root, move) {
  const getPosition = (row) => [...row.parentNode.children].indexOf(row);
  const findRow = (target) => target.closest(".handle")?.closest("[data-id]");
  const moveTo = (row, position) => {
    const rows = [...row.parentNode.children];
    move(row.dataset.id, rows[Math.max(0, Math.min(position, rows.length - 1))].dataset.id);
  };
  const announcePosition = (row) =>
    announce(`${row.dataset.name} is now ${getPosition(row) + 1} of ${row.parentNode.children.length}.`);

  root.addEventListener("keydown", (event) => {
    const row = findRow(event.target);
    if (!row || !(event.key in KEY_STEPS)) return;
    event.preventDefault();
    moveTo(row, getPosition(row) + KEY_STEPS[event.key]);
    row.scrollIntoView({ block: "nearest" });
    announcePosition(row);
  });

  root.addEventListener("pointerdown", (downEvent) => {
    const row = findRow(downEvent.target);
    if (!row || downEvent.button !== 0) return;
    const list = row.parentNode;
    const startPosition = getPosition(row);
    const controller = new AbortController();
    const listen = (kind, listener) => document.addEventListener(kind, listener, { signal: controller.signal });
    let pointer = downEvent;
    let lastHovered = null;

    const followPointer = () => {
      const hovered = document
        .elementsFromPoint(pointer.clientX, pointer.clientY)
        .find((each) => each.parentNode === list);
      // A taller row is still under the pointer after the swap, and must not be swapped straight back.
      if (hovered && hovered !== row && hovered !== lastHovered) moveTo(row, getPosition(hovered));
      lastHovered = hovered;
    };
    const scrollTimer = setInterval(() => {
      const overshoot =
        Math.min(pointer.clientY - SCROLL_MARGIN, 0) + Math.max(pointer.clientY - innerHeight + SCROLL_MARGIN, 0);
      if (!overshoot || pointer === downEvent) return;
      scrollBy(0, overshoot / 5);
      followPointer();
    }, 16);
    const endDrag = (position) => {
      controller.abort();
      clearInterval(scrollTimer);
      row.classList.remove("dragged");
      if (position !== getPosition(row)) moveTo(row, position);
      announcePosition(row);
    };

    row.classList.add("dragged");
    // The list captures the pointer, because a row loses the capture when it moves.
    list.setPointerCapture(downEvent.pointerId);
    listen("pointermove", (event) => {
      pointer = event;
      followPointer();
    });
    listen("pointerup", () => endDrag(getPosition(row)));
    listen("pointercancel", () => endDrag(startPosition));
    listen("keydown", ({ key }) => key === "Escape" && endDrag(startPosition));
  });
}
