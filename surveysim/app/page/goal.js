// The plan's form. It starts from a goal that the data can plan, and never puts its own in place of a field sheet's.
import { $, all, pairs } from "./elements.js";

// `read` describes the data, and is null if there are none yet. `continued` data have follow-ups.
let known = { read: null, reach: {}, continued: false };

const key = (option) => option.slice(2).replaceAll("-", "_");
const noun = () => known.read?.noun ?? $("guess").elements["--unit"].value.replace(/s$/, "");
const inUnits = () => !known.read || known.read.units > 0;

function scale(goal = $("goal").value) {
  const { read, reach } = known, size = read?.size ?? 5, price = +$("price").value || 1;
  const again = +(size * price).toPrecision(2), stride = inUnits() ? price : +(again / 10).toPrecision(2);
  const found = reach.new_species ?? 1, most = Math.max(10, 3 * found);
  return {
    "--new-species": { asked: "New species", min: 1, max: most, step: 1, start: found },
    "--share-of-species": { asked: "% of all species", min: 50, max: 99, step: 1, start: reach.share_of_species ?? 0.75, percent: true },
    "--coverage": { asked: "% of records that are of species already found", min: 50, max: 99.9, step: 0.1, start: reach.coverage ?? 0.9, percent: true },
    "--rarity": { asked: `% of ${noun()}s that hold the species`, min: 1, max: 50, step: 1, start: 0.1, percent: true },
    "--units": { asked: `Number of ${noun()}s in all`, min: read ? size + 1 : 1, max: 10 * size, step: 1, start: 2 * size },
    "--budget": { asked: "Budget", min: stride, max: 5 * again, step: stride, start: again },
    "--detect": { asked: "% more species in one treatment, that the study should detect", min: 5, max: 100, step: 5, start: 0.2, percent: true },
  }[goal];
}

const shownAs = (value, { percent }) => (percent ? +(100 * value).toPrecision(12) : value);

export function goalSettings() {
  const goal = $("goal").value, amount = $("amount").value;
  if (!goal || !amount) return [];
  return [[goal, scale().percent ? String(+(amount / 100).toPrecision(12)) : amount], ...pairs($("plan"))];
}

// With `facts` about new data, the form starts again.
export function showGoal(facts = {}, { reset = false } = {}) {
  known = { ...known, ...facts };
  const { read, continued } = known, sheet = read?.sheet, choice = (value) => $("goal").querySelector(`[value="${value}"]`);
  $("carried").hidden = !continued;
  $("carried").text = !sheet ? "see where I stand" : Object.keys(sheet).length ? "meet the field sheet's goal" : "(choose: the sheet has no goal)";
  choice("--new-species").hidden = choice("--new-species").disabled = !read;
  choice("--units").hidden = choice("--rarity").hidden = !inUnits();
  const goal = $("goal").value, own = scale();
  for (const label of all("[data-for]")) label.hidden = !label.dataset.for.split(" ").includes(goal);
  $("price").name = inUnits() ? "--cost-per-unit" : "--cost-per-effort";
  $("priced").textContent = `Cost of one ${noun()}`;
  $("site-size").textContent = inUnits() ? `How many such ${noun()}s does the whole site hold?` : "How many times your effort would cover the whole site?";
  $("how-much").hidden = !own;
  if (!own) return;
  $("asked").textContent = own.asked;
  if (reset) {
    // After follow-ups a made-up goal could be met already, and would then say "Stop".
    const start = sheet?.[key(goal)] ?? (continued ? "" : own.start), sure = $("plan").elements["--assurance"];
    $("amount").value = start && shownAs(start, own);
    if (sheet?.assurance && ![...sure.options].some((x) => +x.value === sheet.assurance)) sure.add(new Option(`${100 * sheet.assurance}% sure`, sheet.assurance));
    if (sheet?.assurance) sure.value = sheet.assurance;
  }
  const { min, max, step } = own;
  if (reset || document.activeElement !== $("slider")) Object.assign($("slider"), { min, max, step, value: $("amount").value || min });
}
