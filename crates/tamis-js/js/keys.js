// Lays keys out in an engine's scratch memory, as `src/keys.rs` reads them.

import { typeOf } from "./errors.js";

/** @import { Engine } from "./engine.js" */

/**
 * A string is its UTF-8, and an integer the same key as its decimal digits.
 * @typedef {string | Uint8Array | number | bigint} Key
 */

/** In place of a length: the key is an integer of 8 bytes. */
const UNSIGNED = -1;
const SIGNED = -2;
/** Up to here a loop copies a string faster than a call of the encoder does. */
const SHORT_STRING = 32;
/** Enough keys to hide the cost of a call, and few enough to stay in the cache. */
const BATCH = 1024;
const FEW_KEYS = 8;
const LONGEST_JOINED = 1 << 20;
const SHORTEST_DIGEST = 16;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const HEX_TEXT = /^\s*(0x)?[\da-f]+\s*$/i;
const NOT_ASCII = /[\u0080-\uffff]/;

/**
 * Unlike `instanceof`, it knows the arrays of other realms, such as those of a test runner.
 * @param {unknown} value
 * @returns {value is Uint8Array}
 */
export function isBytes(value) {
  return value instanceof Uint8Array || (ArrayBuffer.isView(value) && typeOf(value) === "Uint8Array");
}

/** Writes the keys of one key type. */
export class KeyWriter {
  #engine;
  #keyType;
  #toAscii;

  /**
   * @param {Engine} engine
   * @param {string} keyType
   * @param {(name: string) => string} [toAscii] Maps international names, if the module cannot.
   */
  constructor(engine, keyType, toAscii) {
    this.#engine = engine;
    this.#keyType = keyType;
    this.#toAscii = keyType === "domain" ? toAscii : undefined;
  }

  /**
   * Writes a key at an offset, and returns its length or its tag.
   * @param {Key} key
   * @param {number} at
   * @returns {number}
   */
  one(key, at) {
    if (typeof key !== "string") return this.#other(key, at);
    const { bytes, view } = this.#engine;
    const { length } = key;
    if (length > SHORT_STRING || at + length >= bytes.length) return this.#text(key, at);
    let seen = 0;
    let index = 0;
    // Four letters at a time take half as long.
    for (; index + 4 <= length; index += 4) {
      const a = key.charCodeAt(index);
      const b = key.charCodeAt(index + 1);
      const c = key.charCodeAt(index + 2);
      const d = key.charCodeAt(index + 3);
      seen |= a | b | c | d;
      view.setInt32(at + index, a | (b << 8) | (c << 16) | (d << 24), true);
    }
    for (; index < length; index++) {
      const code = key.charCodeAt(index);
      seen |= code;
      bytes[at + index] = code;
    }
    return seen < 128 ? length : this.#text(key, at);
  }

