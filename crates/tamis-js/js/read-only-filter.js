/// <reference lib="esnext.disposable" preserve="true" />

import { TamisError } from "./errors.js";
import { bytesOf } from "./handle.js";
import { parseInfo } from "./info.js";
import { KeyWriter, batchesOf, checkMany, kept } from "./keys.js";

/** @import { Handle } from "./handle.js" */
/** @import { Key } from "./keys.js" */

/** By their codes. A comparison would be a branch, which no processor can guess. */
const ANSWERS = [false, true];

/**
 * A function of its own is optimised whole, and not in the middle of one long call.
 * @param {Uint8Array} codes
 * @param {number} count
 * @param {boolean[]} answers
 * @param {number} first
 */
function copyAnswers(codes, count, answers, first) {
  for (let index = 0; index < count; index++) answers[first + index] = ANSWERS[codes[index]];
}

const needsGroups = () => new TamisError("unsupported", "this filter has groups: ask it with hasIn or hasManyIn");

/** A filter of any kind, which answers. */
export class ReadOnlyFilter {
  #handle;

  /**
   * Filters come from `fromBytes` and `build`.
   * @param {unknown} handle
   */
  constructor(handle) {
    this.#handle = /** @type {Handle} */ (handle);
    if (!this.#handle?.use) throw new TypeError("a filter comes from fromBytes or build, and not from new");
  }

  /** The name of the kind, such as "ribbon". */
  get kind() {
    return this.#handle.kind;
  }

  /** How keys are read. */
  get keyType() {
    return this.#handle.keyType;
  }

  /**
   * Whether the key matches. A member always does, and another key at the filter's rate.
   * @param {Key} key
   * @returns {boolean}
   */
  has(key) {
    if (this.#handle.hasGroups) throw needsGroups();
    const { engine, address, writer } = this.#handle.use();
    const length = writer.one(key, 0);
    return engine.exports.tamis_has(address, engine.scratch, length) !== 0;
  }

  /**
   * The answer for each key, sooner than from `has`.
   * @param {Iterable<Key>} keys
   * @returns {boolean[]}
   */
  hasMany(keys) {
    if (this.#handle.hasGroups) throw needsGroups();
    /** @type {boolean[]} */
    const answers = Array.isArray(keys) ? new Array(keys.length) : [];
    let count = 0;
    for (const batch of batchesOf(keys)) {
      const { engine, address, writer } = this.#handle.use();
      writer.many(batch);
      engine.exports.tamis_has_many(address, engine.scratch, batch.length);
      engine.reserve(0);
      copyAnswers(engine.bytes, batch.length, answers, count);
      count += batch.length;
    }
    return answers;
  }

  /**
   * Whether the key matches in its group, for a filter that has groups. In a closed universe it is
   * undefined for a group that was on neither list.
   * @param {Key} group
   * @param {Key} key
   * @returns {boolean | undefined}
   */
  hasIn(group, key) {
    return this.hasManyIn([group], [key])[0];
  }

  /**
   * The answer of `hasIn` for each group and the key beside it.
   * @param {Iterable<Key>} groups
   * @param {Iterable<Key>} keys
   * @returns {(boolean | undefined)[]}
   */
  hasManyIn(groups, keys) {
    if (!this.#handle.hasGroups) throw new TamisError("unsupported", "this filter has no groups");
    checkMany(groups);
    checkMany(keys);
    const [names, asked] = [Array.from(groups, kept), Array.from(keys, kept)];
    /** @type {(boolean | undefined)[]} */
    const answers = [];
    if (names.length !== asked.length) throw new RangeError("there must be one group for each key");
    for (const batch of batchesOf(asked)) {
      const { engine, address, writer } = this.#handle.use();
      /** @type {Key[]} */
      const pairs = [];
      batch.forEach((key, index) => pairs.push(names[answers.length + index], key));
      writer.many(pairs, new KeyWriter(engine, "text"));
      engine.exports.tamis_has_in(address, engine.scratch, batch.length);
      engine.reserve(0);
      for (const code of engine.bytes.subarray(0, batch.length)) answers.push(ANSWERS[code]);
    }
    return answers;
  }

  /**
   * Why the key is not of the filter's key type, as a URL is no domain name; or undefined if it is.
   * @param {Key} key
   * @returns {string | undefined}
   */
  whyInvalid(key) {
    const { engine, address, writer } = this.#handle.use();
    let length;
    try {
      length = writer.one(key, 0);
    } catch (error) {
      if (error instanceof TamisError && error.code !== "key") throw error;
      return /** @type {Error} */ (error).message;
    }
    return engine.exports.tamis_fault(address, engine.scratch, length) ? engine.replyText() : undefined;
  }

  /**
   * Describes the filter. For a kind that takes keys, it reads the whole table.
   * @returns {import("./info.js").Info}
   */
  info() {
    const { engine, address } = this.#handle.use();
    engine.run(() => engine.exports.tamis_info(address));
    return parseInfo(engine.replyText());
  }

  /**
   * Brings the filter up to date with a patch from `tamis diff`, which replaces any earlier one.
   * If that fails, nothing has changed.
   * @param {ArrayBufferLike | ArrayBufferView} bytes
   */
  patch(bytes) {
    const { engine, address } = this.#handle.use();
    engine.runOn(bytesOf(bytes), (patch, length) => engine.exports.tamis_patch(address, patch, length));
    return this;
  }

  /**
   * The filter's file, which the command, Rust and Python read too.
   * @returns {Uint8Array<ArrayBuffer>}
   */
  toBytes() {
    const { engine, address } = this.#handle.use();
    engine.run(() => engine.exports.tamis_to_bytes(address));
    return engine.reply();
  }

  /** Frees the filter's memory now, and not when the garbage collector gets to it. */
  free() {
    this.#handle.free();
  }

  /** The same as `free`, for `using`. */
  [Symbol.dispose]() {
    this.free();
  }
}
