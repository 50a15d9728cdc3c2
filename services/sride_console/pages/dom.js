// Builds elements, in which text is always text, and updates them in place.

/** Children that are null, false or empty are left out. */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element[name] = value;
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...nodes(children));
  return element;
}

export const button = (classes, text, onclick, attributes) =>
  h(`button${classes}`, { type: "button", onclick, ...attributes }, text);

const nodes = (children) =>
  children.flat(Infinity).filter(Boolean).map((each) => (each instanceof Node ? each : new Text(each)));

/** Keeps the elements that are there, and so the focus. A button never turns into another. */
export function update(parent, ...children) {
  const wanted = nodes(children);
  wanted.forEach((fresh, index) => {
    const here = parent.childNodes[index];
    const old = [...parent.childNodes].slice(index).find((each) => key(each) === key(fresh));
    if (!old) return parent.insertBefore(fresh, here ?? null);
    while (parent.childNodes[index] !== old) parent.childNodes[index].remove();
    if (fresh instanceof Text) return old.data === fresh.data || (old.data = fresh.data);
    for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
      if (fresh.hasAttribute(name)) old.setAttribute(name, fresh.getAttribute(name));
      else if (name !== "open") old.removeAttribute(name);
    }
    old.onclick = fresh.onclick;
    update(old, [...fresh.childNodes]);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

const key = (node) =>
  `${node.nodeName} ${node.dataset?.key ?? (node.nodeName === "BUTTON" ? node.textContent : node.className)}`;

/** A modal dialog. `content` gets the function that closes it with an answer. Escape answers nothing. */
export function dialog(title, content) {
  return new Promise((resolve) => {
    const box = h("dialog", { "aria-label": title });
    const close = (answer) => {
      box.close();
      box.remove();
      removeEventListener("hashchange", box.onclose);
      resolve(answer);
    };
    box.onclose = () => close();
    addEventListener("hashchange", box.onclose);
    box.append(h("div.stack", null, h("h2", null, title), content(close)));
    document.body.append(box);
    box.showModal();
  });
}

/** The second tap of a double tap would land on whatever the first has put there. */
export function dropSecondTaps() {
  let last = { timeStamp: -Infinity };
  const drop = (event) => {
    if (!event.detail || !event.target.closest("a, button") || event.target.closest(".map")) return;
    const isNear = Math.hypot(event.x - last.x, event.y - last.y) < 40;
    if (isNear && event.timeStamp - last.timeStamp < 500) {
      event.preventDefault();
      event.stopPropagation();
    } else last = event;
  };
  addEventListener("click", drop, true);
}
