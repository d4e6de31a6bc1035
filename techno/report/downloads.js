// Saves a drawn chart as SVG, PNG or CSV, for the dashboard and the report alike. All of the work is done in the
// reader's browser when a button of markup.title is pressed, so it costs a redraw nothing and needs no server.
// Streamlit drops a script in which a less-than sign is followed by a letter or a slash.
(() => {
  if (window.technoDownloads) return;
  window.technoDownloads = true;

  const WIDTH_MM = 180; // two columns of a journal
  const DPI = 600;
  const WIDTH_PX = Math.round((WIDTH_MM / 25.4) * 96); // so that 12 px of text prints at 9 pt
  const AXIS = { gridcolor: "#e3e5e9", linecolor: "#555", showline: true, ticklabelstandoff: 5 };
  const PRINT = { layout: { font: { family: "Arial, Helvetica, sans-serif", color: "#111", size: 12 }, xaxis: AXIS, yaxis: AXIS } };

  // Pictures

  async function picture(plot, format, scale) {
    const data = structuredClone(plot.data).map(({ selectedpoints, ...trace }) => trace);
    const layout = JSON.parse(JSON.stringify(plot.layout));
    const height = Math.max(layout.height || 0, 380);
    const legend = { orientation: "h", x: 0, y: 1, yref: "paper", yanchor: "bottom", maxheight: 1e4 };
    Object.assign(layout, { template: PRINT, paper_bgcolor: "#fff", plot_bgcolor: "#fff", width: WIDTH_PX, autosize: false });
    layout.legend = { ...layout.legend, ...legend, font: { size: 12 } };
    // A legend that outgrows its room is cut off, so it is measured on a tall page and given that much more.
    const trial = document.body.appendChild(document.createElement("div"));
    trial.style.cssText = "position:fixed;left:-9999px;top:0";
    try {
      await Plotly.newPlot(trial, data, { ...structuredClone(layout), height: 1e4 }, { staticPlot: true });
      const box = trial.querySelector(".legend .bg")?.getBoundingClientRect().height ?? 0;
      layout.margin = { ...layout.margin, t: (layout.margin?.t ?? 12) + box };
      layout.height = Math.ceil(height + box);
    } finally {
      Plotly.purge(trial);
      trial.remove();
    }
    return Plotly.toImage({ data, layout }, { format, scale, width: WIDTH_PX, height: layout.height, imageDataOnly: true });
  }

  async function svg(plot, title, caption) {
    const page = new DOMParser().parseFromString(await picture(plot, "svg", 1), "image/svg+xml");
    const root = page.documentElement;
    root.setAttribute("height", `${((root.getAttribute("height") * WIDTH_MM) / WIDTH_PX).toFixed(2)}mm`);
    root.setAttribute("width", `${WIDTH_MM}mm`);
    for (const [tag, textContent] of [["desc", caption], ["title", title]]) {
      root.prepend(Object.assign(page.createElementNS(root.namespaceURI, tag), { textContent }));
    }
    return new Blob([new XMLSerializer().serializeToString(page)], { type: "image/svg+xml" });
  }

  const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));

  function crc32(bytes) {
    let crc = ~0;
    for (const byte of bytes) {
      crc ^= byte;
      for (let bit = 8; bit--; ) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    }
    return ~crc >>> 0;
  }

  // A canvas states no resolution, so the chunk for it (pHYs) goes in after the header.
  async function png(plot) {
    const bytes = bytesOf(await picture(plot, "png", (DPI * WIDTH_MM) / 25.4 / WIDTH_PX));
    const chunk = new Uint8Array(21);
    const view = new DataView(chunk.buffer);
    view.setUint32(0, 9);
    chunk.set(new TextEncoder().encode("pHYs"), 4);
    for (const place of [8, 12]) view.setUint32(place, Math.round(DPI / 0.0254));
    chunk[16] = 1; // per metre
    view.setUint32(17, crc32(chunk.subarray(4, 17)));
    return new Blob([bytes.subarray(0, 33), chunk, bytes.subarray(33)], { type: "image/png" });
  }

  // Numbers

  const ARRAYS = {
    f8: Float64Array, f4: Float32Array, i4: Int32Array, u4: Uint32Array,
    i2: Int16Array, u2: Uint16Array, i1: Int8Array, u1: Uint8Array,
  };

  // Plotly sends NumPy's arrays packed.
  function unpacked(values) {
    if (!values?.bdata) return Array.from(values ?? []);
    const { bdata, dtype } = values;
    return Array.from(new ARRAYS[dtype](typeof bdata === "string" ? bytesOf(bdata).buffer : bdata));
  }

  // Undoes style.literal.
  const plain = (text) =>
    new DOMParser().parseFromString(String(text).replace(/\x3cbr>/g, " "), "text/html").body.textContent;

  function axisOf(plot, trace, letter) {
    const axis = plot.layout[`${letter}axis${(trace[`${letter}axis`] ?? "").slice(1)}`] ?? {};
    const names = axis.categoryarray ?? (axis.tickvals && !axis.title?.text && unpacked(axis.tickvals).every((at, n) => at === n) && axis.ticktext);
    const values = unpacked(trace[letter]).map((value) => (names && names[value]) || value);
    const untitled = typeof values[0] === "string" ? "Name" : `${letter}, as drawn (not to scale)`;
    const title = plain(trace.meta?.[letter] ?? (axis.title?.text || untitled));
    return { title, values: values.map((value) => (typeof value === "string" ? plain(value) : value)) };
  }

  // The columns of a trace, of which the first is what the others are drawn against.
  function columnsOf(plot, trace) {
    const drawn = { x: axisOf(plot, trace, "x"), y: axisOf(plot, trace, "y") };
    const { x, y } = drawn;
    if (trace.z) {
      return [
        { title: x.title, values: y.values.flatMap(() => x.values) },
        { title: y.title, values: y.values.flatMap((value) => x.values.map(() => value)) },
        { title: plain(trace.meta?.z ?? trace.colorbar?.title?.text ?? "Value"), values: unpacked(trace.z).flatMap((row) => (row?.length ? Array.from(row) : row)) },
      ];
    }
    const columns = trace.orientation === "h" ? [y, x] : [x, y];
    const length = columns[1];
    const starts = unpacked(trace.base);
    if (starts.some(Boolean)) {
      columns.push({ title: `${length.title}: from`, values: starts });
      columns.push({ title: `${length.title}: to`, values: starts.map((start, n) => start + length.values[n]) });
      length.title += ": change";
    }
    for (const [letter, { title, values }] of Object.entries(drawn)) {
      const [up, down] = ["array", "arrayminus"].map((part) => unpacked(trace[`error_${letter}`]?.[part]));
      const stem = title.replace(/: change$/, "");
      if (down.length) {
        columns.push({ title: `${stem}: low`, values: values.map((value, n) => value - down[n]) });
        columns.push({ title: `${stem}: high`, values: values.map((value, n) => value + up[n]) });
      } else if (up.length) columns.push({ title: `${stem}: ±`, values: up });
    }
    return columns;
  }

  // Series that share their points lie side by side. Any others follow one another, each row with its series' name.
  function rowsOf(plot) {
    const series = plot.data
      .filter((trace) => trace.mode !== "text" && trace.meta?.csv !== false)
      .map((trace) => ({ name: plain(trace.meta?.name ?? trace.name ?? ""), shared: trace.z ? 2 : 1, columns: columnsOf(plot, trace) }));
    if (!series.length) return [];
    const keys = ({ columns, shared }) => columns.slice(0, shared);
    if (new Set(series.map((each) => JSON.stringify(keys(each)))).size === 1) {
      const named = ({ name, columns, shared }) =>
        columns.slice(shared).map(({ title, values }) => ({ title: name && shared === 1 ? `${name} (${title})` : title, values }));
      const columns = [...keys(series[0]), ...series.flatMap(named)];
      return [columns.map(({ title }) => title), ...columns[0].values.map((_, n) => columns.map(({ values }) => values[n]))];
    }
    const titles = [...new Set(series.flatMap(({ columns }) => columns.map(({ title }) => title)))];
    const rows = ({ name, columns }) =>
      columns[0].values.map((_, n) => [name, ...titles.map((title) => columns.find((each) => each.title === title)?.values[n])]);
    return [["Series", ...titles], ...series.flatMap(rows)];
  }

  // A spreadsheet runs a field that starts like a formula, even a quoted one, unless an apostrophe comes first.
  function field(value) {
    if (typeof value !== "string") return Number.isFinite(value) ? String(Number(value.toPrecision(12))) : "";
    const text = /^\s*[=+\-@]/.test(value) ? `'${value}` : value;
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  function csv(plot) {
    const text = rowsOf(plot).map((row) => `${row.map(field).join(",")}\r\n`).join("");
    // Excel takes a file for UTF-8 only if it has the mark, which other readers are better off without.
    return new Blob([/[^\0-\x7f]/.test(text) ? "\ufeff" : "", text], { type: "text/csv" });
  }

  document.addEventListener("click", async (event) => {
    const button = event.target.closest?.("button[data-download]");
    const panel = button?.closest(".panel, [class*='st-key-panel-']");
    const plot = panel?.querySelector(".js-plotly-plot");
    if (!plot) return;
    const [title, caption] = [".t-title", ".t-caption"].map((part) => panel.querySelector(part).textContent);
    const kind = button.dataset.download;
    button.disabled = true;
    try {
      const link = document.createElement("a");
      link.href = URL.createObjectURL(await { svg, png, csv }[kind](plot, title, caption));
      link.download = `${title.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("-").slice(0, 80) ?? "chart"}.${kind}`;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    } catch (error) {
      alert(`This chart could not be saved as ${kind.toUpperCase()}: ${error.message}`);
    } finally {
      button.disabled = false;
    }
  });
})();
