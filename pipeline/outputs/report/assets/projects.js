// The charts of the cost section, which is there only when projects are given.

function lcoeChart(choice) {
  const solar = solarIn(choice);
  const rows = byMonth({ ...choice, series: solar?.key });
  const capture = { label: "Capture price (nominal)", colour: solar?.colour };
  const costs = DATA.projects
    .filter(
      ({ lcoe_eur_mwh, zone }) => lcoe_eur_mwh !== null && (zone ?? choice.zone) === choice.zone,
    )
    .map((project) => ({
      name: plain(project.name),
      meta: plain(project.name.length > 14 ? `${project.name.slice(0, 13)}…` : project.name),
      showlegend: false,
      x: rows.map((row) => row.x),
      y: rows.map(() => project.lcoe_eur_mwh),
      mode: "lines",
      line: { color: MUTED, width: 1 },
      hovertemplate: "%{fullData.name}: %{y:.2f}<extra></extra>",
    }));
  const traces = [line(rows, "capture_price_eur_mwh", capture, ".2f"), ...costs];
  plot("lcoe-chart", traces, {
    xaxis: monthAxis(choice),
    yaxis: axis(`Price and real LCOE (${PRICE_UNIT})`, { rangemode: "tozero" }),
    margin: { l: 56, r: 112, t: 24, b: 44 },
    annotations: endLabels(traces, 0),
    showlegend: true,
    hovermode: "x unified",
  });
}

function sensitivityChart(choice) {
  const { sensitivity, lcoe, unit } = DATA.projects[choice.project];
  const side = (name, end, color) => ({
    name,
    type: "bar",
    orientation: "h",
    base: lcoe,
    y: sensitivity.map((row) => plain(row.input.replace("_om", " O&M").replaceAll("_", " "))),
    x: sensitivity.map((row) => row[`lcoe_at_${end}`] - lcoe),
    customdata: sensitivity.map((row) => [row[`${end}_value`], row[`lcoe_at_${end}`]]),
    marker: { color },
    hovertemplate: "%{y} at %{customdata[0]:,.4~r}: LCOE %{customdata[1]:.4~r}<extra></extra>",
  });
  const traces = [side("Input lowered", "low", "#a9c4db"), side("Input raised", "high", "#14304a")];
  plot("sensitivity-chart", traces, {
    barmode: "overlay",
    shapes: [rule("x", lcoe)],
    xaxis: axis(`Real LCOE (${plain(unit)})`),
    yaxis: axis("", { autorange: "reversed", dtick: 1 }),
  });
}

function drawsChart(choice) {
  const { draws, unit } = DATA.projects[choice.project];
  const percentiles = Object.entries(draws?.percentiles ?? {});
  const histogram = draws && {
    type: "bar",
    x: draws.centres,
    y: draws.percent,
    marker: { color: "#7fa3c2" },
    hovertemplate: "%{y:.2f} % of draws near %{x:.3~r}<extra></extra>",
  };
  const layout = {
    bargap: 0.05,
    xaxis: axis(`Real LCOE (${plain(unit)})`),
    yaxis: axis("Share of draws (%)"),
    shapes: percentiles.map(([, x]) => rule("x", x, "dash")),
    annotations: percentiles.map(([text, x]) => ({
      text,
      x,
      y: 1,
      yref: "paper",
      yanchor: "bottom",
      showarrow: false,
    })),
  };
  plot("draws-chart", draws ? [histogram] : [], layout, "This project has no uncertain inputs.");
  const values = percentiles.map(([name, value]) => `${name} ${value.toPrecision(3)}`).join(", ");
  document.getElementById("draws-note").textContent = draws
    ? `${values} ${unit}, from ${draws.count.toLocaleString("en")} draws. The highest 1 % is not drawn.`
    : "";
}

if (DATA.projects.length && DATA.zones.length) {
  CHARTS.push(lcoeChart, sensitivityChart, drawsChart);
  const firstUncertain = DATA.projects.findIndex((project) => project.draws);
  document.querySelector("[name=project]").selectedIndex = Math.max(firstUncertain, 0);
}
