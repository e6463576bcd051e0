// The entry `tamis/reader`: a small module that only answers.

import { open } from "./handle.js";
import { Loader } from "./loader.js";
import { toAscii } from "./names.js";
import { ReadOnlyFilter } from "./read-only-filter.js";

export { TamisError } from "./errors.js";
export { ReadOnlyFilter };

/** @typedef {import("./info.js").Info} Info */
/** @typedef {import("./keys.js").Key} Key */
/** @typedef {import("./info.js").KeyType} KeyType */
/** @typedef {import("./handle.js").OpenOptions} OpenOptions */

const loader = new Loader(() => new URL("./reader.wasm", import.meta.url));

/**
 * Loads the WebAssembly now, and not at the first use. It is needed only where `tamis/reader.wasm` does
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
 * @returns {Promise<ReadOnlyFilter>}
 */
export async function fromBytes(bytes, options = {}) {
  return new ReadOnlyFilter(open(await loader.engine(), bytes, options, toAscii));
}
