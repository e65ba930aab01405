// Draws each .waveforms element from the JSON inside it. uPlot sets names as text, never as markup.
const sheet = getComputedStyle(document.documentElement);
const digits = (value) => (value == null ? "" : String(Number(value.toPrecision(6))));

for (const holder of document.querySelectorAll(".waveforms")) {
  const { x, y, traces } = JSON.parse(holder.firstElementChild.textContent);
  const size = () => ({ width: holder.clientWidth, height: 300 });
  const axis = (label, size) => ({
    label,
    size,
    labelFont: "13px system-ui, sans-serif",
    values: (_, ticks) => ticks.map(digits),
  });
  const series = traces.map((trace) => ({
    label: trace.name,
    stroke: sheet.getPropertyValue(`--c${trace.colour + 1}`),
    width: trace.dashed ? 2.5 : 1.25,
    dash: trace.dashed ? [3, 6] : [],
    spanGaps: true,
    points: { show: false },
    value: (_, value) => digits(value),
  }));
  const options = {
    ...size(),
    scales: { x: { time: false } },
    axes: [axis(x, 30), axis(y, 54)],
    series: [{ label: x, value: (_, value) => digits(value) }, ...series],
  };
  holder.chart = new uPlot(options, uPlot.join(traces.map((trace) => [trace.x, trace.y])), holder);
  new ResizeObserver(() => holder.chart.setSize(size())).observe(holder);
}
