import { CODES, TamisError } from "./errors.js";

const SCRATCH_BYTES = 1 << 16;
/** WebAssembly's memory cannot shrink, so an idle instance with more than this is let go. */
const IDLE_BYTES = 16 << 20;

const decoder = new TextDecoder();

/**
 * The exports of `src`.
 * @typedef {{ memory: { buffer: ArrayBuffer } } & Record<`tamis_${string}`, (...values: number[]) => number>} Exports
 */

/** One instance of the module, which many filters share. */
export class Engine {
  /** The filters and builds that it holds. */
  #users = 0;
  #capacity = 0;
  #retire;
  /** The address of the memory in which keys are passed. */
  scratch = 0;
  /**
   * That memory. Like every view it turns empty when the memory grows, until `reserve` is called.
   * @type {Uint8Array}
   */
  bytes = new Uint8Array();
  /** @type {DataView} */
  view = new DataView(this.bytes.buffer);

  /**
   * @param {Exports} exports
   * @param {() => void} retire Sends new filters to a new instance.
   */
  constructor(exports, retire) {
    this.exports = exports;
    this.#retire = retire;
  }

  /**
   * Gives `bytes` at least this length, and keeps what they hold.
   * @param {number} length
   */
  reserve(length) {
    if (length > this.#capacity) {
      const capacity = Math.max(length, SCRATCH_BYTES, Math.min(2 * this.#capacity, 2 ** 30));
      const larger = this.#allocate(capacity);
      if (this.#capacity > 0) {
        this.#at(larger, capacity).set(this.#at(this.scratch, this.#capacity));
        this.exports.tamis_release(this.scratch, this.#capacity);
      }
      this.scratch = larger;
      this.#capacity = capacity;
    }
    this.bytes = this.#at(this.scratch, this.#capacity);
    this.view = new DataView(this.bytes.buffer, this.scratch, this.#capacity);
  }

  /** Gives back what an unusually large batch took. */
  trimScratch() {
    if (this.#capacity <= 16 * SCRATCH_BYTES) return;
    this.exports.tamis_release(this.scratch, this.#capacity);
    this.#capacity = 0;
    this.bytes = new Uint8Array();
  }

  /**
   * Lends a copy of `bytes` in the module's memory to a call that returns a status.
   * @param {Uint8Array} bytes
   * @param {(address: number, length: number) => number} call
   */
  runOn(bytes, call) {
    const address = this.#allocate(bytes.length);
    try {
      this.#at(address, bytes.length).set(bytes);
      return this.run(() => call(address, bytes.length));
    } finally {
      this.exports.tamis_release(address, bytes.length);
    }
  }

  /**
   * Makes a call that returns a status, and throws if that is a failure.
   * @param {() => number} call
   * @param {() => void} [onTrap] Called if it stopped halfway.
   */
  run(call, onTrap) {
    let status;
    try {
      status = call();
    } catch (cause) {
      if (!(cause instanceof WebAssembly.RuntimeError)) throw cause;
      this.#retire();
      onTrap?.();
      throw new TamisError("memory", "WebAssembly stopped, most likely for lack of memory", { cause });
    }
    if (status < 0) throw new TamisError(CODES[-status - 1], this.replyText());
    return status;
  }

  /** Takes the reply of the last call. */
  reply() {
    const { exports } = this;
    const reply = this.#at(exports.tamis_reply() >>> 0, exports.tamis_reply_len() >>> 0).slice();
    exports.tamis_reply_free();
    return reply;
  }

  replyText() {
    return decoder.decode(this.reply());
  }

  /** Takes a reply that hands over a filter or a build. Its owner must call `release`. */
  adopt() {
    const reply = this.reply();
    this.#users++;
    const address = new DataView(reply.buffer).getInt32(0, true);
    return { address, text: decoder.decode(reply.subarray(4)) };
  }

  release() {
    if (--this.#users === 0 && this.exports.memory.buffer.byteLength > IDLE_BYTES) this.#retire();
  }

  /** @param {number} length */
  #allocate(length) {
    const address = length < 2 ** 31 ? this.exports.tamis_allocate(length) >>> 0 : 0;
    if (address === 0) throw new TamisError("memory", `WebAssembly cannot allocate ${length} bytes`);
    return address;
  }

  /**
   * @param {number} address
   * @param {number} length
   */
  #at(address, length) {
    return new Uint8Array(this.exports.memory.buffer, address, length);
  }
}
