// Reads the controls and brings the page in line with them.

const controls = document.getElementById("controls").elements;
const each = (selector, change) => document.querySelectorAll(selector).forEach(change);
let wantedSeries = null; // kept while the reader visits a zone that lacks it

function offerSeries() {
  const offered = seriesIn(controls.zone.value);
  controls.series.replaceChildren(...offered.map(({ key, label }) => new Option(label, key)));
  controls.series.disabled = !offered.length;
  if (offered.some(({ key }) => key === wantedSeries)) controls.series.value = wantedSeries;
}

function showChosenParts(choice) {
  const texts = {
    zone: choice.zone,
    series: SERIES[choice.series]?.label,
    solar: solarIn(choice)?.label.toLowerCase() ?? "solar",
  };
  each(".needs-output", (e) => (e.hidden = !choice.series));
  each(".without-output", (e) => (e.hidden = !!choice.series));
  each("[data-text]", (e) => (e.textContent = texts[e.dataset.text]));
  each("[data-zone]", (e) => (e.hidden = e.dataset.zone !== choice.zone));
  each("[data-series]", (e) => (e.hidden = e.dataset.series !== choice.series));
  each("[data-last]", (e) => (e.hidden = +e.dataset.last !== choice.last));
  each(
    "[data-year]",
    (e) => (e.hidden = e.dataset.year < choice.first || e.dataset.year > choice.last),
  );
  each("[data-row-of]", (e) => e.classList.toggle("chosen", e.dataset.rowOf === choice.zone));
}

function showMeans(choice) {
  each(`[data-zone="${choice.zone}"] [data-mean-of]`, (cell) => {
    const rows = chosen(YEARLY, { ...choice, series: cell.dataset.meanOf }).filter(
      (row) => !row.partial && row.value_factor !== null,
    );
    const provisional = rows.some((row) => row.provisional);
    const factor = mean(rows.map((row) => row.value_factor))?.toFixed(3) ?? "–";
    const count = document.createElement("small");
    count.textContent = `${rows.length} ${rows.length === 1 ? "year" : "years"}`;
    cell.replaceChildren(factor + (provisional ? "†" : ""), count);
    cell.classList.toggle("provisional", provisional);
  });
}

function update(changed) {
  if (+controls.first.value > +controls.last.value) {
    (changed === controls.first ? controls.last : controls.first).value = changed.value;
  }
  if (changed === controls.series) wantedSeries = changed.value;
  if (changed === controls.zone) offerSeries();
  const choice = {
    zone: controls.zone.value,
    series: controls.series.value,
    first: +controls.first.value,
    last: +controls.last.value,
    project: controls.project?.value,
  };
  showChosenParts(choice);
  showMeans(choice);
  [pricesChart, coverageChart, ...(choice.series ? CHARTS : [])].forEach((chart) => chart(choice));
}

document.body.classList.add("scripted");
document.addEventListener("change", (event) => update(event.target));
update(controls.zone);
