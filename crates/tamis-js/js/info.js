/**
 * The fields of `tamis info --json`, in camel case. A count above 2^53 is rounded.
 * @typedef {object} Info
 * @property {string} kind
 * @property {KeyType} keyType
 * @property {boolean} trim
 * @property {boolean} ignoreCase
 * @property {boolean} normalize
 * @property {boolean} subdomains Whether a name also matches if one of its parents does.
 * @property {string | null} keyShape What all members of the build had, such as "40 digits".
 * @property {number | string} seed Its digits, if it is above 2^53.
 * @property {number | null} keys Null if the filter does not tell.
 * @property {number} excluded
 * @property {number} exceptions
 * @property {number | null} capacity
 * @property {number} bytes The size of the file.
 * @property {number | null} bitsPerKey
 * @property {number | null} targetFpr
 * @property {number} expectedFpr The rate at which unknown keys match, at the present fill.
 * @property {number} expectedTpr
 * @property {boolean} canMiss
 * @property {boolean} closedUniverse Whether only members and excluded keys get a meaningful answer.
 * @property {boolean} excludedMayMatch
 * @property {boolean} overfull Whether keys beyond the capacity have raised the rate.
 * @property {boolean} saturated
 * @property {number} formatVersion
 * @property {string[]} abilities Such as "add" and "remove".
 * @property {Record<string, number | string | boolean>} details Facts particular to the kind.
 */

/** @typedef {"text" | "u64" | "domain" | "ip" | "hex" | "uuid"} KeyType */

/** @type {Record<string, (text: string) => unknown>} */
const READERS = {
  "-": () => null,
  c: Number,
  n: (bits) => new Float64Array(BigUint64Array.of(BigInt(bits)).buffer)[0],
  f: (text) => text === "1",
  t: String,
};

/**
 * Reads the lines of `src/info.rs`.
 * @param {string} lines
 * @returns {Info}
 */
export function parseInfo(lines) {
  /** @type {any} */
  const [fields, abilities, details] = [{}, [], {}];
  for (const line of lines.slice(0, -1).split("\n")) {
    const [type, path, text] = line.split("\t");
    const name = path.replace(/_(.)/g, (_, letter) => letter.toUpperCase());
    const value = READERS[type](text);
    if (name === "abilities") abilities.push(value);
    else if (name.startsWith(".")) details[name.slice(1)] = value;
    else fields[name] = name === "seed" && !Number.isSafeInteger(value) ? text : value;
  }
  return { ...fields, abilities, details };
}
