
// The review's search box: a combobox that offers views by their names.
const box = byId("search");
const listbox = byId("choices");
const mostChoices = 30;

// matching returns the views that have every term, the best first: by an exact name, by its start, by a word's start, then the others.
function matching(all, typed) {
  const terms = termsOf(typed);
  const wanted = terms.join(" ");
  const rankOf = ({view, name, kind}) => [
    view.name === typed.trim(),
    name === wanted || `${kind} ${name}`.endsWith(" " + wanted) && wanted.endsWith(" " + name),
    name.startsWith(wanted),
    name.split(/[^\p{L}\p{N}]+/u).some(word => word.startsWith(terms.at(-1))),
    name.includes(terms.at(-1)),
    true,
  ].indexOf(true);
  // The kind matches only by whole words, or "se" would offer every user.
  const found = all.filter(({name, kind}) => terms.every(term => name.includes(term) || kind.split(" ").includes(term)));
  const ranked = found.map(each => ({view: each.view, rank: rankOf(each)}));
  ranked.sort((a, b) => a.rank - b.rank || a.view.name.length - b.view.name.length);
  return terms.length > 0 ? ranked.map(each => each.view) : [];
}

function closeChoices() {
  listbox.replaceChildren();
  box.setAttribute("aria-expanded", false);
  box.removeAttribute("aria-activedescendant");
  byId("count").textContent = "";
}

// showInBox makes the box agree with the view that is shown.
function showInBox(view) {
  box.value = view?.kind ? view.name : "";
  closeChoices();
}

function highlight(index) {
  const options = [...listbox.children];
  const chosen = options.at(index % options.length);
  for (const option of options) option.setAttribute("aria-selected", option === chosen);
  box.setAttribute("aria-activedescendant", chosen.id);
  chosen.scrollIntoView({block: "nearest"});
}

// offer makes the box offer some views, and calls choose with the one that is chosen.
function offer(offered, choose) {
  const searchable = remembered(() => offered.map(view => ({view, name: termsOf(view.name).join(" "), kind: plain(view.kind)})));
  const optionOf = (view, index) => {
    const option = element("li", {role: "option", id: `choice-${index}`}, element("bdi", {}, view.name), " ", element("span", {class: "note"}, view.kind));
    option.addEventListener("click", () => {
      showInBox(view);
      choose(view);
    });
    return option;
  };
  const showChoices = () => {
    closeChoices();
    if (box.value.trim() === "") return;
    const found = matching(searchable(), box.value);
    byId("count").textContent = found.length > mostChoices ? `First ${mostChoices} of ${found.length}` : `${found.length} found`;
    if (found.length === 0) return;
    listbox.append(...found.slice(0, mostChoices).map(optionOf));
    box.setAttribute("aria-expanded", true);
    highlight(0);
  };
  box.addEventListener("input", showChoices);
  box.addEventListener("focus", () => box.select());
  box.addEventListener("blur", () => showInBox(shownView()));
  // A click on the list must not take the focus from the box, which would close the list first.
  listbox.addEventListener("mousedown", event => event.preventDefault());
  box.addEventListener("keydown", event => {
    const current = [...listbox.children].findIndex(option => option.ariaSelected === "true");
    const step = {ArrowDown: 1, ArrowUp: -1}[event.key];
    if (event.isComposing) return;
    if (event.key === "Escape") showInBox(shownView());
    else if (current < 0 && (step || event.key === "Enter")) showChoices();
    else if (step) highlight(current + step);
    else if (event.key === "Enter") listbox.children[current].click();
    else return;
    event.preventDefault();
  });
  document.addEventListener("keydown", event => {
    if (event.key !== "/" || event.target === box || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    box.focus();
  });
}
