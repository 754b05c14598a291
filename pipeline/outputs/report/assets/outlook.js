// The outlook's chart. What has not happened is dashed, with crosses, on a ground of its own.

const OUTLOOK_INK = "#5b3e96";
const YEARS_BEFORE_OUTLOOK = 6;

function outlookChart({ zone }) {
  const all = DATA.outlook.filter((row) => row.zone === zone);
  // A series that ends earlier would put its outlook in the others' history. The table has it.
  const latest = Math.max(...all.map((row) => row.last_year));
  const ahead = all.filter((row) => row.last_year === latest);
  document.getElementById("outlook-figure").hidden = !ahead.length;
  if (!ahead.length) return;
  const [start, last] = [latest + 1, Math.max(...ahead.map((row) => row.year))];
  const span = { first: start - YEARS_BEFORE_OUTLOOK, last };
  const traces = DATA.series.flatMap((series) => {
    const rows = ahead.filter((row) => row.series === series.key);
    if (!rows.length) return [];
    const { last_year, last_year_value_factor } = rows[0];
    const past = byYear({ zone, series: series.key, first: span.first, last: last_year });
    const colour = series.key === "solar-simulated" ? "#8f5f00" : series.colour; // dashes are taken
    const common = { legendgroup: series.key, showlegend: false };
    const x = rows.map((row) => row.year);
    const y = rows.map((row) => row.value_factor);
    return [
      { ...line(past, "value_factor", { label: series.label, colour }, ".3f"), legendgroup: series.key },
      {
        ...common,
        x: [last_year, ...x],
        y: [last_year_value_factor, ...y],
        mode: "lines",
        line: { color: colour, width: 1.5, dash: "dash" },
        hoverinfo: "skip",
      },
      {
        ...common,
        name: `${series.label}, outlook`,
        x,
        y,
        mode: "markers",
        marker: { symbol: "x", size: 8, color: colour },
        hovertemplate: "%{fullData.name}: %{y:.2f} (a what-if)<extra></extra>",
      },
    ];
  });
  const ground = { x0: start - 0.5, x1: last + 0.5, yref: "paper", y0: 0, y1: 1, layer: "below" };
  const heading = { x: (start + last) / 2, yref: "paper", y: 1, yanchor: "top", showarrow: false };
  plot("outlook-chart", traces, {
    ...factorLayout(span),
    showlegend: true,
    paper_bgcolor: "#0000",
    shapes: [{ type: "rect", ...ground, fillcolor: "#5b3e9618", line: { width: 0 } }, rule("y", 1)],
    annotations: [{ ...heading, text: "OUTLOOK", font: { color: OUTLOOK_INK, weight: 700 } }],
  });
}

CHARTS.push(outlookChart);
