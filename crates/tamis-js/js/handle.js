import { TamisError, typeOf } from "./errors.js";
import { KeyWriter } from "./keys.js";

/** @import { Engine } from "./engine.js" */

/**
 * @typedef {object} OpenOptions
 * @property {() => number} [clock] For the kind `expiring`: milliseconds since 1970. By default `Date.now`.
 */

/** @typedef {{ engine: Engine, address: number, writer: KeyWriter }} Owned */

/** @param {Owned} owned */
function free({ engine, address }) {
  engine.exports.tamis_free(address);
  engine.release();
}

// Some edge runtimes lack it. There only `free` gives memory back.
const registry = typeof FinalizationRegistry === "undefined" ? undefined : new FinalizationRegistry(free);

/** Owns a filter in an engine's memory. */
export class Handle {
  /** @type {Owned | undefined} */
  #owned;
  #clock;

  /**
   * @param {Engine} engine
   * @param {number} address
   * @param {OpenOptions} options
   * @param {(name: string) => string} [toAscii]
   */
  constructor(engine, address, { clock = () => Date.now() }, toAscii) {
    this.hasGroups = engine.exports.tamis_names(address) !== 0;
    const [kind, keyType] = engine.replyText().split(" ");
    this.#clock = kind === "expiring" ? clock : undefined;
    this.kind = kind;
    this.keyType = /** @type {import("./info.js").KeyType} */ (keyType);
    this.#owned = { engine, address, writer: new KeyWriter(engine, keyType, toAscii) };
    registry?.register(this, this.#owned, this);
  }

  /** The filter, at the present time. */
  use() {
    const now = this.#clock?.();
    const owned = this.#owned;
    if (owned === undefined) throw new TamisError("freed", "the filter has been freed");
    if (this.#clock) this.#setTime(owned, Number(now));
    return owned;
  }

  /**
   * @param {Owned} owned
   * @param {number} now
   */
  #setTime({ engine, address }, now) {
    engine.run(() => engine.exports.tamis_set_time(address, now));
  }

  free() {
    const owned = this.#owned;
    this.abandon();
    if (owned) free(owned);
  }

  /** Forgets a filter that a change has left halfway, which could miss members. */
  abandon() {
    registry?.unregister(this);
    this.#owned = undefined;
  }
}

/**
 * @param {unknown} file
 * @returns {Uint8Array}
 */
export function bytesOf(file) {
  if (ArrayBuffer.isView(file)) return new Uint8Array(file.buffer, file.byteOffset, file.byteLength);
  if (typeOf(file).endsWith("ArrayBuffer")) return new Uint8Array(/** @type {ArrayBuffer} */ (file));
  throw new TypeError(`expected the bytes of a file, as a Uint8Array or an ArrayBuffer, not ${typeOf(file)}`);
}

/**
 * @param {Engine} engine
 * @param {unknown} file
 * @param {OpenOptions} options
 * @param {(name: string) => string} [toAscii]
 */
export function open(engine, file, options, toAscii) {
  const { clock, ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) throw new TypeError(`there is no option ${unknown}`);
  if (clock !== undefined && typeof clock !== "function") {
    throw new TypeError(`the option clock must be a function, not ${typeOf(clock)}`);
  }
  engine.runOn(bytesOf(file), engine.exports.tamis_open);
  return new Handle(engine, engine.adopt().address, options, toAscii);
}
