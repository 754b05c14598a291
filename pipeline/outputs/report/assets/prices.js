// The chart of the price section, which needs no generation.

function pricesChart(choice) {
  const rows = byMonth({ ...choice, series: "price" }, PRICES);
  const spread = { label: "Daily spread, 2 h", colour: "#8a8f98", dash: "dot" };
  const negative = { label: "Negative hours", colour: "#3f6788" };
  const traces = [
    line(rows, "baseload_price_eur_mwh", BASELOAD, ".2f"),
    line(rows, "peak_price_eur_mwh", { label: "Peak", colour: "#5b9bd0" }, ".2f"),
    line(rows, "spread_eur_mwh", spread, ".2f"),
    { ...bars(rows, "negative_price_hours", negative, 0.5, ".0f"), yaxis: "y2", showlegend: false },
  ];
  plot("prices-chart", traces, monthsLayout(choice, axis("Negative (h)", { rangemode: "nonnegative" })));
}
