// The floorplan: layers over a heat map, on a canvas with zoom, pan and hover.

const HEAT = [[255, 255, 240], [253, 227, 150], [247, 160, 80], [208, 62, 48]];

function heatColour(share) {
  const at = Math.min(Math.max(share, 0), 1) * (HEAT.length - 1);
  const low = Math.min(Math.floor(at), HEAT.length - 2);
  return HEAT[low].map((from, channel) => from + (HEAT[low + 1][channel] - from) * (at - low));
}

function heatImage({ columns, rows }, millivolts, top) {
  const pixels = new ImageData(columns, rows);
  millivolts.forEach((value, pixel) => {
    if (value !== null) pixels.data.set([...heatColour(value / top), 255], 4 * pixel);
  });
  const image = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  image.getContext("2d").putImageData(pixels, 0, 0);
  return image;
}

// Each layer is drawn in database units; `pixel` is the length of one on the screen.
function floorplanLayers({ floorplan: plan, path }) {
  const boxes = (colour) => (pen, items, pixel) => {
    for (const [[x0, y0, x1, y1], detail] of items) {
      pen.fillStyle = typeof colour === "string" ? colour : colour(detail);
      pen.fillRect(x0, y0, Math.max(x1 - x0, pixel), Math.max(y1 - y0, pixel));
    }
  };
  const lines = (colour, width) => (pen, items, pixel) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width * pixel }).beginPath();
    for (const [x0, y0, x1, y1] of items) pen.moveTo(x0, y0), pen.lineTo(x1, y1);
    pen.stroke();
  };
  const straps = (kind) => plan.straps.filter((strap) => strap[kind]).map(([line]) => line);
  const hops = path.slice(1).map((stage, before) => [...path[before].at, ...stage.at]);
  const hue = (cluster) => `hsl(${(cluster * 137.5) % 360} 65% ${50 + (cluster % 3) * 12}%)`;
  const layers = [
    { name: "macros", items: plan.macros, colour: "#8d97a5", draw: boxes("#c9ced6") },
    { name: "clusters", items: plan.clusters, colour: "#8a4fbf", draw: boxes(hue) },
    { name: "true straps", items: straps(1), colour: "#5a6573", draw: lines("#5a657399", 1.5) },
    { name: "virtual straps", items: straps(2), colour: "#0e8f8f", draw: lines("#0e8f8f99", 1) },
    { name: "feeders", items: plan.feeders, colour: "#2f6fde", draw: lines("#2f6fdeaa", 1) },
    { name: "switches", items: plan.switches, colour: "#10275c", draw: boxes("#10275c") },
    { name: "recycling cells", items: plan.recyclers, colour: "#0a9b3c", draw: boxes("#0a9b3c") },
    { name: "critical path", items: hops, colour: "#b0179b", draw: lines("#b0179b", 2) },
  ];
  return layers.filter((layer) => layer.items.length);
}

function describePlace({ floorplan: plan }, x, y, reach) {
  const [left, bottom, right, top] = plan.core;
  if (x < left || x >= right || y < bottom || y >= top) return "";
  const { columns, rows, added, peak } = plan.heat;
  const pixel = Math.floor(((y - bottom) / (top - bottom)) * rows) * columns + Math.floor(((x - left) / (right - left)) * columns);
  const under = (items) => items.find(([[x0, y0, x1, y1]]) => x > x0 - reach && x < x1 + reach && y > y0 && y < y1);
  const [cell, recycler, macro, member] = [plan.switches, plan.recyclers, plan.macros, plan.clusters].map(under);
  const facts = [
    `(${(x / plan.dbu).toFixed(1)}, ${(y / plan.dbu).toFixed(1)}) µm`,
    peak[pixel] !== null && `${added[pixel]} mV added, ${peak[pixel]} mV at the peak`,
    cell && `switch ${cell[2]}, ${cell[1]} µm wide`,
    recycler && `recycling cell ${recycler[1]}`,
    macro && `macro ${macro[1]}`,
    member && `cluster ${member[1]}`,
  ];
  return facts.filter(Boolean).join("\n");
}

function drawFloorplan(data) {
  const { floorplan: plan, report } = data;
  const [canvas, form] = ["floorplan", "layers"].map((id) => document.getElementById(id));
  const [left, bottom, right, top] = plan.core;
  const tops = { added: report.bounce.limit_mv, peak: report.bounce.peak_mv };
  const images = Object.fromEntries(Object.keys(tops).map((kind) => [kind, heatImage(plan.heat, plan.heat[kind], tops[kind])]));
  const layers = floorplanLayers(data);
  for (const layer of layers) {
    layer.box = Object.assign(document.createElement("input"), { type: "checkbox", checked: true });
    const label = form.appendChild(document.createElement("label"));
    label.append(layer.box, layer.name);
    label.style.color = layer.box.style.accentColor = layer.colour;
  }
  if (plan.thinned) document.getElementById("hint").append(" The design is large, so only a sample of its shapes is drawn.");

  const whole = () => ({ x: (left + right) / 2, y: (bottom + top) / 2, span: 1.04 * Math.max(right - left, top - bottom) });
  let view = whole();
  const pixel = () => view.span / canvas.clientWidth;
  const place = (event) => [view.x - view.span / 2 + event.offsetX * pixel(), view.y + view.span / 2 - event.offsetY * pixel()];

  function draw() {
    const size = (canvas.width = canvas.height = Math.round(canvas.clientWidth * devicePixelRatio));
    const [pen, zoom, kind] = [canvas.getContext("2d"), size / view.span, form.heat.value];
    pen.setTransform(zoom, 0, 0, -zoom, size / 2 - view.x * zoom, size / 2 + view.y * zoom);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(images[kind], left, bottom, right - left, top - bottom);
    for (const layer of layers) if (layer.box.checked) layer.draw(pen, layer.items, pixel());
    Object.assign(pen, { strokeStyle: "#000", lineWidth: 2 * pixel() }).beginPath();
    pen.arc(report.bounce.worst.x_um * plan.dbu, report.bounce.worst.y_um * plan.dbu, 9 * pixel(), 0, 2 * Math.PI);
    pen.stroke();
    const ramp = document.createElement("i");
    ramp.style.background = `linear-gradient(to right, ${HEAT.map((colour) => `rgb(${colour})`)})`;
    document.getElementById("scale").replaceChildren("0", ramp, `${tops[kind].toFixed(0)} mV${kind === "added" ? ", the limit" : ""}`);
  }

  canvas.onwheel = (event) => {
    event.preventDefault();
    const [x, y] = place(event);
    const by = Math.min(Math.max(view.span * Math.exp(event.deltaY / 400), plan.dbu), whole().span) / view.span;
    view = { x: x + (view.x - x) * by, y: y + (view.y - y) * by, span: view.span * by };
    draw();
  };
  canvas.onpointermove = (event) => {
    if (event.buttons) {
      view.x -= event.movementX * pixel();
      view.y += event.movementY * pixel();
      draw();
    }
    showTip(event, describePlace(data, ...place(event), 2 * pixel()));
  };
  canvas.onpointerleave = (event) => showTip(event, "");
  canvas.ondblclick = () => ((view = whole()), draw());
  form.onchange = window.onresize = draw;
  draw();
}
