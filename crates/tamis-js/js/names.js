// The reader has no tables for international names, so the platform's URL parser maps them.

import { TamisError } from "./errors.js";

/** An ASCII character that is in no name. The parser would act on some, such as `/` and `%`. */
const FOREIGN = /[^\w.\-\u0080-\uffff]/;
const SPACE = /\p{White_Space}/u;

/** @type {boolean | undefined} */
let isCurrent;

/** @param {string} name */
function parse(name) {
  try {
    // A last label of digits would make it an IPv4 address.
    return new URL(`http://${name}.a`).hostname.slice(0, -2);
  } catch {
    return undefined;
  }
}

/** @param {string} text */
function trim(text) {
  let [start, end] = [0, text.length];
  while (start < end && SPACE.test(text[start])) start++;
  while (start < end && SPACE.test(text[end - 1])) end--;
  return text.slice(start, end);
}

/**
 * The punycode of a name that is not ASCII.
 * @param {string} name
 * @returns {string}
 */
export function toAscii(name) {
  // Older parsers follow the transitional rules, which would give another name.
  isCurrent ??= parse("fa\u00df") === "xn--fa-hia";
  // Before Unicode 15.1 the capital sharp s was mapped to "ss".
  const trimmed = trim(name).replaceAll("\u1e9e", "\u00df");
  const ascii = isCurrent && !FOREIGN.test(trimmed) ? parse(trimmed) : undefined;
  if (ascii !== undefined) return ascii;
  throw new TamisError(
    "key",
    `${JSON.stringify(name.slice(0, 80))} is no domain name that this platform can map: ` +
      'give its punycode, or import from "tamis" instead of "tamis/reader"',
  );
}
