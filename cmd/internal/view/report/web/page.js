"use strict";
// What both pages use. Names reach the page only as text nodes, never as markup.
const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const text = index => data.texts[index];

function remembered(compute) {
  const known = new Map();
  return key => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key);
  };
}
const texts = remembered(index => data.lists[index].map(text));
const searchable = remembered(index => texts(index).join("\n").toLowerCase());

// terms are the words in the search box. A printed page leaves nothing folded.
let terms = [], printing = false;
const isWanted = name => terms.some(term => name.toLowerCase().includes(term));
const missingFrom = (wanted, ...haystacks) => wanted.filter(term => !haystacks.some(each => each.includes(term)));

function element(tag, attributes, ...children) {
  const inPicture = ["svg", "g", "path", "rect", "text", "title"].includes(tag);
  const made = inPicture ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  for (const child of children.flat()) if (child) made.append(child);
  return made;
}

function moreButton(label, unfold) {
  const button = element("button", {class: "more", type: "button"}, label);
  button.addEventListener("click", () => { button.remove(); unfold(); });
  return button;
}

// nameList shows the first few names, those that were searched for first, and a button for the rest.
function nameList(names, most = 6) {
  if (names.length === 0) return null;
  const list = element("div", {class: "names"});
  const sorted = [...names.filter(isWanted), ...names.filter(name => !isWanted(name))];
  const show = some => list.replaceChildren(element("span", {}, some.flatMap((name, i) => [i > 0 && ", ", isWanted(name) ? element("mark", {}, name) : name])));
  if (printing && names.length <= mostPrintedNames || names.length <= most) {
    show(sorted);
  } else {
    show(sorted.slice(0, most - 1));
    list.append(" ", moreButton(`and ${names.length - most + 1} more`, () => show(sorted)));
  }
  return list;
}

// showSome appends the first few items, and a button in the place that appends more.
function showSome(items, most, append, place) {
  const count = printing ? items.length : most;
  items.slice(0, count).forEach(append);
  const rest = items.slice(count);
  if (rest.length > 0) place.append(moreButton(`Show more (${rest.length} left)`, () => showSome(rest, most * 4, append, place)));
}

// start draws the page now, on each search, and around printing. draw returns how many rows match.
function start(draw) {
  const redraw = () => {
    const typed = byId("search").value.trim();
    terms = typed.toLowerCase().split(/\s+/).filter(Boolean);
    const rows = draw();
    byId("count").textContent = typed && `${rows} ${rows === 1 ? "row matches" : "rows match"} “${typed}”`;
  };
  document.addEventListener("input", redraw);
  addEventListener("beforeprint", () => { printing = true; redraw(); });
  addEventListener("afterprint", () => { printing = false; redraw(); });
  redraw();
}
