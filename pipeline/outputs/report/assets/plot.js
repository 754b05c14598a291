// What all charts share: their look, and how partial and provisional figures are drawn.

const INK = "#1b2430";
const MUTED = "#5a6675";
const RULE = "#e6e9ed";
const PRICE_UNIT = "EUR/MWh";
const FACTOR_TITLE = "Value factor (baseload = 1)";
const WATERMARK = {
  text: "SYNTHETIC",
  xref: "paper",
  yref: "paper",
  x: 0.5,
  y: 0.5,
  textangle: -18,
  showarrow: false,
  font: { size: 38, color: "rgba(138, 44, 13, 0.13)", weight: 700 },
};

/** Draw a chart, or say that there is nothing to draw. */
function plot(id, traces, layout, ifEmpty = "There is no figure for this choice.") {
  const element = document.getElementById(id);
  const empty = !traces.some((trace) => known((trace.z ?? trace.y).flat()).length);
  if (empty || element.classList.contains("empty")) {
    Plotly.purge(element);
    element.textContent = empty ? ifEmpty : "";
  }
  element.classList.toggle("empty", empty);
  if (empty) return;
  const common = {
    font: { family: getComputedStyle(element).fontFamily, size: 12, color: MUTED },
    margin: { l: 56, r: 12, t: 24, b: 44 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { bgcolor: "#fff", bordercolor: RULE, font: { color: INK }, namelength: -1 },
    dragmode: false, // a finger on a chart scrolls the page
  };
  const annotations = [...(layout.annotations ?? []), ...(DATA.synthetic ? [WATERMARK] : [])];
  const config = { responsive: true, displaylogo: false, modeBarButtons: [["toImage"]] };
  Plotly.react(element, traces, { ...common, ...layout, annotations }, config);
}

function axis(title, more = {}) {
  const look = { gridcolor: RULE, zerolinecolor: "#aab3bf", automargin: true, fixedrange: true };
  return { title: { text: title, standoff: 8 }, ...look, ...more };
}

function yearAxis({ first, last }) {
  const dtick = Math.ceil((last - first + 1) / (innerWidth < 500 ? 5 : 9));
  const span = [first - 0.5, last + 0.5];
  return axis("Year", { showgrid: false, tickformat: "d", tick0: last, dtick, range: span });
}

function monthAxis({ first, last }) {
  const look = { type: "date", showgrid: false, ticks: "outside", hoverformat: "%b %Y" };
  return axis("Month", { ...look, range: [`${first}-01-01`, `${last}-12-31`] });
}

/** A line across the chart at one value of the axis `x` or `y`. */
function rule(along, value, dash = "solid") {
  const across = along === "x" ? "y" : "x";
  return {
    type: "line",
    line: { color: MUTED, width: 1, dash },
    [`${across}ref`]: "paper",
    [`${across}0`]: 0,
    [`${across}1`]: 1,
    [`${along}0`]: value,
    [`${along}1`]: value,
  };
}

/** A colour mixed with white; at a strength of 1 it is unchanged. */
function tint(colour, strength) {
  const channels = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return `rgb(${channels.map((value) => Math.round(255 - strength * (255 - value)))})`;
}

function points(rows, column, name, format) {
  return {
    name,
    x: rows.map((row) => row.x),
    y: rows.map((row) => row[column] ?? null),
    customdata: rows.map(remarks),
    hovertemplate: `%{fullData.name}: %{y:${format}}%{customdata}<extra></extra>`,
  };
}

function line(rows, column, { label, colour, dash }, format) {
  const finalSize = rows.length > 36 ? 4 : 7;
  return {
    ...points(rows, column, label, format),
    mode: "lines+markers",
    line: { color: colour, width: 2, dash },
    marker: {
      symbol: rows.map((row) => (row.provisional ? "diamond" : "circle")),
      size: rows.map((row) => (row.partial || row.provisional ? 8 : finalSize)),
      color: rows.map((row) => (row.partial ? "#fff" : colour)),
      line: { color: colour, width: rows.map((row) => (row.partial ? 2 : 0)) },
      opacity: 1,
    },
  };
}

function bars(rows, column, { label, colour }, strength, format) {
  const shape = rows.map((row) => (row.partial ? "/" : row.provisional ? "." : ""));
  const fill = tint(colour, strength);
  return {
    ...points(rows, column, label, format),
    type: "bar",
    marker: {
      color: fill,
      line: { color: colour, width: 1 },
      pattern: { shape, bgcolor: fill, fgcolor: INK, fgopacity: 0.55, size: 6, solidity: 0.15 },
    },
  };
}

/** Write each line's `meta` at its right end, moving apart the names that would overlap. */
function endLabels(traces, alwaysOnAxis) {
  const values = [alwaysOnAxis, ...known(traces.flatMap((trace) => trace.y))];
  const gap = (Math.max(...values) - Math.min(...values)) / 22;
  const place = { xanchor: "left", ax: 22, ayref: "y" };
  const leader = { arrowhead: 0, arrowwidth: 0.5, arrowcolor: MUTED, standoff: 5 };
  let lowestFree = -Infinity;
  return traces
    .filter((trace) => trace.meta && known(trace.y).length)
    .map(({ meta, x, y }) => {
      const end = y.findLastIndex((value) => value !== null);
      return { text: meta, x: x[end], y: y[end], ...place, ...leader };
    })
    .sort((one, other) => one.y - other.y)
    .map((label) => {
      const ay = Math.max(label.y, lowestFree);
      lowestFree = ay + gap;
      return { ...label, ay };
    });
}

/** Plotly reads tags in its texts. A user's own words must stay words. */
function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}
