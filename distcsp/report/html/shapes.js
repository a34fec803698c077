// The answer's shapes. A plug-in adds its own to SHAPES. Each is called with `root`, its data, and
//   tools  an element for its legend and controls
//   hues   the colour of each variable's owner, if the drawing is tinted
//   final  the [variable, spot] pairs at the end of the run
// It draws itself in `root`, and returns a function that shows a state:
//   spots  a Map from each variable that has a value to its spot
//   marks  the [variable, spot] pairs that the step's message names
//   role   that message's role
//   tone   a variable's class: the role, if the message names it

const CROWN = "M.2.72L.12.3l.22.19L.5.18l.16.31L.88.3L.8.72zM.2.77h.6v.08H.2z";

function drawBoard(root, { names }) {
  const size = names.length;
  const squares = range(size * size).map((i) => {
    const [x, y] = [i % size, Math.floor(i / size)];
    return svg("rect", { x, y, width: 1, height: 1, class: (x + y) % 2 ? "dark" : "light" });
  });
  const type = Math.min(0.7, size * 0.036);
  const margin = type * (1 + 0.6 * Math.min(8, Math.max(...names.map((name) => name.length))));
  // Browsers set tiny type badly, so labels are set large and scaled down.
  const label = (text, x, y, kind) =>
    svg("text", { class: kind, transform: `translate(${x} ${y}) scale(${type / 16})` }, text);
  const labels = range(size).flatMap((i) => [
    label(shortened(names[i], 8), -type / 2, i + 0.5, "row"),
    label(i, i + 0.5, -type, "column"),
  ]);
  const queens = names.map((name) => svg("path", { d: CROWN }, svg("title", {}, name)));
  const marked = svg("g");
  const viewBox = [-margin, -2 * type, size + margin + 0.1, size + 2 * type + 0.1].join(" ");
  root.append(svg("svg", { class: "board", viewBox }, ...squares, ...labels, marked, ...queens));

  return ({ spots, marks, role, tone }) => {
    queens.forEach((queen, row) => {
      queen.setAttribute("class", spots.has(row) ? `queen ${tone(row)}` : "queen unknown");
      if (spots.has(row)) styled(queen, { transform: `translate(${spots.get(row)}px, ${row}px)` });
    });
    const frame = { width: 0.92, height: 0.92, rx: 0.08, class: `mark ${role}` };
    marked.replaceChildren(...marks.map(([y, x]) => svg("rect", { x: x + 0.04, y: y + 0.04, ...frame })));
  };
}

function colourKey(tools, { colours, fills }) {
  if (colours.length > 12) return;
  const key = (colour, i) => styled(html("span", { class: "key" }, colour), { "--tone": fills[i] });
  tools.append(...colours.map(key));
}

function drawGraph(root, shape, { tools }) {
  const { names, points, edges, colours, fills } = shape;
  let vertices, lines, tags, last;
  colourKey(tools, shape);
  tools.append(html("span", { class: "key clash" }, "clash"));

  // Each vertex also spells its colour, for those who cannot tell the fills apart.
  function show(state) {
    last = state;
    const { spots, tone } = state;
    vertices.forEach((vertex, v) => {
      vertex.setAttribute("class", `vertex ${tone(v)} ${spots.has(v) ? "" : "unknown"}`);
      styled(vertex, { "--fill": fills[spots.get(v)] ?? "" });
      tags[v].textContent = shortened(colours[spots.get(v)] ?? "", 6);
    });
    edges.forEach(([a, b, unlike], i) => {
      lines[i].classList.toggle("clash", unlike && spots.has(a) && spots.get(a) === spots.get(b));
    });
  }

  sized(root, (width, height) => {
    const plan = arranged(points, names, width, height);
    const { radius } = plan;
    lines = edges.map(([a, b]) => segment(plan.at[a], plan.at[b]));
    const longest = Math.min(6, Math.max(2, ...colours.map((colour) => colour.length)));
    const place = plan.inside
      ? { class: "tag", y: radius + 3 }
      : { class: "inside", "font-size": Math.min(radius, (2.9 * radius) / longest) };
    tags = names.map(() => svg("text", place));
    vertices = names.map((name, v) => {
      const halo = svg("circle", { class: "halo", r: radius + 5 });
      return svg("g", { transform: `translate(${plan.at[v]})` }, halo, ...labelled(name, points[v], plan), tags[v]);
    });
    root.replaceChildren(svg("svg", { width, height, class: "graph" }, ...lines, ...vertices));
    if (last) show(last);
  });
  return show;
}

// A box for each variable; `fill` puts a spot in one. Only the boxes that change are touched.
function drawBoxes(root, kind, names, make, fill) {
  const boxes = names.map(make);
  const shown = [];
  const frame = html("div", { class: kind }, ...boxes);
  root.append(frame);
  const show = ({ spots, tone }) =>
    boxes.forEach((box, v) => {
      if (box.className !== tone(v)) box.className = tone(v);
      if (v in shown && shown[v] === spots.get(v)) return;
      shown[v] = spots.get(v);
      fill(box, shown[v], v);
    });
  return { frame, show };
}

function drawTiles(root, shape, { tools }) {
  const { names, colours, fills } = shape;
  colourKey(tools, shape);
  const { frame, show } = drawBoxes(root, "tiles", names, () => html("div"), (tile, spot, v) => {
    tile.title = `${names[v]}: ${colours[spot] ?? "no value yet"}`;
    styled(tile, { "--fill": fills[spot] ?? "" });
  });
  sized(root, (width, height) =>
    styled(frame, { "--columns": Math.ceil(Math.sqrt((1.1 * names.length * width) / height)) }),
  );
  return show;
}

function drawGrid(root, { names, columns }) {
  const make = (title) => html("div", { title });
  const { frame, show } = drawBoxes(root, "grid", names, make, (cell, spot) => {
    cell.textContent = spot ?? "";
  });
  const rows = Math.ceil(names.length / columns);
  sized(root, (width, height) => {
    const side = clamp(Math.floor(Math.min(width / columns, height / rows)) - 2, 20, 64);
    styled(frame, { "--columns": columns, "--side": `${side}px` });
  });
  return show;
}

function drawTable(root, { names }) {
  const make = (name) => html("div", {}, html("span", {}, name), html("b"));
  return drawBoxes(root, "values", names, make, (row, spot) => {
    row.lastChild.textContent = spot ?? "–";
  }).show;
}

const SHAPES = {
  board: drawBoard,
  graph: drawGraph,
  grid: drawGrid,
  table: drawTable,
  tiles: drawTiles,
};
