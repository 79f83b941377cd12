// Line charts of the worst cycle, the critical path, the wake-up and the recycling saving.

const [GATED, REFERENCE] = ["#10275c", "#d9822b"];
const FRAME = { width: 600, height: 128, left: 46, right: 590, top: 6, bottom: 106 };

function svgElement(parent, name, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", name));
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return element;
}

// Maps values onto `from..to`, with about `count` round ticks. A `closed` axis ends on one.
function axis(values, from, to, count, closed = false) {
  const low = Math.min(...values);
  let span = Math.max(...values) - low || 1;
  const decade = 10 ** Math.floor(Math.log10(span / count));
  const step = decade * [1, 2, 5, 10].find((times) => decade * times >= span / count);
  const last = (closed ? Math.ceil : Math.floor)((low + span) / step);
  if (closed) span = last * step - low;
  const ticks = [];
  for (let tick = Math.ceil(low / step); tick <= last; tick++) ticks.push(tick * step);
  return { ticks, at: (value) => from + ((value - low) / span) * (to - from) };
}

const brief = (value) => String(Number(value.toPrecision(4)));

function chart({ title, x, xLabel, series, point = (index) => xLabel(x[index]) }) {
  if (x.length < 2) return;
  const section = document.getElementById("charts");
  const heading = section.appendChild(Object.assign(document.createElement("h2"), { textContent: title }));
  const svg = svgElement(section, "svg", { viewBox: `0 0 ${FRAME.width} ${FRAME.height}`, role: "img", "aria-label": title });
  const across = axis(x, FRAME.left, FRAME.right, 7);
  const up = axis([0, ...series.flatMap((line) => line.y)], FRAME.bottom, FRAME.top, 5, true);
  for (const tick of up.ticks) {
    svgElement(svg, "path", { d: `M${FRAME.left} ${up.at(tick)}H${FRAME.right}`, stroke: tick ? "#e6e9ee" : "#8d97a5" });
    svgElement(svg, "text", { x: FRAME.left - 6, y: up.at(tick) + 4, "text-anchor": "end" }, brief(tick));
  }
  for (const tick of across.ticks) {
    const anchor = across.at(tick) > FRAME.right - 20 ? "end" : "middle";
    svgElement(svg, "text", { x: across.at(tick), y: FRAME.bottom + 15, "text-anchor": anchor }, xLabel(tick));
  }
  for (const { name, y, colour = GATED } of series) {
    const points = y.map((value, index) => `${across.at(x[index]).toFixed(1)},${up.at(value).toFixed(1)}`);
    svgElement(svg, "polyline", { points: points.join(" "), fill: "none", stroke: colour, "stroke-width": 1.5 });
    if (name) heading.appendChild(Object.assign(document.createElement("span"), { textContent: `— ${name}` })).style.color = colour;
  }
  svg.onpointermove = (event) => {
    const box = svg.getBoundingClientRect();
    const gap = (index) => Math.abs(across.at(x[index]) - ((event.clientX - box.left) * FRAME.width) / box.width);
    const nearest = x.reduce((best, _, index) => (gap(index) < gap(best) ? index : best), 0);
    showTip(event, [point(nearest), ...series.map(({ name = title, y }) => `${name}: ${brief(y[nearest])}`)].join("\n"));
  };
  svg.onpointerleave = (event) => showTip(event, "");
}

function duration(ns) {
  const [scale, unit] = [[1e9, "s"], [1e6, "ms"], [1e3, "µs"]].find(([least]) => ns >= 0.9999 * least) ?? [1, "ns"];
  return `${brief(ns / scale)} ${unit}`;
}

function drawCharts({ report, cycle, path }) {
  const inCycle = { x: cycle.time_ps, xLabel: (ps) => `${brief(ps)} ps` };
  const both = (reference, gated) => [{ name: "ungated", y: reference, colour: REFERENCE }, { name: "gated", y: gated }];
  chart({ title: "Current in the worst cycle, mA", ...inCycle, series: [{ y: cycle.current_ma }] });
  chart({ title: "Bounce at the worst place, mV", ...inCycle, series: both(cycle.reference_mv, cycle.gated_mv) });

  const summed = (key) => path.reduce((sums, stage) => [...sums, sums.at(-1) + stage[key]], [0]);
  chart({
    title: "Cell delay along the critical path, ps",
    x: [0, ...path.map((_, index) => index + 1)],
    xLabel: (stage) => (Number.isInteger(stage) ? `cell ${stage}` : ""),
    point: (index) => (index ? `${path[index - 1].name} (${path[index - 1].master})` : report.timing.worst_path.from),
    series: both(summed("reference_ps"), summed("gated_ps")),
  });

  const waking = { x: report.wake.curve.time_ns, xLabel: duration };
  chart({ title: "Wake-up: rush current, mA", ...waking, series: [{ y: report.wake.curve.current_ma }] });
  chart({ title: "Wake-up: rail voltage, mV", ...waking, series: [{ y: report.wake.curve.rail_mv }] });
  if (report.recycling) {
    const { sleep_ns, saving_pct } = report.recycling.curve;
    // A long sleep can lose many times the saving, which would flatten the part that matters.
    const series = [{ y: saving_pct.map((share) => Math.max(share, -50)) }];
    chart({ title: "Recycling: saving by sleep time, % (cut off at -50)", x: sleep_ns.map(Math.log10), xLabel: (power) => duration(10 ** power), series });
  }
}
