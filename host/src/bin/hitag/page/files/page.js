// Following the program, and saying plainly when the page is not live.

/** @import { State } from "./state.js" */
import { showSignal } from "./charts.js";
import { find, joined, setNotice, setText } from "./dom.js";
import { addVisits, shownId, showLast, showOpen } from "./tags.js";

/** The program answers five times a second. After this long without an answer it counts as gone. */
const LONGEST_SILENCE_MS = 3000;
const RETRY_MS = 500;
const BEEP = { hz: 1760, seconds: 0.12, volume: 0.25 };
/** A simulation's pace is not shown before it has run this long. */
const SHORTEST_PACE_S = 2;

const TITLES = {
  starting: "Starting",
  watching: "Watching",
  stalled: "Stalled",
  "no-reader": "Reader gone",
  ended: "Ended",
  failed: "Failed",
  gone: "Program gone",
};

/** @type {State | null} */
let latest = null;
/** By the time of day, since other clocks stand still while the computer sleeps. */
let answeredAtMs = Date.now();
let isCutOff = false;
/** @type {AudioContext | undefined} */
let audio;

function isSilent() {
  return isCutOff || Math.abs(Date.now() - answeredAtMs) > LONGEST_SILENCE_MS;
}

/** @returns {keyof TITLES} */
function condition() {
  const told = latest?.condition ?? "starting";
  return isSilent() && told !== "ended" && told !== "failed" ? "gone" : told;
}

/** @param {keyof TITLES} now */
function trouble(now) {
  const since = new Date(answeredAtMs).toLocaleTimeString("en-GB");
  return {
    starting: "",
    watching: "",
    stalled: "The reader has stalled, so tags may pass unread. Check its cable, and the terminal in which hitag runs.",
    "no-reader": `The reader is gone, so no tag is read. Check its cable. (${latest?.status?.message})`,
    ended: "The watch has ended, so no tag is read. Start hitag watch --web again.",
    failed: `The watch has failed, so no tag is read: ${latest?.failure}`,
    gone: `The program is gone: it has not answered since ${since}. This page is not live. Check that hitag is running.`,
  }[now];
}

/** @param {State} state */
function unreal({ simulated, pseudo_terminal, live, running_s }) {
  if (simulated) {
    const pace = live && running_s > SHORTEST_PACE_S ? Number((live.elapsed_s / running_s).toPrecision(1)) : 0;
    const times = pace ? ` Their clock runs at about ${pace} × real speed.` : "";
    return `These tags are simulated, and no real tag is read.${times}`;
  }
  if (live?.built_in_tags) return "These tags are built into the demo, and no real tag is read.";
  return pseudo_terminal ? "These tags are probably simulated: the port is a pseudo-terminal, as hitag serve makes." : "";
}

function showCondition() {
  const now = condition();
  const kind = latest?.simulated ? "simulated" : latest?.live?.built_in_tags && "demo";
  document.body.dataset.condition = now;
  document.title = joined([TITLES[now], kind, latest?.reader, "hitag"]);
  setText("#condition", now === "watching" ? joined([TITLES[now], kind]) : TITLES[now]);
  setNotice("#trouble", trouble(now));
  showOpen(latest, now === "watching");
}

function beep() {
  if (!audio || !find("#beep", HTMLInputElement).checked) return;
  const tone = new OscillatorNode(audio, { frequency: BEEP.hz });
  tone.connect(new GainNode(audio, { gain: BEEP.volume })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + BEEP.seconds);
}

/** @param {State} state */
function show(state) {
  const isNewRun = state.run !== latest?.run;
  // A tag that came while the page was away is no longer news.
  if (latest && !isNewRun && !isSilent() && state.arrival_count > latest.arrival_count) beep();
  if (latest && isNewRun) {
    const time = new Date().toLocaleTimeString("en-GB");
    setNotice("#restarted", `Since ${time} this page shows a new watch, without the visits of the one before.`);
  }
  // The demo's visits stay on the page when its board has gone, so the notice stays too.
  if (isNewRun || state.condition === "watching") setNotice("#unreal", unreal(state));
  [latest, answeredAtMs, isCutOff] = [state, Date.now(), false];
  setText("#reader", state.reader ?? "hitag");
  showLast(state);
  addVisits(state, isNewRun);
  showSignal(state);
}

async function follow() {
  for (;;) {
    try {
      const askedAtMs = Date.now();
      const answer = await fetch(`state?${latest?.cursor ?? ""}`, { signal: AbortSignal.timeout(LONGEST_SILENCE_MS) });
      /** @type {State} */
      const state = await answer.json();
      // An answer that has waited for a sleeping tab is old.
      if (Date.now() - askedAtMs <= LONGEST_SILENCE_MS) show(state);
    } catch {
      isCutOff = true;
    }
    showCondition();
    if (isCutOff) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

async function copy() {
  if (!latest?.last_arrival) return;
  try {
    await navigator.clipboard.writeText(shownId(latest.last_arrival));
    setText("#copied", "Copied.");
  } catch {
    getSelection()?.selectAllChildren(find("#last-id", HTMLElement));
    setText("#copied", "The browser would not copy it. It is selected, so press Ctrl-C.");
  }
}

find("#copy", HTMLElement).addEventListener("click", copy);
find("#beep", HTMLElement).addEventListener("change", () => {
  // A browser allows sound only if a click or a key has started it.
  audio ??= new AudioContext();
  void audio.resume();
  beep();
});
document.addEventListener("visibilitychange", showCondition);
setInterval(showCondition, RETRY_MS);
void follow();
