
const mostPrintedNames = Infinity;
const lowered = remembered(index => text(index).toLowerCase());

// matching returns an entry with the lines that match the search, or null.
function matching(entry) {
  const wanted = missingFrom(terms, lowered(entry.title), searchable(entry.users), lowered(entry.note));
  if (wanted.length === 0) return entry;
  const lines = entry.lines.filter(([where, names, what, why]) => missingFrom(wanted, lowered(where), searchable(names), lowered(what), searchable(why)).length === 0);
  return lines.length > 0 ? {...entry, lines} : null;
}

function entryElement(entry) {
  const body = element("tbody", {}), head = element("th", {scope: "rowgroup"},
    text(entry.title) && element("div", {}, text(entry.title)), nameList(texts(entry.users)), text(entry.note) && element("div", {class: "note"}, text(entry.note)));
  const addRow = (...cells) => {
    head.rowSpan = body.rows.length + 1;
    return body.appendChild(element("tr", {}, body.rows.length === 0 && head, cells));
  };
  const addLines = (lines, most) => {
    for (const [where, names, what, why, command] of lines.slice(0, most)) {
      addRow(element("td", {}, text(where), nameList(texts(names))), element("td", {}, text(what)),
        element("td", {}, texts(why).map(each => element("div", {}, each)), text(command) && element("code", {}, text(command))));
    }
    if (lines.length > most) {
      const row = addRow(element("td", {colspan: 3}, moreButton(`Show ${lines.length - most} more`, () => { row.remove(); addLines(lines.slice(most), Infinity); })));
    }
  };
  addLines(entry.lines, printing ? Infinity : 12);
  if (entry.lines.length === 0) addRow(element("td", {colspan: 3}));
  return body;
}

function drawSection(section) {
  const all = data.sections[section.id], table = section.querySelector("table"), rest = section.querySelector(".rest");
  // One step of an escalation says little without the other.
  const found = section.classList.contains("steps") ? all.filter(matching) : all.map(matching).filter(Boolean);
  section.hidden = terms.length > 0 && found.length === 0;
  section.querySelector(".empty").hidden = all.length > 0;
  section.querySelector(".lead").hidden = table.hidden = all.length === 0;
  table.replaceChildren(table.tHead);
  rest.replaceChildren();
  showSome(found, 25, entry => table.append(entryElement(entry)), rest);
  return found.length;
}

const levels = ["view", "change", "share"];

// bundles joins the names that have the same key, in the order of their first.
function bundles(items, keyOf) {
  const byKey = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!byKey.has(key)) byKey.set(key, {names: [], links: item.links});
    byKey.get(key).names.push(item.name);
  }
  return [...byKey.values()];
}

// reachingTeams returns the teams that reach some repository that matches the search. Teams that reach the same are one.
function reachingTeams() {
  const teams = data.teams.map(team => {
    const wanted = missingFrom(terms, lowered(team.name), searchable(team.members));
    const links = team.reach.flatMap((list, level) => data.lists[list].filter(name => missingFrom(wanted, lowered(name)).length === 0).map(name => ({name, level})));
    return {name: text(team.name), links};
  });
  return bundles(teams.filter(team => team.links.length > 0), team => team.links.map(({name, level}) => name * levels.length + level).join());
}

// reachedBy returns the teams' repositories. Those that the same teams reach in the same way are one, and stand near those teams.
function reachedBy(teams) {
  const all = [], repositories = remembered(name => { all.push({name: text(name), links: []}); return all.at(-1); });
  teams.forEach((team, index) => team.links.forEach(({name, level}) => repositories(name).links.push({index, level})));
  const middle = ({links}) => links.reduce((sum, {index}) => sum + index, 0) / links.length;
  return bundles(all, ({links}) => links.map(({index, level}) => index * levels.length + level).join()).sort((a, b) => middle(a) - middle(b));
}

function boxLabel(names) {
  const room = 38, cut = (name, length) => name.length > length ? name.slice(0, length - 1) + "…" : name;
  if (names.length === 1 || names.join(", ").length <= room) return cut(names.join(", "), room);
  const rest = ` and ${names.length - 1} more`;
  return cut(names[0], room - rest.length) + rest;
}

function pictureOf(teams, repositories) {
  const width = 960, boxWidth = 300, step = 32, height = step * Math.max(teams.length, repositories.length);
  const y = (index, column) => (index + 0.5) * height / column.length;
  const links = repositories.flatMap((repository, to) => repository.links.map(({index, level}) => {
    const path = `M${boxWidth} ${y(index, teams)} C${width / 2} ${y(index, teams)} ${width / 2} ${y(to, repositories)} ${width - boxWidth} ${y(to, repositories)}`;
    return {ends: [teams[index], repository], element: element("path", {class: levels[level], d: path})};
  }));
  const boxes = (column, x) => column.map((bundle, index) => {
    const box = element("g", {}, element("title", {}, bundle.names.join(", ")),
      element("rect", {x: x + 0.5, y: y(index, column) - 12, width: boxWidth - 1, height: 24, rx: 5}),
      element("text", {x: x + 10, y: y(index, column) + 4.5}, boxLabel(bundle.names)));
    box.addEventListener("mouseenter", () => links.forEach(link => link.element.classList.toggle("faded", !link.ends.includes(bundle))));
    box.addEventListener("mouseleave", () => links.forEach(link => link.element.classList.remove("faded")));
    return box;
  });
  return element("svg", {viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Teams on the left, joined to the repositories that they reach"},
    links.map(link => link.element), boxes(teams, 0), boxes(repositories, width - boxWidth));
}

// drawPicture starts with the teams that reach the most, and with no more boxes than fit under the summary.
function drawPicture(mostBoxes = 16) {
  const all = reachingTeams(), place = byId("picture").lastElementChild;
  const widest = [...all].sort((a, b) => b.links.length - a.links.length);
  const first = count => { const chosen = new Set(widest.slice(0, count)); return all.filter(team => chosen.has(team)); };
  let count = Math.min(all.length, mostBoxes);
  while (count > 1 && reachedBy(first(count)).length > mostBoxes) count--;
  const teams = first(count), countOf = some => some.reduce((sum, team) => sum + team.names.length, 0);
  byId("picture").hidden = all.length === 0;
  place.replaceChildren(pictureOf(teams, reachedBy(teams)));
  if (count < all.length) {
    place.append(element("p", {}, `These are the ${countOf(teams)} of ${countOf(all)} teams that reach the most. `,
      !printing && moreButton("Show all", () => drawPicture(Infinity))));
  }
}

start(() => {
  byId("summary").hidden = terms.length > 0;
  byId("searching").hidden = terms.length === 0;
  drawPicture();
  return [...document.querySelectorAll(".entries")].reduce((count, section) => count + drawSection(section), 0);
});
