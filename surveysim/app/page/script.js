// The forms make a question, the server answers it, and the answer is shown.
import { $, all, make } from "./elements.js";
import { forgetRoles, roleOptions, showRoles } from "./roles.js";

const DOING = { estimate: "Estimating…", plan: "Planning…", compare: "Comparing the sites…" };
const REPORT = { estimate: "Make the report", plan: "Check this plan, and make the field sheet" };
const REPORTING = { estimate: "Making the report…", plan: "Checking the plan by simulation…" };

let batch, files = [], dataset = "", command = "estimate", read = null;
let running = null; // the work in hand
const answers = new Map(); // by question, until the files change

// ---- Asking

function pairs(form) {
  return [...form.elements]
    .filter((x) => x.name && !x.closest("label[hidden]") && (x.type === "checkbox" ? x.checked : x.value !== ""))
    .map((x) => ["switch" in x.dataset ? x.value : x.name, x.value]);
}

function settings() {
  if (command === "estimate") return [];
  if (command === "compare") return $("compare").elements["--budget"].value ? pairs($("compare")) : [];
  const goal = $("goal").value, { percent } = scale(), amount = $("amount").value;
  const price = goal === "--budget" ? [[read?.units ? "--cost-per-unit" : "--cost-per-effort", $("price").value]] : [];
  const wanted = percent && amount ? String(+(amount / 100).toPrecision(12)) : amount;
  return [...[[goal, wanted], ...price].filter(([, value]) => value), ...pairs($("plan"))];
}

function question() {
  const options = [...(dataset ? [["--dataset", dataset]] : []), ...roleOptions(), ...pairs($("options"))];
  return { command, files, options, settings: settings(), narrow: innerWidth < 600 };
}

async function send(address, request) {
  try {
    const response = await fetch(address, request);
    return await response.json().catch(() => ({ error: "something went wrong in surveysim; its window has the details" }));
  } catch {
    const stopped = request.signal.aborted;
    return { error: stopped ? "stopped" : "the app does not answer; if it was closed, start surveysim app again" };
  }
}

// Shows progress while `task` runs. Gives its result, or null if other work has taken its place.
async function work(doing, task) {
  running?.abort();
  const mine = (running = Object.assign(new AbortController(), { since: Date.now() }));
  $("doing").textContent = doing;
  $("seconds").textContent = "";
  const clock = setInterval(() => ($("seconds").textContent = `${Math.round((Date.now() - mine.since) / 1000)} s`), 1000);
  busy(true);
  const result = await task(mine);
  clearInterval(clock);
  if (running !== mine) return null;
  running = null;
  busy(false);
  return result;
}

function busy(is) {
  $("progress").hidden = !is;
  $("answer").setAttribute("aria-busy", is);
}

async function refresh(report = false) {
  const asked = question(), key = JSON.stringify(asked), before = running;
  if (before?.uploading || (before?.key === key && !report)) return;
  // Stopping costs a new worker, so a short answer is waited for, and then the latest question is asked.
  const patience = before?.short ? before.since + 5000 - Date.now() : 0;
  if (patience > 0) return void setTimeout(() => running === before && refresh(), patience + 10);
  const known = answers.get(key), method = "POST", body = JSON.stringify({ ...asked, report });
  const fresh = await work((report ? REPORTING : DOING)[command], (mine) => {
    Object.assign(mine, { key, short: !report });
    return known && !report ? known : send(`uploads/${batch}`, { method, body, signal: mine.signal });
  });
  if (!fresh) return;
  if (!fresh.error) answers.set(key, { ...known, ...fresh });
  if (answers.size > 50) answers.delete(answers.keys().next().value);
  if (asked.command === command) {
    show(answers.get(key) ?? fresh);
    const actions = document.querySelector(".actions");
    if (report && fresh.error) actions?.before(sentence(`No report: ${fresh.error}`, "error"));
    if (report) actions?.firstChild.focus();
  }
  if (key !== JSON.stringify(question())) refresh();
}

