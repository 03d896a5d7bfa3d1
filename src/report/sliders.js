// Draws each unknown for the sliders' values: coarsely at once, then in full between events.
const bytes = text => Uint8Array.from(atob(text), c => c.charCodeAt(0));
const weights = new Float64Array(bytes(family.weights).length / 8 + 3);
weights.set(new Float64Array(bytes(family.weights).buffer));
const colours = bytes(family.colours), inside = bytes(family.inside);
const sliders = [...document.querySelectorAll(".parameter")], slice = document.getElementById("slice");
const figures = [...document.querySelectorAll(".live")];
const { lower, upper, cells } = family, dim = cells.length, [across, up = 1] = cells;
const centre = (axis, cell) => lower[axis] + (upper[axis] - lower[axis]) * (cell + 0.5) / cells[axis];
const isPlain = value => value === 0 || (Math.abs(value) >= 0.01 && Math.abs(value) < 1e6);
const shown = value => (isPlain(value) ? String(Number(value.toPrecision(4))) : value.toExponential(2)).replaceAll("-", "−");
const [LEFT, TOP, RIGHT, BOTTOM, BATCH] = [68, 14, 96, 40, 256];
const scale = dim === 1 ? 1.4 : Math.min(720 / across, 480 / up);
const [width, height] = [Math.round(across * scale), dim === 1 ? 280 : Math.round(up * scale)];
let latest = 0;

function parameters() {
  return family.ranges.map(([from, to, isLog], k) => {
    const share = sliders[k].value / sliders[k].max;
    return isLog ? from * (to / from) ** share : from + (to - from) * share;
  });
}

function isInside(cell) {
  const bit = cell + (slice ? slice.value * across * up : 0);
  return inside[bit >> 3] >> (bit & 7) & 1;
}

function place(cell) {
  return [cell % across, Math.floor(cell / across), slice && +slice.value].slice(0, dim).map((own, axis) => centre(axis, own));
}

function label(pen, text, x, y, align) {
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

function heatMap(pen, field, low, high) {
  const small = new OffscreenCanvas(across, up), image = new ImageData(across, up);
  field.forEach((value, cell) => {
    if (!Number.isFinite(value)) return;
    const colour = 3 * Math.round(255 * ((value - low) / (high - low) || 0));
    const row = up - 1 - Math.floor(cell / across);
    image.data.set([...colours.subarray(colour, colour + 3), 255], 4 * (row * across + cell % across));
  });
  small.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(small, LEFT, TOP, width, height);
  for (let k = 0; k < 256; k++) {
    pen.fillStyle = `rgb(${colours.subarray(3 * k, 3 * k + 3)})`;
    pen.fillRect(LEFT + width + 12, TOP + height * (255 - k) / 256, 12, height / 256 + 0.5);
  }
}

function curve(pen, field, low, high) {
  pen.beginPath();
  field.forEach((value, cell) => {
    const step = Number.isFinite(field[cell - 1]) ? "lineTo" : "moveTo";
    pen[step](LEFT + (cell + 0.5) * scale, TOP + height * (1 - ((value - low) / (high - low) || 0)));
  });
  [pen.strokeStyle, pen.lineWidth] = ["#1f6fb2", 2];
  pen.stroke();
}

function paint(figure, field) {
  const canvas = figure.querySelector("canvas"), ratio = window.devicePixelRatio || 1;
  const [wide, tall] = [LEFT + width + RIGHT, TOP + height + BOTTOM];
  [canvas.width, canvas.height, canvas.style.width] = [wide * ratio, tall * ratio, `${wide}px`];
  const pen = canvas.getContext("2d"), known = field.filter(Number.isFinite);
  const [low, high] = [Math.min, Math.max].map(best => known.reduce((a, b) => best(a, b), known[0] ?? 0));
  pen.scale(ratio, ratio);
  (dim === 1 ? curve : heatMap)(pen, field, low, high);
  Object.assign(pen, { fillStyle: "#52606d", strokeStyle: "#9aa5b1", lineWidth: 1, font: "12px sans-serif", textBaseline: "middle" });
  pen.strokeRect(LEFT, TOP, width, height);
  for (const share of [0, 0.5, 1]) {
    const between = (a, b) => shown(a + (b - a) * share), y = TOP + height * (1 - share);
    label(pen, between(lower[0], upper[0]), LEFT + width * share, TOP + height + 13, "center");
    label(pen, dim === 1 ? between(low, high) : between(lower[1], upper[1]), LEFT - 6, y, "right");
    if (dim > 1) label(pen, between(low, high), LEFT + width + 29, y, "left");
  }
  label(pen, "x", LEFT + width / 2, TOP + height + 30, "center");
  if (dim > 1) label(pen, "y", 8, TOP + height / 2, "left");
  figure.querySelector(".legend").textContent = `from ${shown(low)} to ${shown(high)}`;
  Object.assign(figure.dataset, { low, high });
}

// Evaluates one cell in each block of `side` × `side`. Returns whether no slider has moved since.
async function fill(run, side, values) {
  const blocks = new Map(), found = figures.map(() => new Float64Array(across * up).fill(NaN));
  for (let cell = 0; cell < across * up; cell++) {
    const key = Math.floor(cell / across / side) * across + Math.floor(cell % across / side);
    if (isInside(cell)) (blocks.get(key) ?? blocks.set(key, []).get(key)).push(cell);
  }
  const all = [...blocks.values()];
  for (let first = 0; first < all.length; first += BATCH) {
    const some = all.slice(first, first + BATCH);
    const points = some.map(block => [...place(block[block.length >> 1]), ...values]);
    replay(family.graph, weights, points).forEach((row, k) => {
      some.forEach((block, p) => block.forEach(cell => { found[k][cell] = row[p]; }));
    });
    if (first + BATCH < all.length && side < 4) await new Promise(resume => setTimeout(resume));
    if (run !== latest) return false;
  }
  figures.forEach((figure, k) => paint(figure, found[k]));
  return true;
}

async function redraw() {
  const [run, values] = [++latest, parameters()];
  const write = (slider, value) => { slider.parentNode.querySelector("output").textContent = shown(value); };
  sliders.forEach((slider, k) => write(slider, values[k]));
  if (slice) write(slice, Math.round(centre(2, +slice.value) * 1e12) / 1e12);
  document.body.dataset.drawn = "no";
  if (dim > 1 && !(await fill(run, 4, values))) return;
  await new Promise(resume => setTimeout(resume));
  if (await fill(run, 1, values)) document.body.dataset.drawn = "yes";
}

for (const slider of document.querySelectorAll("input")) slider.addEventListener("input", redraw);
redraw();
