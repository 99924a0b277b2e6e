// A map's scale bar and graticule labels, which follow its view.

function decorateMap(plot) {
  const [[west, east], [south, north]] = [plot.layout.xaxis.range, plot.layout.yaxis.range];
  const text = { showarrow: false, font: { size: 11 }, bgcolor: "rgba(255,255,255,.7)" };
  const annotations = [];
  for (const { meta, x, y } of plot._fullData.filter((trace) => trace.meta?.label)) {
    const [along, across, edge] = meta.along ? [y, x, south] : [x, y, west];
    const i = along.findIndex((value, k) => value <= edge && along[k + 1] > edge);
    if (i < 0) continue;
    const at = across[i] + ((across[i + 1] - across[i]) * (edge - along[i])) / (along[i + 1] - along[i]);
    const place = meta.along
      ? { x: at, y: 0, yref: "paper", yanchor: "bottom" }
      : { y: at, x: 0, xref: "paper", xanchor: "left" };
    annotations.push({ ...text, ...place, text: meta.label });
  }
  const power = 10 ** Math.floor(Math.log10((east - west) / 5));
  const length = power * [5, 2, 1].find((factor) => factor * power <= (east - west) / 5);
  const x1 = east - 0.04 * (east - west), y = north - 0.07 * (north - south);
  annotations.push({ ...text, x: x1 - length / 2, y, yanchor: "bottom", text: `${length} km` });
  const shapes = [{ type: "line", x0: x1 - length, x1, y0: y, y1: y, line: { width: 3 } }];
  return Plotly.relayout(plot, { annotations, shapes });
}