async function load(chosen, { adding = false, example = "" } = {}) {
  if (!adding) {
    [batch, files, read] = [crypto.randomUUID(), [], null];
    $("example").value = example;
    dataset = chosen.length ? "" : example;
    for (const copy of all("[data-copy]")) copy.remove();
    $("options").reset();
    $("correct").open = false;
    for (const id of ["answer", "account", "files"]) $(id).replaceChildren();
    forgetRoles();
    showRoles([]);
    select("estimate");
  }
  answers.clear();
  $("read").hidden = $("answers").hidden = false;
  $("more").hidden = Boolean(dataset);
  $("saved").hidden = example !== "plots";
  const failed = await work("Reading…", async (mine) => {
    mine.uploading = true;
    for (const file of chosen) {
      const name = unusedName(file.name), address = `uploads/${batch}?name=${encodeURIComponent(name)}`;
      const { error } = await send(address, { method: "PUT", body: file, signal: mine.signal });
      if (error) return `${file.name}: ${error}`;
      if (running === mine) files = [...files, name];
    }
    return "";
  });
  if (failed === null) return;
  listFiles();
  if (failed) $("answer").replaceChildren(sentence(failed, "error"));
  else await refresh();
  if (innerWidth < 900) $("results").scrollIntoView({ behavior: "smooth" });
}

// Files from two folders may share a name, and some systems do not tell capitals from small letters.
function unusedName(name, copy = 1) {
  const numbered = copy > 1 ? name.replace(/(\.\w+(\.gz)?)?$/, ` (${copy})$&`) : name;
  return files.some((x) => x.toLowerCase() === numbered.toLowerCase()) ? unusedName(name, copy + 1) : numbered;
}

// ---- Showing

// A message may name an option of the command line; here that leads to its field.
function sentence(text, className = "") {
  const parts = text.replace(/ \(\w+=[^()]* in Python\)/g, "").split(/(?<![\w-])(--[a-z-]+)/);
  const nodes = parts.map((part, i) => {
    const field = i % 2 && $("options").elements.namedItem({ "--no-header": "--header", "--unordered": "--ordered" }[part] ?? part);
    const first = i % 2 && part.includes("-column") && !$("roles").hidden ? $("columns") : field instanceof RadioNodeList ? field[0] : field;
    return first ? make("button", { className: "link", onclick: () => reveal(first) }, part) : part;
  });
  return make("p", { className, role: className === "error" ? "alert" : null }, nodes);
}

function reveal(field) {
  field.closest("details").open = true;
  field.scrollIntoView({ block: "center" });
  (field.querySelector(".guessed select") ?? field).focus();
}

function table([head, ...rows]) {
  const top = head.map((name) => make("th", {}, name));
  const body = rows.map((row) => make("tr", {}, row.map((cell) => make("td", {}, cell))));
  return make("div", { className: "scroll", tabIndex: 0 }, make("table", {}, make("tr", {}, top), body));
}

function listFiles() {
  const remove = (name) => () => { files = files.filter((x) => x !== name); listFiles(); refresh(); };
  const button = (name) => make("button", { className: "link", ariaLabel: `Remove ${name}`, onclick: remove(name) }, "remove");
  $("files").replaceChildren(...files.map((name) => make("li", {}, make("span", {}, name), files.length > 1 && button(name))));
}

function showReading(answer) {
  const first = !read && answer.read;
  read = answer.read ?? read;
  showGoal(Boolean(first));
  const { said = [], notes = [] } = answer.read ?? {};
  $("account").replaceChildren(...said.map((x) => sentence(x)), ...notes.map((x) => sentence(x, "hint")));
  // A change of role may raise other doubts, which the user has not yet accepted.
  showRoles(answer.columns ?? [], answer.shape, () => accept(false));
  const shape = $("options").elements["--shape"];
  shape.options[0].text = answer.read && !shape.value ? `Automatic: ${read.shape}` : "Automatic";
}

function accept(yes) {
  $("options").elements["--yes"].checked = yes;
  refresh();
}

