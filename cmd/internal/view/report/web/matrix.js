
// The row of everyone else would fill a page for each sheet.
const mostPrintedNames = 100;
const everyoneElse = -1;
const marks = {allow: "✓", deny: "·", unknown: "?"};
const verdictsOf = remembered(cells => data.lists[cells].map(cell => texts(cell)[0]));
const routesOf = remembered(cells => [...new Set(data.lists[cells].flatMap(cell => texts(cell).slice(3)))].join("\n"));
const allCallers = data.lists[data.callers];

// filled puts a sheet's object in place of the marks that stand for it.
const filled = (sheet, marked) => marked.replace(/[\x01\x02]/g, mark => text(mark === "\x01" ? sheet.object : sheet.title));

// outcomesOf returns those of a sheet's callers who match the search, by how their requests go.
function outcomesOf(sheet, hasTerm) {
  const wanted = missingFrom(terms, text(sheet.title).toLowerCase());
  const listed = () => new Set(sheet.outcomes.flatMap(([callers]) => callers === everyoneElse ? [] : data.lists[callers]));
  const others = () => { const taken = listed(); return allCallers.slice(sheet.first).filter(caller => !taken.has(caller)); };
  return sheet.outcomes.filter(([, cells]) => !byId("some").checked || verdictsOf(cells).includes("allow")).map(([callers, cells]) => {
    const inNames = wanted.length > 0 ? missingFrom(wanted, filled(sheet, routesOf(cells)).toLowerCase()) : [];
    const all = () => callers === everyoneElse ? others() : data.lists[callers];
    if (inNames.length === 0) return {cells, names: () => all().map(text)};
    if (!inNames.every(term => hasTerm(term).size > 0)) return null;
    const found = all().filter(caller => inNames.every(term => hasTerm(term).has(caller)));
    return found.length > 0 ? {cells, names: () => found.map(text)} : null;
  }).filter(Boolean);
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

function sheetElement({sheet, rows}) {
  const actions = texts(sheet.actions);
  const row = outcomes => element("tr", {}, element("th", {scope: "row"}, nameList(outcomes.flatMap(outcome => outcome.names()).sort(), 4)),
    verdictsOf(outcomes[0].cells).map((verdict, column) => {
      const button = element("button", {type: "button", "aria-label": `${actions[column]}: ${verdict}`}, marks[verdict]);
      for (const event of ["click", "focus"]) button.addEventListener(event, () => explain(sheet, outcomes, column));
      return element("td", {class: verdict}, button);
    }));
  const allowed = outcomes => verdictsOf(outcomes[0].cells).filter(verdict => verdict === "allow").length;
  return element("section", {}, element("h2", {}, text(sheet.title)), element("div", {class: "scroll"}, element("table", {},
    element("thead", {}, element("tr", {}, element("th", {scope: "col"}, "Users"), actions.map(action => element("th", {scope: "col"}, element("span", {}, action))))),
    element("tbody", {}, rows.sort((a, b) => allowed(b) - allowed(a)).map(row)))));
}

start(() => {
  const hasTerm = remembered(term => new Set(allCallers.filter(caller => text(caller).toLowerCase().includes(term))));
  const found = data.sheets.map(sheet => ({sheet, rows: rowsOf(outcomesOf(sheet, hasTerm))})).filter(({rows}) => rows.length > 0);
  const sheets = byId("sheets");
  sheets.replaceChildren();
  showSome(found, 20, each => sheets.append(sheetElement(each)), sheets);
  return found.reduce((count, {rows}) => count + rows.length, 0);
});
