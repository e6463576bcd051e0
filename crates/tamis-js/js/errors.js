/** The codes of `src/reply.rs`, from 1. */
export const CODES = /** @type {const} */ (["option", "format", "key", "unsupported", "full", "conflict", "memory"]);

/** A failure of the library. An argument of the wrong type is a `TypeError` or a `RangeError` instead. */
export class TamisError extends Error {
  /**
   * @param {typeof CODES[number] | "freed" | "load"} code
   * @param {string} message
   * @param {{ cause?: unknown }} [options]
   */
  constructor(code, message, options) {
    super(message, options);
    this.name = "TamisError";
    /** What went wrong. Unlike the message, it stays the same in later releases. */
    this.code = code;
  }
}

/**
 * Names a value's type for a message.
 * @param {unknown} value
 * @returns {string}
 */
export function typeOf(value) {
  if (value === null) return "null";
  return typeof value === "object" ? Object.prototype.toString.call(value).slice(8, -1) : typeof value;
}
