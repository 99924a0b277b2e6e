// Collects a reader's decisions at one station, as a file for `rfdb flag --file`.

const review = document.querySelector("#review");
let pickedPeak = null;

function decisions() {
  const ticked = [...document.querySelectorAll("[data-action]:checked")].map((box) => ({ ...box.dataset }));
  return pickedPeak ? [...ticked, pickedPeak] : ticked;
}

function showDecisions() {
  const pick = pickedPeak ? `, with the peak at ${pickedPeak.h_km} km` : "";
  document.querySelector("#decided").textContent = decisions().length + pick;
}

function pickPeak(h, vpvs) {
  pickedPeak = { action: "pick", h_km: h.toFixed(1), vpvs: vpvs.toFixed(3) };
  showDecisions();
}

if (review) {
  document.addEventListener("change", showDecisions);
  document.querySelector("#clear-review").addEventListener("click", () => {
    for (const box of document.querySelectorAll("[data-action]")) box.checked = false;
    pickedPeak = null;
    showDecisions();
  });
  document.querySelector("#save-review").addEventListener("click", () => {
    const columns = ["action", "station", "event_time", "rf", "phase", "h_km", "vpvs", "reason"];
    const shared = { station: review.dataset.station, reason: document.querySelector("#reason").value.trim() || "reviewed on the site" };
    const rows = decisions().map((each) => columns.map((name) => ({ ...shared, ...each })[name] ?? ""));
    downloadCsv("decisions.csv", [columns, ...rows]);
  });
}
