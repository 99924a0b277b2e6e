// Filled wiggles from rows of signed bytes, and the predicted times that are drawn on them.

function wiggleTraces({ rows, start, step, gain }) {
  const samples = Int8Array.from(atob(rows.bdata), (letter) => letter.charCodeAt(0));
  const [count, length] = rows.shape.split(",").map(Number);
  const trace = (shape, style) => {
    const x = [], y = [];
    for (let row = 0; row < count; row++) {
      const add = (sample, height) => { x.push(start + sample * step); y.push(row + height); };
      add(0, 0);
      for (let i = 0; i < length; i++) add(i, shape((gain * samples[row * length + i]) / 127));
      add(length - 1, 0);
      x.push(null);
      y.push(null);
    }
    return { x, y, mode: "lines", hoverinfo: "skip", showlegend: false, ...style };
  };
  const fill = (fillcolor) => ({ fill: "toself", fillcolor, line: { width: 0 } });
  return [
    trace((height) => Math.min(height, 0), fill("#c3cbd6")),
    trace((height) => Math.max(height, 0), fill("#2b3442")),
    trace((height) => height, { line: { color: "#2b3442", width: 0.5 } }),
  ];
}

// Draws the times of a crust on every figure that has them; with no crust, the station's own.
function showPredictedTimes(crust) {
  const signs = { Ps: [1, -1], PpPs: [1, 1], PpSs: [2, 0] };
  for (const plot of document.querySelectorAll(".js-plotly-plot")) {
    const lines = plot.data.filter((trace) => trace.meta?.slowness);
    if (!lines.length) continue;
    const x = lines.map((line) => {
      line.meta.own ??= line.x;
      if (!crust) return line.meta.own;
      const [s, p] = signs[line.name];
      const vertical = (speed, slowness) => Math.sqrt(speed ** -2 - slowness ** 2);
      return line.meta.slowness.map((slowness) =>
        crust.h * (s * vertical(crust.vp / crust.vpvs, slowness) + p * vertical(crust.vp, slowness)));
    });
    Plotly.restyle(plot, { x }, lines.map((line) => plot.data.indexOf(line)));
  }
}