function show(answer) {
  if (answer.read || answer.unread) showReading(answer);
  if (answer.doubts) {
    const yes = make("button", { className: "button", onclick: () => accept(true) }, "The guesses are right");
    $("answer").replaceChildren(make("div", {},
      make("h3", {}, "Please check how the file is read"),
      answer.doubts.map((x) => sentence(x, "note")),
      make("div", { className: "actions" }, yes),
      sentence("Or change a role in the table above.", "hint"),
    ));
    return;
  }
  if (answer.error) {
    const again = !answer.command && make("button", { onclick: () => refresh() }, "Try again");
    const title = answer.unread ? "The data could not be read" : "There is no answer";
    $("answer").replaceChildren(make("div", {}, make("h3", {}, title), sentence(answer.error, "error"), again));
    return;
  }
  const [lead, ...rest] = answer.said, { notes = [], tables = [], downloads } = answer;
  const links = downloads?.map((x) => make("a", { className: "button", href: x.url, download: x.name }, `↓ ${x.label}`));
  const actions = make("div", { className: "actions" }, links ?? make("button", { className: "button", onclick: () => refresh(true) }, REPORT[command]));
  const picture = answer.figure && make("div", { className: `scroll ${command}` }, make("img", { src: answer.figure, alt: answer.caption }));
  $("answer").replaceChildren(make("div", {},
    (answer.read?.cautions ?? []).map((x) => sentence(x, "note")),
    sentence(lead, "lead"),
    picture && make("figure", {}, picture, make("figcaption", { className: "hint" }, answer.caption)),
    make("ul", {}, rest.map((x) => make("li", {}, sentence(x)))),
    notes.map((x) => sentence(x, "note")),
    tables.map((x) => make("details", { open: Boolean(x.open) }, make("summary", {}, x.title), table(x.rows))),
    actions,
    make("p", { className: "hint" }, "This command gives the same result:"),
    make("pre", { id: "command" }, answer.command),
  ));
}

// ---- The plan's goal

function scale() {
  const most = Math.max(10, Math.round((read?.species ?? 0) / 4)), price = +$("price").value || 1;
  const again = +((read?.size ?? 1) * price).toPrecision(2), stride = read?.units ? price : +(again / 10).toPrecision(2);
  return {
    "--new-species": { asked: "New species", min: 1, max: most, step: 1, start: Math.max(1, Math.round(most / 8)) },
    "--share-of-species": { asked: "% of all species", min: 50, max: 99, step: 1, start: 90, percent: true },
    "--coverage": { asked: "% of individuals whose species is known", min: 80, max: 99.9, step: 0.1, start: 99, percent: true },
    "--budget": { asked: "Budget", min: stride, max: 5 * again, step: stride, start: again },
  }[$("goal").value];
}

function showGoal(reset = false) {
  const { asked, min, max, step, start } = scale(), budget = $("goal").value === "--budget";
  for (const label of all("[data-for]")) label.hidden = (label.dataset.for === "budget") !== budget;
  $("priced").textContent = `Cost of one ${read?.noun ?? "unit of effort"}`;
  $("asked").textContent = asked;
  if (reset) $("amount").value = start;
  if (reset || document.activeElement !== $("slider")) Object.assign($("slider"), { min, max, step, value: $("amount").value });
}

function select(name) {
  if (name !== command) $("answer").replaceChildren();
  command = name;
  for (const tab of all("[role=tab]")) tab.ariaSelected = tab.name === name;
  for (const form of all(".settings")) form.hidden = form.id !== name;
}

// ---- Events

for (const tab of all("[role=tab]")) tab.onclick = () => { select(tab.name); refresh(); };
for (const form of all("form")) form.onsubmit = (event) => event.preventDefault();
for (const id of ["choose", "add"]) {
  $(id).onchange = ({ target }) => {
    if (target.files.length) load([...target.files], { adding: id === "add" });
    target.value = ""; // so that the same file can be chosen again, once it is mended
  };
}
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  load([...event.dataTransfer.files]);
};
$("example").onchange = async ({ target: { value: example } }) => {
  const name = "simulated-plots.csv";
  if (example) load(example === "plots" ? [new File([await (await fetch(name)).blob()], name)] : [], { example });
};
$("options").onchange = ({ target }) => {
  if ("repeat" in target.dataset && target.value && !target.nextElementSibling) {
    const copy = Object.assign(target.cloneNode(true), { value: "" });
    copy.dataset.copy = "yes";
    target.after(copy);
  }
  refresh();
};
$("slider").oninput = () => { $("amount").value = $("slider").value; refresh(); };
$("plan").onchange = ({ target }) => { showGoal(target === $("goal")); refresh(); };
$("compare").onchange = () => refresh();
$("stop").onclick = () => running?.abort();
