// Finding and making elements. All text from a file goes in as text.
export const $ = (id) => document.getElementById(id);
export const all = (selector) => [...document.querySelectorAll(selector)];

// What a form says, as pairs of an option and its value.
export function pairs(form) {
  return [...form.elements]
    .filter((x) => x.name && !x.closest("label[hidden]") && (x.type === "checkbox" ? x.checked : x.value !== ""))
    .map((x) => ["switch" in x.dataset ? x.value : x.name, x.value]);
}

export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat().filter(Boolean));
  return element;
}
