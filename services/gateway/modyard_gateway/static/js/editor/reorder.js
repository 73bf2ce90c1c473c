// Moving a list's rows by their handles. Pointer events, because HTML's drag and drop does not work by touch.

import { announce } from "./dom.js";

const STEPS = { ArrowUp: -1, ArrowLeft: -1, ArrowDown: 1, ArrowRight: 1, Home: -Infinity, End: Infinity };
const EDGE = 90;

/** `move(id, place)` must rearrange the rows before it returns. */
export function allowReordering(list, move) {
  const placeOf = (row) => [...list.children].indexOf(row);
  const rowAt = (target) => target.closest(".handle")?.closest("[data-id]");
  const tell = (row) => announce(`${row.dataset.name} is now ${placeOf(row) + 1} of ${list.children.length}.`);

  list.addEventListener("keydown", (event) => {
    const row = rowAt(event.target);
    if (!row || !(event.key in STEPS)) return;
    event.preventDefault();
    move(row.dataset.id, Math.max(0, Math.min(placeOf(row) + STEPS[event.key], list.children.length - 1)));
    row.scrollIntoView({ block: "nearest" });
    tell(row);
  });

  list.addEventListener("pointerdown", (down) => {
    const row = rowAt(down.target);
    if (!row || down.button !== 0) return;
    const origin = placeOf(row);
    const dragging = new AbortController();
    const listen = (kind, listener) => document.addEventListener(kind, listener, { signal: dragging.signal });
    let pointer = down;
    let passed = null;

    const follow = () => {
      const over = document.elementsFromPoint(pointer.clientX, pointer.clientY).find((each) => each.parentNode === list);
      // A taller row is still under the pointer after the swap, and must not be swapped straight back.
      if (over && over !== row && over !== passed) move(row.dataset.id, placeOf(over));
      passed = over;
    };
    const scrolling = setInterval(() => {
      const push = Math.min(pointer.clientY - EDGE, 0) + Math.max(pointer.clientY - innerHeight + EDGE, 0);
      if (!push || pointer === down) return;
      scrollBy(0, push / 5);
      follow();
    }, 16);
    const end = (place) => {
      dragging.abort();
      clearInterval(scrolling);
      row.classList.remove("dragged");
      if (place !== placeOf(row)) move(row.dataset.id, place);
      tell(row);
    };

    row.classList.add("dragged");
    list.setPointerCapture(down.pointerId); // the row would lose it when it is moved
    listen("pointermove", (event) => {
      pointer = event;
      follow();
    });
    listen("pointerup", () => end(placeOf(row)));
    listen("pointercancel", () => end(origin));
    listen("keydown", ({ key }) => key === "Escape" && end(origin));
  });
}
