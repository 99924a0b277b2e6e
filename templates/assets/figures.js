// Draws each figure from the JSON beside it, and switches between maps.

// Through a link, so that the single-file site can catch it too.
function follow(page) {
  const link = document.body.appendChild(document.createElement("a"));
  link.setAttribute("href", page);
  link.click();
}

async function draw(figure) {
  const plot = figure.querySelector(".plot");
  if (plot.data) return Plotly.Plots.resize(plot);
  const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
  const meta = layout.meta ?? {};
  const filename = figure.querySelector("h2").textContent;
  const save = (format) => ({
    name: `Save as ${format.toUpperCase()}`,
    icon: format === "svg" ? Plotly.Icons.disk : Plotly.Icons.camera,
    click: () => Plotly.downloadImage(plot, { format, filename, scale: format === "png" ? 2 : 1 }),
  });
  await Plotly.newPlot(plot, [...(meta.wiggles ? wiggleTraces(meta.wiggles) : []), ...data], layout, {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"], [save("svg"), save("png")]],
  });
  plot.on("plotly_click", ({ points }) => {
    const page = points[0].customdata;
    if (typeof page === "string" && page.startsWith("stations/")) follow(page);
    if (meta.vp && points[0].data.name === "Peaks") pickPeak(points[0].x, points[0].y);
  });
  if (meta.vp) {
    plot.on("plotly_hover", ({ points: [at] }) => showPredictedTimes({ h: at.x, vpvs: at.y, vp: meta.vp }));
    plot.addEventListener("mouseleave", () => showPredictedTimes(null));
  }
  if (meta.map) {
    await decorateMap(plot);
    plot.on("plotly_relayout", (change) => change.annotations || decorateMap(plot));
  }
}

const layerButtons = document.querySelectorAll("[data-layer]");
for (const button of layerButtons) {
  button.addEventListener("click", () => {
    document.querySelectorAll("#maps figure").forEach((figure, layer) => {
      figure.hidden = layerButtons[layer] !== button;
      layerButtons[layer].setAttribute("aria-pressed", !figure.hidden);
      if (!figure.hidden) draw(figure);
    });
  });
}

Promise.all([...document.querySelectorAll("figure:not([hidden])")].map(draw)).then(() => {
  document.body.dataset.drawn = "all";
});
