import { TamisError, typeOf } from "./errors.js";

/** @import { Key } from "./keys.js" */

/**
 * The flags of `tamis build`, in camel case.
 * @typedef {object} BuildOptions
 * @property {string} [kind] Such as "ribbon", "blocked" or "cuckoo". By default the planner picks one.
 * @property {import("./info.js").KeyType} [keyType] By default "u64" if the first key is an integer, and otherwise "text".
 * @property {number} [fpr] The highest rate at which unknown keys may match. By default 0.01.
 * @property {number} [size] The most bytes of the file, in place of a rate.
 * @property {number} [bitsPerKey] The most bits for each key, in place of a rate.
 * @property {Iterable<Key> | AsyncIterable<Key>} [exclude] Keys that must never match.
 * @property {boolean} [closedUniverse] Only members and excluded keys will be asked.
 * @property {"nearest" | "member" | "exclude" | "error"} [onConflict] What becomes of a key on both lists.
 * @property {number} [capacity] Makes room for so many keys, in a kind that takes more later.
 * @property {boolean} [adds] Keys will be added later.
 * @property {boolean} [deletes] Keys will be deleted later.
 * @property {boolean} [grow] Any number of keys will be added later.
 * @property {number} [windowMs] Keys expire so many milliseconds after they were last added.
 * @property {() => number} [clock] With `windowMs`: milliseconds since 1970. By default `Date.now`.
 * @property {"size" | "speed"} [prefer] What the planner looks for.
 * @property {boolean} [subdomains] A domain name also matches if one of its parents is a member.
 * @property {boolean} [trim] Ignores white space at the ends of text.
 * @property {boolean} [ignoreCase] Ignores the letter case of text.
 * @property {boolean} [normalize] Puts text in Unicode's normal form C.
 * @property {number | bigint} [seed] Another seed gives other false positives.
 * @property {number} [hashes]
 * @property {"shared" | "partitioned"} [layout]
 * @property {number} [counterBits]
 * @property {number} [fingerprintBits]
 * @property {number} [bucketSize]
 * @property {boolean} [checklist]
 * @property {number} [trials]
 * @property {number} [minTpr]
 * @property {number} [counters]
 * @property {number} [protect]
 * @property {number} [keyBits]
 * @property {string} [valueType]
 * @property {number} [sparkVersion]
 * @property {(message: string) => void} [onWarning] Hears of skipped rules, conflicts and the like. By default `console.warn`.
 */

/** @type {Record<keyof BuildOptions, string>} */
const TYPES = {
  kind: "string",
  keyType: "string",
  fpr: "number",
  size: "number",
  bitsPerKey: "number",
  exclude: "object",
  closedUniverse: "boolean",
  onConflict: "string",
  capacity: "number",
  adds: "boolean",
  deletes: "boolean",
  grow: "boolean",
  windowMs: "number",
  clock: "function",
  prefer: "string",
  subdomains: "boolean",
  trim: "boolean",
  ignoreCase: "boolean",
  normalize: "boolean",
  seed: "number",
  hashes: "number",
  layout: "string",
  counterBits: "number",
  fingerprintBits: "number",
  bucketSize: "number",
  checklist: "boolean",
  trials: "number",
  minTpr: "number",
  counters: "number",
  protect: "number",
  keyBits: "number",
  valueType: "string",
  sparkVersion: "number",
  onWarning: "function",
};

const GOALS = ["fpr", "size", "bitsPerKey", "fingerprintBits", "counters", "closedUniverse"];
const NEED_EXCLUSIONS = ["closedUniverse", "onConflict"];

/**
 * Checks the names and types of options, and which go together. The library checks their values.
 * @param {BuildOptions} options
 */
export function checkOptions(options) {
  if (typeOf(options) !== "Object") throw new TypeError(`the options must be an object, not ${typeOf(options)}`);
  /** @type {string[]} */
  const given = [];
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(TYPES, name)) {
      const plain = name.replace(/[-_]/g, "").toLowerCase();
      const near = Object.keys(TYPES).find((known) => known.toLowerCase().startsWith(plain));
      throw new TypeError(`there is no option ${name}${near ? `; did you mean ${near}?` : ""}`);
    }
    if (value === undefined) continue;
    const type = TYPES[/** @type {keyof BuildOptions} */ (name)];
    if ((typeof value === "bigint" ? "number" : typeof value) !== type) {
      const expected = type === "object" ? "an iterable of keys" : `a ${type}`;
      throw new TypeError(`the option ${name} must be ${expected}, not ${typeOf(value)}`);
    }
    if (typeof value === "number" && Number.isInteger(value) && !Number.isSafeInteger(value)) {
      throw new RangeError(`the option ${name} is not an exact integer: ${value}`);
    }
    if (value !== false) given.push(name);
  }
  const [goal, other] = GOALS.filter((name) => given.includes(name));
  if (other) throw new TamisError("option", `${goal} and ${other} both decide the size: give only one`);
  const needy = NEED_EXCLUSIONS.find((name) => given.includes(name));
  if (needy && !given.includes("exclude")) throw new TamisError("option", `${needy} needs the option exclude`);
}

/**
 * The options as `src/job.rs` reads them.
 * @param {BuildOptions} options
 */
export function jobOf(options) {
  const values = Object.entries({ ...options, exclude: options.exclude !== undefined });
  const plain = values.filter(([, value]) => value !== undefined && typeof value !== "function");
  const words = plain.flat().map((word) => `${String(word).replaceAll("\0", "\ufffd")}\0`);
  return new TextEncoder().encode(words.join(""));
}
