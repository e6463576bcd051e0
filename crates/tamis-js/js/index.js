// The entry `tamis`: every kind, with changes and builds.

import { buildOn } from "./build.js";
import { Filter } from "./filter.js";
import { open } from "./handle.js";
import { Loader } from "./loader.js";

export { TamisError } from "./errors.js";
export { Filter };

/** @typedef {import("./options.js").BuildOptions} BuildOptions */
/** @typedef {import("./info.js").Info} Info */
/** @typedef {import("./keys.js").Key} Key */
/** @typedef {import("./info.js").KeyType} KeyType */
/** @typedef {import("./handle.js").OpenOptions} OpenOptions */

const loader = new Loader(() => new URL("./tamis.wasm", import.meta.url));

/**
 * Loads the WebAssembly now, and not at the first use. It is needed only where `tamis/tamis.wasm` does
 * not lie beside this script.
 * @param {import("./loader.js").WasmSource} [source]
 * @returns {Promise<void>}
 */
export async function init(source) {
  await loader.engine(source);
}

/**
 * Opens the bytes of a filter file, of which it keeps a copy.
 * @param {ArrayBufferLike | ArrayBufferView} bytes
 * @param {OpenOptions} [options]
 * @returns {Promise<Filter>}
 */
export async function fromBytes(bytes, options = {}) {
  return new Filter(open(await loader.engine(), bytes, options));
}

/**
 * Builds a filter. With the key type `domain`, `ip` or `hex`, an item may be any line of a published list.
 * @param {Iterable<Key> | AsyncIterable<Key>} keys
 * @param {BuildOptions} [options]
 * @returns {Promise<Filter>}
 */
export function build(keys, options = {}) {
  return buildOn(() => loader.engine(), keys, options);
}
