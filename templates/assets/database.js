// SQLite in a worker, so that a query that never ends can be stopped. A view is loaded when a query first names it.
"use strict";

rfdb.database = (() => {
  const { loadScript, loadData, pageData } = rfdb.loading;

  const MOST_ROWS = 1_000_000;
  const views = pageData("schema");
  let worker, sent, cancel;

  // The worker's whole program, which can use nothing outside itself.
  function serve(mostRows) {
    const ROWS_IN_MESSAGE = 1000; // The page takes in one batch while the next is being made.
    // The older functions differ from SQLite's: their log() is natural, and their floor() an integer.
    const starting = initSqlJs({ useOldExtensionFunctions: false });
    let db, queue = Promise.resolve();

    function fromBase64(packed) {
      if (Uint8Array.fromBase64) return Uint8Array.fromBase64(packed);
      const text = atob(packed), bytes = new Uint8Array(text.length);
      for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
      return bytes;
    }

    // Adds one part of a view to those that came before it.
    async function add(SQL, name, packed) {
      const stream = new Response(fromBase64(packed)).body.pipeThrough(new DecompressionStream("deflate"));
      const part = new SQL.Database(new Uint8Array(await new Response(stream).arrayBuffer()));
      const [[definition]] = part.exec("SELECT sql FROM sqlite_master")[0].values;
      db.run(`PRAGMA query_only = OFF; ATTACH '${part.filename}' AS part; ${definition.replace("TABLE", "TABLE IF NOT EXISTS")}`);
      db.run(`INSERT INTO main.${name} SELECT * FROM part.${name}; DETACH part`);
      part.close();
    }

    function answer(sql) {
      db.run("PRAGMA query_only = ON");
      const statements = db.iterateStatements(sql);
      const texts = Array.from(statements, (each) => each.getSQL());
      if (texts.length !== 1) throw new Error(texts.length ? "several statements" : "no statement");
      const statement = db.prepare(texts[0]);
      try {
        const columns = statement.getColumnNames();
        if (!columns.length) throw new Error("readonly");
        const rows = [];
        for (let count = 1; statement.step(); count++) {
          if (count > mostRows) throw new Error("too many rows");
          if (rows.push(statement.get()) === ROWS_IN_MESSAGE) postMessage({ rows: rows.splice(0) });
        }
        return { columns, rows };
      } finally {
        statement.free();
      }
    }

    onmessage = ({ data: { sql, copies } }) => {
      queue = queue.then(async () => {
        const SQL = await starting;
        db ??= new SQL.Database();
        for (const [name, packed] of copies) await add(SQL, name, packed);
        postMessage(answer(sql));
      }).catch((error) => postMessage({ problem: error.message || String(error) }));
    };
  }

  // A worker cannot load a file from file://, so it is given the engine as text.
  function start() {
    const program = `var initSqlJsPromise, initSqlJs = ${initSqlJs};\n(${serve})(${MOST_ROWS});`;
    worker = new Worker(URL.createObjectURL(new Blob([program], { type: "text/javascript" })));
    sent = new Set();
  }

  function editDistance(a, b) {
    let row = [...Array(b.length + 1).keys()];
    for (let i = 0; i < a.length; i++) {
      const next = [i + 1];
      for (let j = 0; j < b.length; j++) next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (a[i] !== b[j])));
      row = next;
    }
    return row[b.length];
  }

  function suggestion(word, names) {
    const cost = (name) => (name.startsWith(word) || name.endsWith(word) ? 1 : editDistance(word, name));
    const [best] = [...names].sort((a, b) => cost(a) - cost(b));
    return best && best !== word && cost(best) <= Math.max(1, word.length / 3) ? ` Did you mean ${best}?` : "";
  }

  // SQLite's complaint, with what to do about it.
  function inWords(problem, named) {
    const [, kind, name] = problem.match(/^no such (table|column): (.*)/s) ?? [];
    const word = name?.toLowerCase().split(".").at(-1);
    if (kind === "table") {
      const names = views.filter((view) => view.has_rows).map((view) => view.name);
      return `There is no view named ${name}.${suggestion(word, names)} This site has ${names.join(", ")}.`;
    }
    if (kind === "column") {
      const hint = suggestion(word, named.flatMap((view) => Object.keys(view.columns))) || " If it is a piece of text, put it in 'single quotes'.";
      return [`There is no column named ${name}.${hint}`, ...named.map((view) => `${view.name} has ${Object.keys(view.columns).join(", ")}.`)].join(" ");
    }
    const near = problem.match(/^near (".*"): syntax error/s);
    if (near) return `The query cannot be read at ${near[1]}: check the spelling, commas and brackets there and just before.`;
    if (problem.includes("readonly")) return "Only reading is allowed here: give a SELECT query.";
    if (problem.startsWith("ambiguous column")) return `More than one view has the column ${problem.split(": ")[1]}: put the view's name and a dot before it.`;
    return {
      "no statement": "Type a SELECT query, or start from a question.",
      "several statements": "Give one query at a time.",
      "incomplete input": "The query ends too soon: look for an open bracket or an unfinished clause.",
      "too many rows": `The query gives more than ${MOST_ROWS.toLocaleString("en")} rows: narrow it with WHERE or LIMIT.`,
    }[problem] ?? `The query failed: ${problem}.`;
  }

  async function ask(sql, isWanted) {
    const words = new Set(sql.toLowerCase().match(/\w+/g));
    const named = views.filter((view) => words.has(view.name));
    const parts = named.flatMap((view) => view.parts.map(async (part) => ({ view: view.name, ...(await loadData(part)) })));
    const [, ...loaded] = await Promise.all([loadScript("engine"), ...parts]);
    if (!isWanted()) return null;
    const remarks = loaded.filter((copy) => copy.remark).map((copy) => `${copy.remark} Ask the catalog itself with rfdb sql.`);
    if (loaded.some((copy) => !copy.packed)) throw new Error(remarks.join(" "));
    if (!worker) start();
    const copies = loaded.filter(({ view }) => !sent.has(view)).map(({ view, packed }) => [view, packed]);
    for (const [name] of copies) sent.add(name);
    const rows = [];
    const { problem, columns } = await new Promise((resolve) => {
      worker.onmessage = ({ data }) => {
        rows.push(...(data.rows ?? []));
        if (data.columns || data.problem) resolve(data);
      };
      worker.onerror = () => resolve({ problem: "this browser could not start SQLite" });
      worker.postMessage({ sql, copies });
    });
    if (problem) throw new Error(inWords(problem, named));
    return { columns, rows, remarks };
  }

  // The columns, rows and remarks of a query; or null if it is stopped, as it is by the next.
  function query(sql) {
    stop();
    return new Promise((resolve, reject) => {
      const own = (cancel = () => resolve(null));
      ask(sql, () => cancel === own).finally(() => cancel === own && (cancel = null)).then(resolve, reject);
    });
  }

  function stop() {
    if (!cancel) return;
    worker?.terminate();
    cancel();
    worker = cancel = null;
  }

  return { views, query, stop };
})();
