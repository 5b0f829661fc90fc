// The table of roles. A change in it becomes options of the command, and the server then says how it read the file.
import { $, make } from "./elements.js";

const UNUSED = "not used";
const SINGLE = ["site", "time", "group", "block", "trend"];
const ROLES = ["species", "count", "unit", ...SINGLE, UNUSED];
const RUN = 4; // so many like columns share a row
const FEW = 12; // more columns than this need help to be found
const MOST = 400; // rows shown at a time

let columns = [], shape = "", changed = () => {};
let stated = new Map(); // the options for each role that the user has touched
const ignored = new Set(), unfolded = new Set();

export const roleOptions = () => [...[...stated.values()].flat(), ...spans(columns.filter((x) => ignored.has(x.column))).map((x) => ["--ignore-column", x])];

export function forgetRoles() {
  stated = new Map();
  ignored.clear();
  unfolded.clear();
  $("filter").value = "";
}

export function showRoles(shown, layout, onchange) {
  [columns, shape, changed] = [shown.map((x, place) => ({ ...x, place })), layout ?? shape, onchange];
  $("roles").hidden = !columns.length;
  $("many").hidden = columns.length <= FEW;
  const species = columns.filter((x) => x.role === "species").map((x) => x.column);
  const named = species.length > 2 ? `${species[0]} to ${species.at(-1)}` : species.join(" and ") || "none yet";
  $("tally").textContent = columns.length > FEW ? `${columns.length} columns (scroll for all). Species: ${named}.` : "";
  $("undo").hidden = !stated.size && !ignored.size;
  $("names").replaceChildren(...columns.slice(0, 5000).map((x) => new Option(x.column)));
  draw();
}

// Neighbours that pass `alike` lie in one list.
function runs(some, alike = () => true) {
  const found = [];
  for (const x of some) {
    const last = found.at(-1)?.at(-1);
    if (last && last.place + 1 === x.place && alike(last, x)) found.at(-1).push(x);
    else found.push([x]);
  }
  return found;
}

const spans = (some) => runs(some).flatMap((run) => (run.length > 2 ? `${run[0].column}:${run.at(-1).column}` : run.map((x) => x.column)));

function give(chosen, role) {
  // Species are either one column of names, or many columns of counts.
  const wide = (x) => x.numeric && (shape === "sites-in-rows" || chosen.length > 1);
  const alone = SINGLE.includes(role) || (role === "species" && !wide(chosen[0]));
  const touched = new Set([role, ...chosen.map((x) => x.role)]);
  for (const x of columns) if (x.role === role && (alone || (role === "species" && !x.numeric))) x.role = UNUSED;
  for (const x of alone ? chosen.slice(0, 1) : chosen) {
    x.role = role;
    ignored[role === UNUSED ? "add" : "delete"](x.column);
  }
  touched.delete(UNUSED);
  for (const name of touched) {
    const own = columns.filter((x) => x.role === name), each = own.map((x) => [`--${name}-column`, x.column]);
    const across = name === "species" && own.length && (own.length > 1 || wide(own[0])) && own.every((x) => x.numeric);
    const samples = name === "unit" && own.length && shape === "sites-in-columns";
    if (across) stated.set(name, spans(own).map((x) => ["--species-columns", x]));
    else if (samples) stated.set(name, [["--shape", shape], ...spans(own).map((x) => ["--unit-column", x])]);
    else stated.set(name, name === "unit" || name === "count" ? each : each.slice(-1));
  }
  changed();
}

function choice(role, label, onchange) {
  return Object.assign(make("select", { ariaLabel: label, onchange }, ROLES.map((x) => new Option(x))), { value: role });
}

function row(run) {
  const [first] = run, name = run.length > 1 ? `${first.column} to ${run.at(-1).column}` : first.column;
  const unfold = () => { for (const x of run) unfolded.add(x.column); draw(); };
  const cells = run.length > 1 ? make("button", { className: "link", onclick: unfold }, `show these ${run.length} columns`) : first.cells.join(" · ");
  const role = choice(first.role, `Role of ${name}`, ({ target }) => give(run, target.value));
  const className = first.basis === "guessed" ? "guessed" : first.role === UNUSED ? "unused" : "";
  return make("tr", { className }, [name, role, cells, run.every((x) => x.reason === first.reason) && first.reason].map((x) => make("td", {}, x)));
}

function draw() {
  const sought = $("filter").value.toLowerCase(), focus = $("columns").contains(document.activeElement) && document.activeElement.ariaLabel;
  const alike = (a, b) => !sought && a.role === b.role && (a.reason === b.reason || (a.role === UNUSED && columns.length > FEW))
    && !unfolded.has(b.column) && ![a.basis, b.basis].includes("guessed");
  const shown = runs(columns.filter((x) => x.column.toLowerCase().includes(sought)), alike).flatMap((run) => (run.length < RUN ? run.map((x) => [x]) : [run]));
  const more = shown.length > MOST && make("tr", {}, make("td", { colSpan: 4 }, `${shown.length - MOST} more: find them by name above.`));
  $("columns").replaceChildren(...shown.slice(0, MOST).map(row), ...[more].filter(Boolean));
  if (focus) [...$("columns").querySelectorAll("select")].find((x) => x.ariaLabel === focus)?.focus();
}

$("filter").oninput = draw;
$("undo").onclick = () => { forgetRoles(); changed(); };
$("range-role").replaceWith(Object.assign(choice("species", "Role of these columns", null), { id: "range-role" }));
$("range").addEventListener("submit", () => {
  const ends = ["first", "last"].map((id) => columns.findIndex((x) => x.column === $(id).value));
  $("last").setCustomValidity(ends.includes(-1) ? "Choose both columns from the list." : "");
  if ($("last").reportValidity()) give(columns.slice(Math.min(...ends), Math.max(...ends) + 1), $("range-role").value);
});
$("range").oninput = () => $("last").setCustomValidity("");
