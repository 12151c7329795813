// Helpers for drawing. Users' text only ever becomes a node's text or an attribute's value.

export const byId = (id) => document.getElementById(id);

export function node(tag, attributes, ...children) {
  const isShape = ["circle", "path", "text", "title"].includes(tag);
  const made = isShape ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Leaves an element alone if it has these children already, so that focus and selections survive a refresh. */
export function fill(id, ...children) {
  const wanted = byId(id).cloneNode();
  wanted.append(...children);
  if (!wanted.isEqualNode(byId(id))) byId(id).replaceChildren(...wanted.childNodes);
}

export const fillList = (id, sentences) => fill(id, ...sentences.map((sentence) => node("li", {}, sentence)));

export const isSame = (a, b) => JSON.stringify(a) === JSON.stringify(b);
