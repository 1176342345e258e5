
// The review's page shows one view at a time: the one that its address names. All of a view's words are in the data.
const views = new Map(data.views.map(([address, kind, name, node]) => [text(address), {address: text(address), kind: text(kind), name: text(name), node}]));
const pageTitle = document.title;

// build makes a node of the data. See page_nodes.go.
function build(node) {
  if (node < 0) return text(~node);
  const [name, ...children] = data.lists[node];
  const [tag, ...classes] = text(name).split(".");
  if (tag === "names") return nameList(children, 12, build);
  if (tag === "chart") return chart(children);
  if (tag === "a") return link(children, classes);
  const made = element(tag, classes.length > 0 ? {class: classes.join(" ")} : {});
  if (tag === "tbody") return showSome(made, children, 30, row, button => element("tr", {}, element("td", {colspan: 3}, button)));
  if (classes.includes("some")) return showSome(made, children, 10, build);
  made.append(...children.map(build));
  if (tag === "table") labelColumns(made);
  return made;
}

function link([address, ...label], classes) {
  const target = text(~address);
  if (!views.has(target)) return element("span", {}, label.map(build));
  return element("a", {href: "#" + target, class: classes.join(" ")}, label.map(build));
}

// chart draws a bar for each period. See page_activity.go.
function chart(nodes) {
  const periods = nodes.map(node => data.lists[node].slice(1).map(build));
  const highest = Math.max(1, ...periods.map(([, succeeded, refused]) => Number(succeeded) + Number(refused)));
  const part = (name, count) => {
    const made = element("div", {class: name});
    made.style.height = count > 0 ? `max(2px, ${100 * count / highest}%)` : "0";
    return made;
  };
  const bars = periods.map(([day, succeeded, refused]) => {
    const label = `${day}: ${succeeded} succeeded, ${refused} refused`;
    return element("div", {role: "img", title: label}, part("refused", refused), part("succeeded", succeeded));
  });
  const axis = [periods[0][0], `highest: ${highest.toLocaleString("en")}`, periods.at(-1)[0]].map(label => element("span", {}, label));
  return element("div", {}, element("div", {class: "chart"}, bars), element("div", {class: "axis"}, axis));
}

function row(node) {
  const made = build(node);
  made.querySelector("th")?.setAttribute("scope", "row");
  return made;
}

// labelColumns stretches a table's title and its wide cells over its columns. On a phone, where cells stand under each other, the style sheet shows their names.
function labelColumns(table) {
  const columns = [...table.querySelectorAll(".columns th")];
  const count = Math.max(1, ...[...table.rows].map(each => each.cells.length));
  for (const cell of table.querySelectorAll(".title, .wide")) cell.colSpan = count;
  columns.forEach((column, index) => {
    column.scope = "col";
    table.style.setProperty(`--column-${index + 1}`, `"${CSS.escape(column.textContent)}"`);
  });
}

const shownView = () => views.get(location.hash.slice(1));

function draw() {
  const view = shownView();
  byId("missing").hidden = view !== undefined;
  byId("view").replaceChildren(view ? build(view.node) : "");
  byId("home").hidden = view?.address === "";
  document.title = view?.address ? `${view.name} – ${pageTitle}` : pageTitle;
}

// scrolled has how far each view was scrolled, for when Back returns to it.
const scrolled = new Map();

addEventListener("hashchange", event => {
  scrolled.set(new URL(event.oldURL).hash, scrollY);
  draw();
  showInBox(shownView());
  focusOn(byId("view"));
  scrollTo(0, scrolled.get(location.hash) ?? 0);
});
document.addEventListener("click", event => scrolled.delete(event.target.closest("a")?.hash));
history.scrollRestoration = "manual";
drawForPaper(draw);
offer([...views.values()].filter(view => view.kind !== ""), view => {
  scrolled.delete("#" + view.address);
  location.hash = view.address;
});
draw();
showInBox(shownView());
