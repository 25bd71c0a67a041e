// Putting text on the page. Nothing here or elsewhere parses any as HTML.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} within
 * @returns {T}
 */
export function find(selector, type, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`the page has no ${selector}`);
  return found;
}

/**
 * Text that stays the same is left alone, so that it stays selected and is not read out again.
 * @param {string} selector
 * @param {string} text
 * @param {ParentNode} within
 */
export function setText(selector, text, within = document) {
  const element = find(selector, HTMLElement, within);
  if (element.textContent !== text) element.textContent = text;
}

/**
 * For an element that is hidden while it has nothing to say.
 * @param {string} selector
 * @param {string} text
 */
export function setNotice(selector, text) {
  setText(selector, text);
  find(selector, HTMLElement).hidden = text === "";
}

/** @param {string} selector That of a template. */
export function newRow(selector) {
  const copy = document.importNode(find(selector, HTMLTemplateElement).content, true);
  return find("*", HTMLElement, copy);
}

/**
 * Gives a list one row for each item, and keeps the rows that it has.
 * @template T
 * @param {HTMLElement} list
 * @param {string} template
 * @param {T[]} items
 * @param {(row: Element, item: T) => void} fill
 */
export function setRows(list, template, items, fill) {
  while (list.children.length > items.length) list.lastElementChild?.remove();
  items.forEach((item, index) => fill(list.children[index] ?? list.appendChild(newRow(template)), item));
}

/** @param {(string | null | undefined | false)[]} parts */
export function joined(parts) {
  return parts.filter(Boolean).join(" · ");
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 60) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
