import { Filter } from "./filter.js";
import { Handle } from "./handle.js";
import { KeyWriter, batchesOfAny, checkMany } from "./keys.js";
import { checkOptions, jobOf } from "./options.js";

/** @import { Engine } from "./engine.js" */
/** @import { Key } from "./keys.js" */
/** @import { BuildOptions } from "./options.js" */

/** Owns a build in an engine's memory. */
class Build {
  #engine;
  #writer;
  #address;

  /**
   * @param {Engine} engine
   * @param {BuildOptions} options
   * @param {Key | undefined} firstKey
   */
  constructor(engine, options, firstKey) {
    const isInteger = typeof firstKey === "number" || typeof firstKey === "bigint";
    const keyType = options.keyType ?? (isInteger ? "u64" : "text");
    engine.runOn(jobOf({ ...options, keyType }), engine.exports.tamis_build_start);
    this.#address = engine.adopt().address;
    this.#engine = engine;
    this.#writer = new KeyWriter(engine, keyType.toLowerCase());
  }

  /** @param {Key[]} keys */
  add(keys) {
    const engine = this.#engine;
    this.#writer.many(keys);
    engine.run(
      () => engine.exports.tamis_build_add(this.#address, engine.scratch, keys.length),
      () => (this.#address = 0),
    );
  }

  /** @param {Key[]} excluded */
  end(excluded) {
    const [engine, address] = [this.#engine, this.#address];
    this.#writer.many(excluded);
    this.#address = 0;
    engine.run(() => engine.exports.tamis_build_end(address, engine.scratch, excluded.length));
    return engine.adopt();
  }

  free() {
    if (this.#address !== 0) this.#engine.exports.tamis_build_free(this.#address);
    this.#engine.trimScratch();
    this.#engine.release();
  }
}

/**
 * @param {() => Promise<Engine>} load
 * @param {Iterable<Key> | AsyncIterable<Key>} keys
 * @param {BuildOptions} options
 */
export async function buildOn(load, keys, options) {
  checkOptions(options);
  const { exclude = [], onWarning = (message) => console.warn(`tamis: ${message}`) } = options;
  checkMany(keys, true);
  checkMany(exclude, true);
  // All start at once, since an async iterable such as `readline` drops what comes before its reader.
  const [loading, excluding] = [load(), collect(exclude)];
  // Their failures are thrown where they are awaited.
  Promise.allSettled([loading, excluding]);
  /** @type {Build | undefined} */
  let build;
  try {
    for await (const batch of batchesOfAny(keys)) {
      if (batch.length === 0) continue;
      build ??= new Build(await loading, options, batch[0]);
      build.add(batch);
    }
    const [engine, excluded] = [await loading, await excluding];
    build ??= new Build(engine, options, excluded[0]);
    const { address, text } = build.end(excluded);
    const handle = new Handle(engine, address, options);
    // The members of an expiring filter get their time now.
    handle.use();
    const filter = new Filter(handle);
    const warnings = text.split("\n").filter(Boolean);
    if (options.capacity !== undefined && filter.info().overfull) {
      warnings.push("there are more keys than the capacity, so the rate is above the one asked for");
    }
    warnings.forEach((message) => onWarning(message));
    return filter;
  } finally {
    build?.free();
  }
}

/** @param {Iterable<Key> | AsyncIterable<Key>} keys */
async function collect(keys) {
  const all = [];
  for await (const batch of batchesOfAny(keys)) all.push(...batch);
  return all;
}
