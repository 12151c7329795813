// The controls show the state and change it. They have no state of their own.

import { byId, fill, isSame, node } from "./dom.mjs";
import { abilitiesOf, namesValue, shareOf } from "./request.mjs";
import { LISTS, TEXTS, changeState, readState } from "./state.mjs";
import { dialNote } from "./words.mjs";

const fieldsOf = (line) => [...line.querySelectorAll("[name]")];
const linesOf = (list) => [...byId(list).children].map((line) => Object.fromEntries(fieldsOf(line).map(({ name, value }) => [name, value])));

function newLine(list, values) {
  const line = byId(`${list}-line`).content.firstElementChild.cloneNode(true);
  for (const field of fieldsOf(line)) field.value = values[field.name] ?? field.value;
  return line;
}

/** A control that has its value already is left alone, since someone may be typing in it. */
export function showState(state) {
  for (const id of ["find", ...TEXTS]) {
    if (byId(id).value !== state[id] && (id !== "share" || state.share)) byId(id).value = state[id];
  }
  if (state.share) byId("share-shown").value = state.share;
  for (const list of LISTS) {
    if (!isSame(linesOf(list), state[list])) byId(list).replaceChildren(...state[list].map((values) => newLine(list, values)));
  }
  for (const line of byId("rules").children) line.querySelector("[name=value]").hidden = !namesValue(line.querySelector("select").value);
}

/** Offers only what the moment's stream can serve. */
export function fitControls(moment) {
  byId("controls").hidden = !moment.stream;
  if (!moment.stream) return;
  const { config } = moment.stream;
  const abilities = abilitiesOf(config);
  document.body.classList.toggle("all", abilities.all);
  for (const part of document.querySelectorAll("[data-needs]")) part.hidden = !abilities[part.dataset.needs];
  byId("objective").querySelector("[value=cover]").disabled = !abilities.all;
  Object.assign(byId("k"), { max: abilities.mostPlaces, placeholder: config.defaults?.fairness?.k ?? config.fairness.k });
  if (!moment.state.share) byId("share-shown").value = byId("share").value = shareOf(moment.state, config) ?? "";
  fill("dial-note", dialNote(moment));
  const onPage = (moment.page?.summary.elements ?? []).flatMap((element) => Object.keys(element.attributes ?? {}));
  const attributes = ["group", ...new Set(abilities.all ? onPage.sort() : config.sketchBy)];
  fill("attributes", ...attributes.map((value) => node("option", { value })));
}

function onInput({ target }) {
  const list = target.closest(".line")?.parentElement.id;
  const replaced = { query: { like: "" }, like: { query: "" } }[target.id];
  changeState(list ? { [list]: linesOf(list) } : { ...replaced, [target.id]: target.value }, { isStep: false });
}

function onLineButton({ target }) {
  if (target.localName !== "button") return;
  const line = target.closest(".line");
  const list = line ? line.parentElement.id : target.id.replace("add-", "");
  if (line) line.remove();
  else byId(list).append(newLine(list, {}));
  changeState({ [list]: linesOf(list) }, { isStep: true });
}

function onElement({ target }) {
  const { id } = target.closest("[data-id]")?.dataset ?? {};
  if (id === undefined || !getSelection().isCollapsed) return;
  const { place } = target.dataset;
  const others = readState().pins.filter((pin) => pin.pinned !== id && pin.place !== place);
  if (place) changeState({ pins: [...others, { pinned: id, place }] }, { isStep: true });
  else if (document.body.classList.contains("all")) changeState({ like: id, query: "" }, { isStep: true });
}

export function connectControls() {
  for (const id of ["find", "controls"]) byId(id).addEventListener("input", onInput);
  byId("controls").addEventListener("click", onLineButton);
  byId("controls").addEventListener("submit", (event) => event.preventDefault());
  byId("result").addEventListener("click", onElement);
}
