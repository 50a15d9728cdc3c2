// Builds the page's elements. Strings only ever become text nodes, so users' text stays text.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter(Boolean);

/** `name` is a tag with any classes, as in "a.button". A leading plain object sets properties. */
export function make(name, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  if (children[0]?.constructor === Object) Object.assign(element, children.shift());
  element.append(...present(children));
  return element;
}

/** Replaces what is in a container, and keeps the keyboard's place in it. */
export function fill(container, ...children) {
  const focused = container.contains(document.activeElement) && document.activeElement;
  container.replaceChildren(...present(children));
  if (!focused) return;
  const alike = [...container.querySelectorAll(focused.tagName)];
  const same = alike.find((each) => each.textContent === focused.textContent);
  (same ?? alike[0] ?? container.querySelector("h2"))?.focus({ preventScroll: true });
}

/** Like `fill`, for what is drawn again and again: a click is lost if its target is replaced. */
export function update(container, ...children) {
  const drawn = make("div", ...children);
  if (drawn.innerHTML !== container.innerHTML) fill(container, [...drawn.childNodes]);
}

/** A screen reader hears a live region again whenever its text is set. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export const address = (fields) => `#${new URLSearchParams(fields)}`;
export const link = (fields, ...children) => make("a", { href: address(fields) }, ...children);
export const heading = (text) => make(text.length > 50 ? "h2.long" : "h2", { tabIndex: -1 }, text);
export const capital = (text) => text[0].toUpperCase() + text.slice(1);
export const sentence = (text) => capital(text) + (/[.?]$/.test(text) ? "" : ".");
export const number = (value) => value.toLocaleString("en");
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const sleep = (seconds) => new Promise((wake) => setTimeout(wake, 1000 * seconds));
