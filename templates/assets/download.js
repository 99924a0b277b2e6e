// Saves rows of text as CSV in which no cell can act as a spreadsheet formula.

function downloadCsv(name, rows) {
  const cell = (text) => {
    const inert = /^[=+\-@\t\r]/.test(text) && isNaN(text) ? `'${text}` : text;
    return `"${inert.replaceAll('"', '""')}"`;
  };
  const csv = rows.map((row) => row.map(cell).join(",")).join("\n");
  const href = URL.createObjectURL(new Blob(["\ufeff", csv, "\n"], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}