  /**
   * Writes a batch: the lengths, and then the keys.
   * @param {readonly Key[]} keys
   * @param {KeyWriter} [even] Writes the first of every two, if those are the names of groups.
   */
  many(keys, even = this) {
    const engine = this.#engine;
    let at = 4 * keys.length;
    engine.reserve(at + 1);
    if (this.#allAscii(keys)) return;
    for (let index = 0; index < keys.length; index++) {
      const length = (index & 1 ? this : even).one(keys[index], at);
      engine.view.setInt32(4 * index, length, true);
      at += length < 0 ? 8 : length;
    }
  }

  /**
   * Writes a batch with one call of the encoder, if it is all ASCII strings, as most are.
   * @param {readonly Key[]} keys
   */
  #allAscii(keys) {
    if (keys.length < FEW_KEYS || keys.length > 2 * BATCH) return false;
    const { view } = this.#engine;
    let total = 0;
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index];
      if (typeof key !== "string") return false;
      view.setInt32(4 * index, key.length, true);
      total += key.length;
    }
    if (total > LONGEST_JOINED) return false;
    const [at, text] = [4 * keys.length, "".concat(.../** @type {string[]} */ (keys))];
    // Any other letter takes more than a byte, and then not all of them fit.
    return encoder.encodeInto(text, this.#room(at + total).subarray(at, at + total)).read === total;
  }

  /**
   * @param {string} text
   * @param {number} at
   */
  #text(text, at) {
    if (this.#toAscii && NOT_ASCII.test(text)) text = this.#toAscii(text);
    const bytes = this.#room(at + 3 * text.length);
    return encoder.encodeInto(text, at === 0 ? bytes : bytes.subarray(at)).written;
  }

  /**
   * @param {unknown} key
   * @param {number} at
   */
  #other(key, at) {
    if (typeof key === "number" || typeof key === "bigint") return this.#integer(key, at);
    if (!isBytes(key)) {
      throw new TypeError(`a key must be a string, a Uint8Array or an integer, not ${typeOf(key)}`);
    }
    if (this.#keyType === "hex") return this.one(digitsOf(key), at);
    if (this.#keyType === "uuid" && key.length === 16) return this.one(hexOf(key), at);
    if (this.#toAscii && key.some((byte) => byte > 127)) return this.#text(decoder.decode(key), at);
    this.#room(at + key.length).set(key, at);
    return key.length;
  }

  /**
   * @param {number | bigint} key
   * @param {number} at
   */
  #integer(key, at) {
    const keyType = this.#keyType;
    if (keyType !== "u64" && keyType !== "text" && keyType !== "ip") {
      throw new TypeError(`a ${keyType} key must be a string or a Uint8Array, not ${typeof key}`);
    }
    if (keyType === "ip" && !(key >= 0 && key < 2 ** 32)) {
      throw new RangeError(`${key} is not the integer of an IPv4 address`);
    }
    this.#room(at + 8);
    const { view } = this.#engine;
    if (typeof key === "number") {
      if (!Number.isSafeInteger(key)) {
        throw new RangeError(`${key} is not an exact integer: give the key as a bigint or a string`);
      }
      view.setInt32(at, key, true);
      view.setInt32(at + 4, Math.floor(key / 2 ** 32), true);
    } else {
      if (key < -0x8000000000000000n || key > 0xffffffffffffffffn) {
        throw new RangeError(`${key} is outside -2^63 to 2^64 - 1`);
      }
      view.setBigUint64(at, key, true);
    }
    return key < 0 ? SIGNED : UNSIGNED;
  }

  /** @param {number} end */
  #room(end) {
    const engine = this.#engine;
    if (end >= engine.bytes.length) engine.reserve(end + 1);
    return engine.bytes;
  }
}

/**
 * The bytes of a hex key are a digest, unless they spell one.
 * @param {Uint8Array} bytes
 */
function digitsOf(bytes) {
  if (bytes.length < SHORTEST_DIGEST) {
    throw new TypeError(`${bytes.length} bytes could be a digest or its digits: give the hex key as a string`);
  }
  const text = decoder.decode(bytes);
  return HEX_TEXT.test(text) ? text : hexOf(bytes);
}

/** @param {Uint8Array} bytes */
function hexOf(bytes) {
  let digits = "";
  for (const byte of bytes) digits += (byte + 256).toString(16).slice(1);
  return digits;
}

/**
 * One string or array of bytes is iterable too, but as many keys it is a mistake.
 * @param {unknown} keys
 * @param {boolean} [mayWait] Whether an async iterable will do.
 */
export function checkMany(keys, mayWait) {
  const isObject = typeof keys === "object" && keys !== null && !isBytes(keys);
  if (isObject && (Symbol.iterator in keys || (mayWait && Symbol.asyncIterator in keys))) return;
  throw new TypeError(`expected an array or another iterable of keys, not ${typeOf(keys)}`);
}

/**
 * An iterator may fill the same bytes again for its next key.
 * @template {Key} K
 * @param {K} key
 * @returns {K}
 */
export function kept(key) {
  return isBytes(key) ? /** @type {K} */ (new Uint8Array(key)) : key;
}

/**
 * An iterator may itself ask a filter, so each batch is collected before any of it is written.
 * @param {Iterable<Key>} keys
 * @returns {Generator<Key[]>}
 */
export function* batchesOf(keys) {
  checkMany(keys);
  if (Array.isArray(keys)) {
    for (let start = 0; start < keys.length; start += BATCH) yield keys.slice(start, start + BATCH);
    return;
  }
  let batch = [];
  for (const key of keys) {
    if (batch.push(kept(key)) < BATCH) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}

/**
 * @param {Iterable<Key> | AsyncIterable<Key>} keys
 * @returns {AsyncGenerator<Key[]>}
 */
export async function* batchesOfAny(keys) {
  if (Symbol.iterator in keys) return yield* batchesOf(keys);
  let batch = [];
  for await (const key of keys) {
    if (batch.push(kept(key)) < BATCH) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}
