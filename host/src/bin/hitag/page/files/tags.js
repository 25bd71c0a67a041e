// The last ID, the tags that are there, and the visits.

/** @import { Named, State, Visit } from "./state.js" */
import { duration, find, joined, newRow, setNotice, setRows, setText } from "./dom.js";

/** A strength's bar is in decibels, up to the converter's whole range. */
const FULL_SCALE_CODES = 4096;

/** @type {Record<string, string>} */
const TYPES = { mu: "HITAG µ", s: "HITAG S", "hitag-2": "HITAG 2", broadcast: "Data that is no ID" };

/** @type {Record<string, string>} */
const REASONS = {
  undecodable: "Something was heard that gave no ID",
  noise: "Noise would have hidden a tag",
  busy: "Other tags took the reader's time",
  stalled: "The computer or the link kept the reader waiting",
  "no-reader": "The reader was gone",
};

/**
 * Those of the visits that are over, in the order in which they ended.
 * @type {HTMLElement[]}
 */
const visitRows = [];

/**
 * An animal goes by its animal ID, even if its tag has a UID too.
 * @param {Named} tag
 */
export function shownId(tag) {
  return tag.animal_text ?? tag.id ?? "";
}

/** @param {Visit} visit */
function isPresent(visit) {
  return typeof visit.level_codes === "number";
}

/** @param {Named} tag */
function kindOf(tag) {
  const type = TYPES[tag.type] ?? tag.type.toUpperCase();
  return tag.animal_text && tag.type in TYPES ? `${type} ${tag.id}` : type;
}

/** @param {Visit} visit */
function detailOf(visit) {
  if (visit.reason) return `${REASONS[visit.reason] ?? "A tag may have passed unread"} (${visit.reason})`;
  const temperature = visit.temperature_c !== null && `${visit.temperature_c.toFixed(1)} °C`;
  return joined([visit.country_name, kindOf(visit), temperature]);
}

/**
 * @param {Element} row
 * @param {Visit} visit
 * @param {string} stay
 */
function fillVisit(row, visit, stay) {
  const [date, time] = visit.local_time.split(" ");
  row.classList.toggle("unreadable", visit.reason !== null);
  setText(".time", `${time}\n${date}`, row);
  setText(".id", visit.reason ? "Reader blind" : shownId(visit), row);
  setText(".detail", detailOf(visit), row);
  setText(".stay", stay, row);
}

/** @param {State} state */
export function showLast({ last_arrival: tag, live }) {
  const id = tag ? shownId(tag) : "None yet";
  if (find("#last-id", HTMLElement).textContent !== id) setText("#copied", "");
  setText("#last-id", id);
  setText("#last-country", tag ? (tag.country_name ?? "No animal ID") : "");
  const isThere = live?.open.some((visit) => isPresent(visit) && (visit.id === tag?.id || shownId(visit) === id));
  setText("#last-detail", tag ? joined([kindOf(tag), `came at ${tag.local_time}`, !isThere && "has left"]) : "");
  find("#copy", HTMLButtonElement).disabled = !tag;
}

/**
 * @param {State | null} state
 * @param {boolean} isLive Otherwise nobody knows which tags are there.
 */
export function showOpen(state, isLive) {
  const open = state?.live?.open ?? [];
  const present = isLive ? open.filter(isPresent) : [];
  const list = find("#present", HTMLElement);
  list.hidden = present.length === 0;
  setRows(list, "#present-row", present, (row, visit) => {
    const [codes, meter] = [Math.max(visit.level_codes ?? 0, 1), find("meter", HTMLMeterElement, row)];
    setText(".id", shownId(visit), row);
    setText(".detail", detailOf(visit), row);
    setText(".strength", state?.live?.one_bit ? "strength not known" : `level ${codes}`, row);
    meter.value = Math.log(codes) / Math.log(FULL_SCALE_CODES);
    meter.style.visibility = state?.live?.one_bit ? "hidden" : "";
  });
  setText("#present-count", present.length > 0 ? counted(present.length, "tag") : "");
  const none = state?.asks_for_tags ? "No tag." : "No tag is talking. To find silent HITAGs too, add --tags.";
  setText("#present-note", !isLive ? "Not known." : present.length === 0 ? none : "");
  const blind = isLive ? open.findLast((visit) => visit.reason) : undefined;
  setNotice("#blind", blind ? `A tag may just have gone unread. ${detailOf(blind)}.` : "");

  /** @type {(one: Visit, other: Visit) => number} */
  const latestFirst = (one, other) => other.first_seen.localeCompare(one.first_seen);
  const hasAnswered = document.body.dataset.condition !== "gone";
  setRows(find("#open-visits", HTMLElement), "#visit-row", open.toSorted(latestFirst), (row, visit) =>
    fillVisit(row, visit, `${duration(visit.duration_s)}\n${!hasAnswered ? "or more" : visit.reason || isPresent(visit) ? "so far" : ""}`),
  );
}

/**
 * @param {number} count
 * @param {string} noun
 */
function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * @param {State} state
 * @param {boolean} isNewRun The visits of an earlier watch go.
 */
export function addVisits(state, isNewRun) {
  const [body, open] = [find("#visits", HTMLElement), state.live?.open ?? []];
  if (isNewRun) visitRows.splice(0).forEach((row) => row.remove());
  for (const visit of state.visits) {
    const row = newRow("#visit-row");
    fillVisit(row, visit, duration(visit.duration_s));
    // Visits come as they end, and are shown by their beginnings, the latest first.
    let next = body.firstElementChild;
    while (next && (next.getAttribute("data-first-seen") ?? "") > visit.first_seen) next = next.nextElementSibling;
    row.dataset.firstSeen = visit.first_seen;
    visitRows.push(body.insertBefore(row, next));
  }
  while (visitRows.length > state.most_visits) visitRows.shift()?.remove();

  const rowCount = body.children.length + open.length;
  const blindCount = body.querySelectorAll(".unreadable").length + open.filter((visit) => visit.reason).length;
  const blind = blindCount > 0 && counted(blindCount, "blind time");
  const limit = `Only the latest ${state.most_visits.toLocaleString("en")} of ${counted(state.visit_count, "row")} are kept here.`;
  find("#visits-box", HTMLElement).hidden = rowCount === 0;
  setText("#visits-count", rowCount > 0 ? joined([counted(rowCount - blindCount, "visit"), blind]) : "");
  setText("#visits-note", rowCount === 0 ? "None yet." : state.visit_count > state.most_visits ? limit : "");
}
