"use strict";
// What both pages use. Names reach the page only as text nodes, never as markup.
const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const text = index => data.texts[index];

// A printed page leaves nothing folded.
let printing = false;

function remembered(compute) {
  const known = new Map();
  return key => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key);
  };
}

function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  for (const child of children.flat()) {
    if (child) made.append(child);
  }
  return made;
}

// These letters have a stroke or a ligature, which Unicode does not take apart as it does an accent.
const plainLetters = {"ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "đ": "d", "ł": "l", "ı": "i", "ς": "σ"};

// plain returns a text as a search reads it: in small letters, with no accents.
function plain(words) {
  const bare = words.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return bare.replace(/[ßæœøđłıς]/g, letter => plainLetters[letter]);
}

const termsOf = typed => plain(typed).split(/\s+/).filter(Boolean);

// showSome appends the first few items to a parent, each as make lays it out, and a button that appends more.
// The button stands inside what wrap returns for it.
function showSome(parent, items, most, make, wrap = button => button) {
  const count = printing || items.length <= most + 2 ? items.length : most;
  for (const item of items.slice(0, count)) parent.append(make(item));
  const rest = items.slice(count);
  if (rest.length === 0) return parent;
  const button = element("button", {class: "more", type: "button"}, `… ${rest.length} more`);
  const holder = wrap(button);
  button.addEventListener("click", () => {
    const last = holder.previousElementSibling;
    holder.remove();
    showSome(parent, rest, most * 20, make, wrap);
    focusOn(last.nextElementSibling);
  });
  parent.append(holder);
  return parent;
}

// focusOn lets the keyboard go on from an element, where the one that had the focus is gone.
function focusOn(target) {
  target.tabIndex = -1;
  target.focus({preventScroll: true});
}

// nameList shows the first few names, each as make lays it out.
function nameList(names, most, make = name => name) {
  const item = index => element("span", {}, make(names[index]), index < names.length - 1 && ", ");
  return showSome(element("span", {class: "names"}), [...names.keys()], most, item);
}

// drawForPaper has the page drawn whole before it is printed, and as it was after.
function drawForPaper(draw) {
  addEventListener("beforeprint", () => {
    printing = true;
    draw();
  });
  addEventListener("afterprint", () => {
    printing = false;
    draw();
  });
}
