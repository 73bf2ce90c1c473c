// What the controls share. Each enhances a plain field, which keeps the value and fires the `input` events.

import { splitLines } from "../shared/format.js";

const SVG = "http://www.w3.org/2000/svg";

let idCount = 0;

export const makeId = () => `control-${(idCount += 1)}`;

/** Creates an element. `properties` are set as properties, and strings among `children` become text. */
export function create(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** `pathData` is drawn on a 24-unit grid, like the icons in design/icons.py. */
export function createIconButton(label, pathData, onclick) {
  const [icon, path] = ["svg", "path"].map((tag) => document.createElementNS(SVG, tag));
  icon.setAttribute("class", "icon");
  icon.setAttribute("viewBox", "0 0 24 24");
  icon.ariaHidden = true;
  path.setAttribute("d", pathData);
  icon.append(path);
  const properties = { type: "button", className: "button square quiet small", ariaLabel: label, title: label };
  return create("button", { ...properties, onclick }, icon);
}

/** Puts a group for a control's parts after `field`. Their own events stay inside, so that the page sees one field. */
export function createGroup(field, className, label) {
  const group = create("div", { className, role: "group", ariaLabel: label });
  for (const type of ["input", "change"]) group.addEventListener(type, (event) => event.stopPropagation());
  field.after(group);
  return group;
}

export const getLabel = (field) => field.labels?.[0]?.textContent.trim() ?? field.ariaLabel;

export const readLines = (field) => splitLines(field.value);

export function writeLines(field, lines) {
  field.value = lines.join("\n");
  for (const type of ["input", "change"]) field.dispatchEvent(new Event(type, { bubbles: true }));
}

/** Gives `control` the error and the hint of the field that it stands in for. */
export function copyDescription(field, control) {
  control.ariaInvalid = field.ariaInvalid;
  control.setAttribute("aria-describedby", field.getAttribute("aria-describedby") ?? "");
}
