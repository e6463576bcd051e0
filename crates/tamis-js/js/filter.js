import { batchesOf } from "./keys.js";
import { ReadOnlyFilter } from "./read-only-filter.js";

/** @import { Handle } from "./handle.js" */
/** @import { Key } from "./keys.js" */

/** A filter of any kind, which also changes where its kind can. */
export class Filter extends ReadOnlyFilter {
  #handle;

  /**
   * Filters come from `fromBytes` and `build`.
   * @param {unknown} handle
   */
  constructor(handle) {
    super(handle);
    this.#handle = /** @type {Handle} */ (handle);
  }

  /**
   * Adds a key.
   * @param {Key} key
   */
  add(key) {
    this.#change("tamis_add", [key]);
    return this;
  }

  /**
   * Adds keys. If it fails, some of those before the one at fault may be in.
   * @param {Iterable<Key>} keys
   */
  addMany(keys) {
    for (const batch of batchesOf(keys)) this.#change("tamis_add", batch);
    return this;
  }

  /**
   * Removes a key, and says whether it matched. Removing a key that was never added can remove a member.
   * @param {Key} key
   * @returns {boolean}
   */
  delete(key) {
    return this.#change("tamis_delete", [key]) === 1;
  }

  /**
   * Removes keys, and says how many matched.
   * @param {Iterable<Key>} keys
   * @returns {number}
   */
  deleteMany(keys) {
    let count = 0;
    for (const batch of batchesOf(keys)) count += this.#change("tamis_delete", batch);
    return count;
  }

  /**
   * @param {"tamis_add" | "tamis_delete"} name
   * @param {Key[]} keys
   */
  #change(name, keys) {
    const { engine, address, writer } = this.#handle.use();
    writer.many(keys);
    return engine.run(
      () => engine.exports[name](address, engine.scratch, keys.length),
      () => this.#handle.abandon(),
    );
  }
}
