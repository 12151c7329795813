// All that the user has chosen is one object, which stands as JSON after the # of the address.
// Its values are texts, as the controls have them. An empty one leaves the choice to the stream.

export const TEXTS = ["k", "objective", "share", "query", "like", "explain", "user"];
export const LISTS = ["conditions", "rules", "boosts", "pins"];

const asTexts = (line) => Object.fromEntries(Object.entries(line).map(([name, value]) => [name, String(value)]));

function linked() {
  try {
    return JSON.parse(decodeURIComponent(location.hash.slice(1))) ?? {};
  } catch {
    return null;
  }
}

/** `isDamaged` is set if the address has something else after its #. */
export function readState() {
  const given = linked();
  const state = { isDamaged: location.hash.length > 1 && given === null };
  for (const name of ["stream", "find", ...TEXTS]) state[name] = String(given?.[name] ?? "");
  for (const name of LISTS) state[name] = [given?.[name] ?? []].flat().map((line) => asTexts(line ?? {}));
  return state;
}

export function addressOf(state) {
  const chosen = Object.entries(state).filter(([, value]) => value.length > 0);
  return `#${encodeURIComponent(JSON.stringify(Object.fromEntries(chosen)))}`;
}

/** Typing is no step, so Back goes by clicks and not by keys. Listen for `hashchange`. */
export function changeState(changes, { isStep }) {
  history[isStep ? "pushState" : "replaceState"](null, "", addressOf({ ...readState(), ...changes }));
  dispatchEvent(new Event("hashchange"));
}
