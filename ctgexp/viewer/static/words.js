// Times, numbers and names as they are shown.

export const KINDS = {
  acceleration: "Acceleration",
  deceleration: "Deceleration",
  contraction: "Contraction",
  false_signal: "False signal",
};
export const TYPES = ["early", "variable", "late", "prolonged"];
export const CALLS = { missed: "Missed", false_alarm: "False alarm", caught: "Caught", cleared: "Cleared" };
const FIELDS = new Map(
  Object.entries({
    pH: "pH",
    bdecf: "BDecf",
    pco2: "pCO₂",
    apgar1: "Apgar, 1 min",
    apgar5: "Apgar, 5 min",
    nicu_days: "NICU days",
    hie: "HIE",
    ck_kp: "CK/KP",
  }),
);

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const count = (number) => number.toLocaleString("en");
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const percent = (share) => `${Math.round(share * 100)}%`;
export const fieldName = (name) => FIELDS.get(name) ?? capital(name.replaceAll("_", " "));
export const eventName = ({ kind, type }) => (type ? `${capital(type)} deceleration` : KINDS[kind]);
export const eventWords = (event) => `${eventName(event)}, ${clock(event.start_s)}–${clock(event.end_s)}`;

export function fieldValue(name, value) {
  if (typeof value !== "number") return value ?? "";
  return name === "pH" ? value.toFixed(2) : String(Number(value.toFixed(3)));
}

export function clock(seconds) {
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const two = (number) => String(number).padStart(2, "0");
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}

export function duration(minutes) {
  const whole = Math.round(minutes);
  if (whole < 120) return `${whole} min`;
  return `${Math.floor(whole / 60)} h${whole % 60 ? ` ${whole % 60} min` : ""}`;
}
