
const texts = remembered(index => data.lists[index].map(text));
const plainText = remembered(index => plain(text(index)));
const plainRoutes = remembered(plain);
const detailHint = byId("detail").firstChild;
const everyoneElse = -1;
const marks = {allow: "✓", deny: "·", unknown: "?"};
const verdictsOf = remembered(cells => data.lists[cells].map(cell => texts(cell)[0]));
const routesOf = remembered(cells => [...new Set(data.lists[cells].flatMap(cell => texts(cell).slice(3)))].join("\n"));
const allCallers = data.lists[data.callers];

// filled puts a sheet's object in place of the marks that stand for it.
const filled = (sheet, marked) => marked.replace(/[\x01\x02]/g, mark => text(mark === "\x01" ? sheet.object : sheet.title));

// outcomesOf returns those of a sheet's callers who match the search, by how their requests go.
function outcomesOf(sheet, search) {
  const wanted = search.filter(term => !term.inTitle(sheet));
  const others = () => {
    const listed = new Set(sheet.outcomes.flatMap(([callers]) => callers === everyoneElse ? [] : data.lists[callers]));
    return allCallers.slice(sheet.first).filter(caller => !listed.has(caller));
  };
  return sheet.outcomes.filter(([, cells]) => !byId("some").checked || verdictsOf(cells).includes("allow")).map(([callers, cells]) => {
    const inNames = wanted.filter(term => !term.inRoutes(sheet, cells));
    const all = () => callers === everyoneElse ? others() : data.lists[callers];
    if (inNames.length === 0) return {cells, names: () => all().map(text)};
    if (inNames.some(term => term.callers.size === 0)) return null;
    const found = all().filter(caller => inNames.every(term => term.callers.has(caller)));
    return found.length > 0 ? {cells, names: () => found.map(text)} : null;
  }).filter(Boolean);
}

// matcherOf says where a word of the search is found. One that is a user's whole name finds that user alone,
// and one that is an object's finds that object. Any other finds all that have it as a part.
function matcherOf(term) {
  const users = allCallers.filter(caller => plainText(caller) === term);
  const isNamed = sheet => plainText(sheet.title).endsWith(" " + term);
  if (users.length > 0 || data.sheets.some(isNamed)) return {callers: new Set(users), inTitle: isNamed, inRoutes: () => false};
  return {
    callers: new Set(allCallers.filter(caller => plainText(caller).includes(term))),
    inTitle: sheet => plainText(sheet.title).includes(term),
    inRoutes: (sheet, cells) => plainRoutes(filled(sheet, routesOf(cells))).includes(term),
  };
}

// rowsOf joins the outcomes that have the same verdicts.
function rowsOf(outcomes) {
  const rows = new Map();
  for (const outcome of outcomes) {
    const key = verdictsOf(outcome.cells).join();
    rows.set(key, [...rows.get(key) ?? [], outcome]);
  }
  return [...rows.values()];
}

function explain(sheet, outcomes, column) {
  const namesByCell = new Map();
  for (const outcome of outcomes) {
    const cell = data.lists[outcome.cells][column];
    namesByCell.set(cell, (namesByCell.get(cell) ?? []).concat(outcome.names()));
  }
  byId("detail").replaceChildren(...[...namesByCell].flatMap(([cell, names]) => {
    const [, headline, ...why] = texts(cell).map(each => filled(sheet, each));
    const who = names.length > 4 ? `${names.slice(0, 3).join(", ")} and ${names.length - 3} more` : names.join(", ");
    return [element("strong", {}, headline.replace("\x03", () => who)), element("p", {}, why.join("\n"))];
  }));
}

// On paper, the row of everyone else on a large site would fill a page for each sheet.
const mostPrintedNames = 100;

function namesOf(outcomes) {
  const names = outcomes.flatMap(outcome => outcome.names()).sort();
  return printing && names.length > mostPrintedNames ? `${names.slice(0, 3).join(", ")} and ${names.length - 3} more` : nameList(names, 4);
}

function sheetElement({sheet, rows}) {
  const actions = texts(sheet.actions);
  const row = outcomes => element("tr", {}, element("th", {scope: "row"}, namesOf(outcomes)),
    verdictsOf(outcomes[0].cells).map((verdict, column) => {
      const button = element("button", {type: "button", "aria-label": `${actions[column]}: ${verdict}`}, marks[verdict]);
      for (const event of ["click", "focus"]) button.addEventListener(event, () => explain(sheet, outcomes, column));
      return element("td", {class: verdict}, button);
    }));
  const allowed = outcomes => verdictsOf(outcomes[0].cells).filter(verdict => verdict === "allow").length;
  return element("section", {}, element("h2", {}, text(sheet.title)), element("div", {class: "scroll"}, element("table", {},
    element("thead", {}, element("tr", {}, element("th", {scope: "col"}, "Users", element("div", {class: "paper"}, text(sheet.title))), actions.map(action => element("th", {scope: "col"}, element("span", {}, action))))),
    element("tbody", {}, rows.sort((a, b) => allowed(b) - allowed(a)).map(row)))));
}

function draw() {
  const typed = byId("search").value.trim();
  const search = termsOf(typed).map(matcherOf);
  const found = data.sheets.map(sheet => ({sheet, rows: rowsOf(outcomesOf(sheet, search))})).filter(({rows}) => rows.length > 0);
  const count = found.reduce((sum, {rows}) => sum + rows.length, 0);
  byId("sheets").replaceChildren();
  showSome(byId("sheets"), found, 20, sheetElement);
  byId("detail").replaceChildren(detailHint);
  byId("count").textContent = typed && `${count} ${count === 1 ? "row matches" : "rows match"} “${typed}”`;
}

// The address keeps the search, so that the box and the rows agree after Back, a reload or a bookmark.
function readAddress() {
  const kept = new URLSearchParams(location.hash.slice(1));
  byId("search").value = kept.get("search") ?? "";
  byId("some").checked = kept.get("some") === "true";
  draw();
}

document.addEventListener("input", () => {
  history.replaceState(null, "", "#" + new URLSearchParams({search: byId("search").value, some: byId("some").checked}));
  draw();
});
addEventListener("hashchange", readAddress);
addEventListener("pageshow", readAddress);
drawForPaper(draw);
readAddress();
