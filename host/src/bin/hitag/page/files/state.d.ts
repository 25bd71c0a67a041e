// The answer to /state, as far as the page uses it. feed.rs and records/live.rs make it.

export interface Named {
  type: string;
  id: string | null;
  animal_text?: string;
  country_name?: string | null;
  local_time: string;
}

export interface Visit extends Named {
  first_seen: string;
  duration_s: number;
  temperature_c: number | null;
  reason: string | null;
  /** Only of an open visit, and only while its tag is there. */
  level_codes?: number | null;
}

export type Point = [number, number];

export interface Signal {
  waveform: { age_s: number; is_a_reply: boolean; spacing_ms: number; steps_codes: number[] } | null;
  /** Ages in seconds, and codes. */
  levels: Point[];
  noise: { age_s: number; codes: number } | null;
  /** Its lines and its tones are in Hz and codes. */
  spectrum: { age_s: number; carrier_hz: number; holds_a_tag: boolean; lines: Point[]; tones: Point[] } | null;
}

export interface Live {
  local_time: string;
  elapsed_s: number;
  built_in_tags: boolean;
  one_bit: boolean;
  open: Visit[];
  signal: Signal | null;
}

export interface State {
  run: string;
  cursor: string;
  condition: "starting" | "watching" | "stalled" | "no-reader" | "ended" | "failed";
  failure: string | null;
  running_s: number;
  reader: string | null;
  asks_for_tags: boolean;
  simulated: boolean;
  pseudo_terminal: boolean;
  status: { message: string | null } | null;
  last_arrival: Named | null;
  arrival_count: number;
  visits: Visit[];
  visit_count: number;
  most_visits: number;
  live: Live | null;
}
