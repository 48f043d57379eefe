"use strict";

const ROWS_AT_FIRST = 20;
const FONT = { family: getComputedStyle(document.documentElement).fontFamily, size: 12, color: "#1b2733" };
const AXIS = {
  automargin: true,
  showline: true,
  ticks: "outside",
  ticklen: 4,
  ticklabeloverflow: "allow",
  linecolor: "#8894a0",
  tickcolor: "#8894a0",
  gridcolor: "#e6eaee",
  zerolinecolor: "#b4bdc6",
  minor: { gridcolor: "#f3f5f7" },
  title: { standoff: 8 },
};
const TEMPLATE = {
  layout: {
    font: FONT,
    xaxis: AXIS,
    yaxis: AXIS,
    margin: { l: 56, r: 14, t: 26, b: 44 },
    hovermode: "closest",
    hoverlabel: { namelength: -1 },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", tracegroupgap: 0, font: { size: 11 }, traceorder: "normal" },
  },
};
const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  typesetMath: false,
  modeBarButtons: [
    [{ name: "save", title: "Save as a PNG image", icon: Plotly.Icons.camera, click: saveImage }],
    ["zoom2d", "pan2d", "resetScale2d"],
  ],
};

const plots = [...document.querySelectorAll(".plot")];

// Plotly fails on a width of nothing, which a hidden window has.
const widthOf = (plot) => Math.max(plot.clientWidth, 200);

function draw(plot) {
  if (plot.layout?.width === widthOf(plot)) return;
  // Drawn afresh at a new width, with the reader's zoom: a relayout misplaces a legend that wraps.
  const { data, layout } = plot.layout ? plot : JSON.parse(plot.nextElementSibling.textContent);
  const size = { width: widthOf(plot), height: plot.clientHeight };
  Plotly.newPlot(plot, data, { ...layout, ...size, template: TEMPLATE }, CONFIG);
  const address = (event) => event.points[0].customdata;
  plot.on("plotly_hover", (event) => plot.classList.toggle("on-link", Boolean(address(event))));
  plot.on("plotly_unhover", () => plot.classList.remove("on-link"));
  plot.on("plotly_click", (event) => {
    if (address(event)) location.href = document.documentElement.dataset.root + address(event);
  });
}

function provenance() {
  const named = [...document.querySelectorAll(".provenance span")];
  return named.map((each) => each.textContent);
}

// A saved image leaves its page behind, so it carries the title, the origin and the method.
function saveImage(plot) {
  const asText = (text) => text.replace(/[&<>%]/g, (each) => `&#${each.charCodeAt(0)};`);
  const title = plot.previousElementSibling.textContent;
  const { mark } = plot.closest("section").dataset;
  const place = [document.querySelector("h1"), plot.closest("section").querySelector("h2")];
  const heading = `${place.map((each) => each.firstChild.textContent).join(", ")}: ${title}`;
  const layout = {
    ...structuredClone(plot.layout),
    margin: { t: 120 },
    title: {
      text: asText(mark ? `${heading} (${mark} data)` : heading),
      subtitle: { text: asText(provenance().join("   ")), font: { size: 10, color: "#56636f" } },
      font: { size: 15 },
      x: 0.015,
      y: 0.95,
    },
  };
  const filename = heading.replace(/[^A-Za-z0-9]+/g, "-").slice(0, 100);
  Plotly.downloadImage({ data: plot.data, layout }, { filename, width: 900, height: 560, scale: 2 });
}

function sortKey(cell) {
  const text = cell.textContent;
  if (text === "–") return null;
  const digits = text.replace(/[≥,\s]/g, "");
  return cell.classList.contains("n") ? Number(cell.dataset.order ?? digits) : text;
}

function sortRows(table, heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.children) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const { compare } = new Intl.Collator("en", { numeric: true });
  const keyed = [...table.tBodies[0].rows].map((row) => [sortKey(row.cells[heading.cellIndex]), row]);
  keyed.sort(([a], [b]) => {
    if (a === null || b === null) return (a === null) - (b === null);
    return sign * (typeof a === "number" ? a - b : compare(a, b));
  });
  const body = document.createElement("tbody");
  table.tBodies[0].replaceWith(body);
  for (const [, row] of keyed) body.append(row);
}

// A long table shows its first rows and gets a search box. Returns what brings it up to date.
function addControls(table) {
  const controls = Object.assign(document.createElement("div"), { className: "controls" });
  const [search, count, more] = ["input", "span", "button"].map((tag) => document.createElement(tag));
  Object.assign(search, { type: "search", placeholder: "Find rows", ariaLabel: "Find rows" });
  more.textContent = "Show all";
  controls.append(search, count, more);
  table.parentElement.after(controls);
  let limit = ROWS_AT_FIRST;

  function update(isPrinting = false) {
    const rows = [...table.tBodies[0].rows];
    const wanted = search.value.toLowerCase();
    const holds = (cell) => cell.textContent.toLowerCase().includes(wanted);
    const found = wanted ? rows.filter((row) => [...row.cells].some(holds)) : rows;
    const shown = new Set(isPrinting ? rows : found.slice(0, limit));
    for (const row of rows) row.hidden = !shown.has(row);
    count.textContent = `${shown.size} of ${rows.length} rows`;
    more.hidden = shown.size >= found.length;
  }
  search.addEventListener("input", () => update());
  more.addEventListener("click", () => {
    limit = Infinity;
    update();
  });
  addEventListener("beforeprint", () => update(true));
  addEventListener("afterprint", () => update());
  update();
  return update;
}

for (const table of document.querySelectorAll("table")) {
  const update = table.tBodies[0].rows.length > ROWS_AT_FIRST ? addControls(table) : null;
  table.tHead.addEventListener("click", (event) => {
    sortRows(table, event.target.closest("th"));
    update?.();
  });
}

// A page that a newer snapshot left unchanged is not rewritten; the site's script names that one.
if (window.currentSnapshot) document.getElementById("snapshot").textContent = window.currentSnapshot;

// The contents mark the section that is being read, and keep it in sight.
const contents = document.querySelector(".contents");

function markSection() {
  const sections = [...document.querySelectorAll("section")];
  const reached = sections.findLastIndex((each) => each.getBoundingClientRect().top < innerHeight / 3);
  const link = contents.children[Math.max(reached, 0)];
  if (link.ariaCurrent) return;
  for (const each of contents.children) each.ariaCurrent = each === link ? "location" : null;
  contents.scrollTo(link.offsetLeft - contents.clientWidth / 3, link.offsetTop - contents.clientHeight / 2);
}

if (contents) {
  addEventListener("scroll", markSection, { passive: true });
  markSection();
}

const nearView = new IntersectionObserver(
  (entries) => entries.filter((each) => each.isIntersecting).forEach((each) => draw(each.target)),
  { rootMargin: "400px" },
);

function drawWhenNear() {
  nearView.disconnect();
  plots.forEach((plot) => nearView.observe(plot));
}

drawWhenNear();
addEventListener("resize", drawWhenNear);
addEventListener("beforeprint", () => {
  document.documentElement.classList.add("printing");
  const footer = [document.title, ...provenance()].join("  ·  ");
  document.documentElement.style.setProperty("--footer", `"${CSS.escape(footer)}"`);
  plots.forEach(draw);
});
addEventListener("afterprint", () => {
  document.documentElement.classList.remove("printing");
  drawWhenNear();
});
