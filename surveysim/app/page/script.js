// The forms make a question, the server answers it, and the answer is shown.
import { $, all, make, pairs } from "./elements.js";
import { goalSettings, showGoal } from "./goal.js";
import { forgetRoles, roleOptions, showRoles } from "./roles.js";

const DOING = { estimate: "Estimating…", plan: "Planning…", compare: "Comparing the sites…" };

let batch, files = [], dataset = "", command = "estimate", read = null, fitted = false;
let running = null; // the work in hand
const answers = new Map(); // by question, until the files change

// ---- Asking

const guessing = () => !$("guess").hidden;

function settings() {
  if (command === "compare") return $("compare").elements["--budget"].value ? pairs($("compare")) : [];
  const site = $("site").hidden ? [] : pairs($("site"));
  return command === "estimate" ? site : [...(guessing() ? pairs($("guess")) : []), ...goalSettings(), ...site];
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
  const fresh = await work(report ? "Making the report…" : DOING[command], (mine) => {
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

function startAgain(example, withoutData = false) {
  [batch, files, read, fitted] = [crypto.randomUUID(), [], null, false];
  $("example").value = example;
  for (const copy of all("[data-copy]")) copy.remove();
  for (const id of ["options", "site"]) $(id).reset();
  $("correct").open = false;
  for (const id of ["answer", "account", "files"]) $(id).replaceChildren();
  forgetRoles();
  showRoles([]);
  $("guess").hidden = !withoutData;
  for (const tab of all("[role=tab]")) tab.hidden = withoutData && tab.name !== "plan";
  $("goal").value = withoutData ? "--share-of-species" : "--new-species";
  showGoal({ read, reach: {}, continued: false }, { reset: true });
  select(withoutData ? "plan" : "estimate");
}

async function load(chosen, { adding = false, example = "" } = {}) {
  if (!adding) {
    startAgain(example);
    dataset = chosen.length ? "" : example;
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
  filesChanged();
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
    const name = { "--no-header": "--header", "--unordered": "--ordered" }[part] ?? part;
    const field = i % 2 && ($("options").elements.namedItem(name) ?? $("site").elements.namedItem(name));
    const first = i % 2 && part.includes("-column") && !$("roles").hidden ? $("columns") : field instanceof RadioNodeList ? field[0] : field;
    return first ? make("button", { className: "link", onclick: () => reveal(first) }, part) : part;
  });
  return make("p", { className, role: className === "error" ? "alert" : null }, nodes);
}

function reveal(field) {
  field.closest("details")?.setAttribute("open", "");
  field.scrollIntoView({ block: "center" });
  (field.querySelector(".guessed select") ?? field).focus();
}

function table([head, ...rows]) {
  const top = head.map((name) => make("th", {}, name));
  const body = rows.map((row) => make("tr", {}, row.map((cell) => make("td", {}, cell))));
  return make("div", { className: "scroll", tabIndex: 0 }, make("table", {}, make("tr", {}, top), body));
}

function filesChanged() {
  // A further file may be a field sheet, whose own goal comes before whatever the form holds.
  if (files.length > 1 || !$("goal").value) $("goal").value = files.length > 1 ? "" : "--new-species";
  showGoal({ continued: files.length > 1 }, { reset: true });
  const remove = (name) => () => { files = files.filter((x) => x !== name); filesChanged(); refresh(); };
  const button = (name) => make("button", { className: "link", ariaLabel: `Remove ${name}`, onclick: remove(name) }, "remove");
  $("files").replaceChildren(...files.map((name) => make("li", {}, make("span", {}, name), files.length > 1 && button(name))));
}

function showReading(answer) {
  const first = !fitted && answer.within_reach;
  read = answer.read ?? read;
  fitted ||= Boolean(first);
  showGoal({ read, ...(answer.within_reach && { reach: answer.within_reach }) }, { reset: Boolean(first) });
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
  const cautions = answer.read?.cautions ?? [], sheet = command === "plan" && !answer.stop && $("goal").value !== "--detect";
  const [lead, ...rest] = answer.said.filter((x) => !cautions.includes(x)), { notes = [], tables = [], downloads } = answer;
  const links = downloads?.map((x) => make("a", { className: "button", href: x.url, download: x.name }, `↓ ${x.label}`));
  const actions = make("div", { className: "actions" }, links ?? make("button", { className: "button", onclick: () => refresh(true) }, `Make the report${sheet ? " and the field sheet" : ""}`));
  const picture = answer.figure && make("div", { className: `scroll ${answer.wide ? "wide" : ""}` }, make("img", { src: answer.figure, alt: answer.caption }));
  $("answer").replaceChildren(make("div", {},
    cautions.map((x) => sentence(x, "note")),
    sentence(lead, "lead"),
    picture && make("figure", {}, picture, make("figcaption", { className: "hint" }, answer.caption)),
    make("ul", {}, rest.map((x) => make("li", {}, sentence(x)))),
    notes.map((x) => sentence(x, "note")),
    tables.map((x) => make("details", { open: true }, make("summary", {}, x.title), table(x.rows))),
    actions,
    make("p", { className: "hint" }, "This command gives the same result:"),
    make("pre", { id: "command" }, answer.command),
  ));
}

function select(name) {
  if (name !== command) $("answer").replaceChildren();
  command = name;
  for (const tab of all("[role=tab]")) tab.ariaSelected = tab.name === name;
  for (const form of all(".settings")) form.hidden = form.id !== name;
  $("site").hidden = name === "compare" || guessing() || (name === "plan" && $("goal").value === "--detect");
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
$("plan").onchange = ({ target }) => { showGoal({}, { reset: target === $("goal") }); select(command); refresh(); };
$("guess").onchange = () => { showGoal(); refresh(); };
$("site").onchange = $("compare").onchange = () => refresh();
$("no-data").onclick = () => {
  startAgain("", true);
  [dataset, $("read").hidden, $("answers").hidden] = ["", true, false];
  refresh();
};
$("stop").onclick = () => running?.abort();
