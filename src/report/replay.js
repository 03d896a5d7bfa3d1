// Evaluates a recorded function at many points. A node's value is its rows, one after another.
const elementwise = {
  copy: a => a, neg: a => -a, abs: Math.abs, sqrt: Math.sqrt, exp: Math.exp, log: Math.log,
  sin: Math.sin, cos: Math.cos, tan: Math.tan, asin: Math.asin, acos: Math.acos, atan: Math.atan,
  sinh: Math.sinh, cosh: Math.cosh, tanh: Math.tanh, floor: Math.floor, pow: Math.pow,
  atan2: Math.atan2, min: Math.min, max: Math.max,
  one_minus_square: a => 1 - a * a,
  confine: a => Math.max(-1, Math.min(1, a)),
  sin3: a => { const s = Math.sin(a); return s * s * s; },
  // Its series of positive terms, which is exact to rounding and 1 beyond 6.
  erf: a => {
    let sum = a;
    for (let n = 1, term = a; n < 150; n++) sum += term *= 2 * a * a / (2 * n + 1);
    return Math.abs(a) > 6 ? Math.sign(a) : sum * Math.exp(-a * a) * 2 / Math.sqrt(Math.PI);
  },
  add: (a, b) => a + b, sub: (a, b) => a - b, mul: (a, b) => a * b, div: (a, b) => a / b,
  chain: (a, b) => (a === 0 || b === 0 ? 0 : a * b),
  less: (a, b) => +(a < b), less_equal: (a, b) => +(a <= b),
  select: (a, b, c) => (a !== 0 ? b : c),
};

// Four outputs at a time, so that each input is read a quarter as often.
function dense(out, x, weights, offset, rows, count) {
  const inputs = x.length / count;
  for (let j = 0; j < rows; j += 4) {
    for (let p = 0; p < count; p++) {
      let at = offset + j, s0 = 0, s1 = 0, s2 = 0, s3 = 0;
      for (let i = 0; i <= inputs; i++, at += rows) {
        const v = i < inputs ? x[i * count + p] : 1;
        s0 += v * weights[at]; s1 += v * weights[at + 1];
        s2 += v * weights[at + 2]; s3 += v * weights[at + 3];
      }
      // A typed array ignores what is written past its end.
      out[j * count + p] = s0; out[(j + 1) * count + p] = s1;
      out[(j + 2) * count + p] = s2; out[(j + 3) * count + p] = s3;
    }
  }
}

// `points` is a list of inputs for each point. Returns the values of each output.
function replay(graph, weights, points) {
  const count = points.length, values = [];
  for (const [op, rows, ids, number] of graph.nodes) {
    const out = new Float64Array(rows * count), [a, b = a, c = a] = ids.map(id => values[id]);
    if (op === "input") points.forEach((point, p) => { out[p] = point[number]; });
    else if (op === "constant") out.fill(number);
    else if (op === "rows") out.set(a.subarray(number * count, (number + rows) * count));
    else if (op === "sum") a.forEach((value, at) => { out[at % count] += value; });
    else if (op === "dense") dense(out, a, weights, number, rows, count);
    else if (op === "stack") ids.reduce((at, id) => (out.set(values[id], at), at + values[id].length), 0);
    else {
      const f = elementwise[op];
      for (let at = 0; at < out.length; at++) out[at] = f(a[at % a.length], b[at % b.length], c[at % c.length]);
    }
    values.push(out);
  }
  return graph.outputs.map(id => values[id]);
}
