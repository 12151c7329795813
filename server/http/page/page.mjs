// The console's loop: read the state from the address, fetch a moment for it, draw that, and rest.

import { connectControls, showState } from "./controls.mjs";
import { byId, fill } from "./dom.mjs";
import { momentOf, token } from "./moment.mjs";
import { draw, drawError } from "./screen.mjs";
import { changeState, readState } from "./state.mjs";

// A rest is this many times as long as the refresh before it, so a costly page is asked for rarely.
const REST_PER_WORK = 10;
const LEAST_REST_MS = 1_500;
const MOST_REST_MS = 30_000;

let drawn = null; // The moment on the screen.
let changes = 0; // An answer to a question from before the last change is dropped.
let endRest = () => {};

/** `reason` says why the screen is not current. Without one, it is. */
function showAge(reason) {
  const time = drawn?.time.toLocaleTimeString();
  document.body.classList.toggle("old", Boolean(reason));
  fill("status", !reason ? `Live, as of ${time}` : drawn ? `${reason}. This is from ${time}.` : reason);
}

function onChange() {
  ++changes;
  showState(readState());
  showAge("Waiting for the server");
  document.body.setAttribute("aria-busy", true);
  endRest();
}

/** Returns how long to rest, in milliseconds. */
async function refresh() {
  const [asked, start] = [changes, performance.now()];
  const overdue = setTimeout(showAge, LEAST_REST_MS, "Waiting for the server");
  const moment = await momentOf(readState(), drawn);
  clearTimeout(overdue);
  if (asked !== changes) return 0;
  const { state, listing, error } = moment;
  if (!error && !state.stream && listing.streams.length) {
    changeState({ stream: listing.streams[0].name }, { isStep: false });
    return 0;
  }
  const isDown = error?.code === "unavailable";
  if (isDown && drawn?.state.stream === state.stream) drawError(error);
  else draw((drawn = moment));
  showAge(isDown ? "Old" : "");
  document.body.setAttribute("aria-busy", false);
  if (error?.code === "unauthenticated") return Infinity;
  return Math.max(LEAST_REST_MS, isDown ? 0 : Math.min(REST_PER_WORK * (performance.now() - start), MOST_REST_MS));
}

async function follow() {
  for (;;) {
    const rest = document.hidden ? Infinity : await refresh();
    await new Promise((resolve) => {
      endRest = resolve;
      if (rest < Infinity) setTimeout(resolve, rest);
    });
  }
}

connectControls();
byId("access").addEventListener("submit", (event) => {
  event.preventDefault();
  token.set(byId("token").value);
  byId("token").value = "";
  onChange();
});
addEventListener("hashchange", onChange);
document.addEventListener("visibilitychange", onChange);
onChange();
follow();
