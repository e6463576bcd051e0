import { Engine } from "./engine.js";
import { TamisError } from "./errors.js";

/**
 * The WebAssembly of an entry: a URL, a `Response`, its bytes, or a compiled `WebAssembly.Module`.
 * @typedef {string | ArrayBuffer | Uint8Array | object} WasmSource
 */

/**
 * The name is computed, so that a bundler for browsers does not look for the module.
 * @param {string} name
 */
const fromNode = (name) => import(/* webpackIgnore: true */ /* @vite-ignore */ `node:${name}`);

/**
 * @param {WasmSource} source
 * @returns {Promise<WebAssembly.Module>}
 */
async function compile(source) {
  source = await source;
  if (source instanceof WebAssembly.Module) return source;
  if (typeof source === "string" || source instanceof URL) {
    if (String(source).startsWith("file:")) {
      const { readFile } = await fromNode("fs/promises");
      return WebAssembly.compile(await readFile(new URL(source)));
    }
    source = await fetch(source);
  }
  if ("arrayBuffer" in source) {
    const response = /** @type {Response} */ (source);
    if (response.ok === false) throw new Error(`${response.url} gave the status ${response.status}`);
    source = await response.arrayBuffer();
  }
  return WebAssembly.compile(/** @type {BufferSource} */ (source));
}

/** Compiles a module once, and keeps the instance that new filters go to. */
export class Loader {
  #locate;
  /** @type {Promise<WebAssembly.Module> | undefined} */
  #module;
  /** @type {Promise<Engine> | undefined} */
  #engine;

  /** @param {() => WasmSource} locate Gives the default source. */
  constructor(locate) {
    this.#locate = locate;
  }

  /**
   * @param {WasmSource} [source] Replaces the module.
   * @returns {Promise<Engine>}
   */
  engine(source) {
    if (source !== undefined) this.#module = this.#engine = undefined;
    if (this.#engine) return this.#engine;
    const retire = () => {
      if (this.#engine === engine) this.#engine = undefined;
    };
    const start = async () => {
      const { exports } = await WebAssembly.instantiate(await (this.#module ??= compile(source ?? this.#locate())));
      return new Engine(/** @type {any} */ (exports), retire);
    };
    /** @type {Promise<Engine>} */
    const engine = start().catch((cause) => {
      // The next call tries again, since a network may come back.
      if (this.#engine === engine) this.#module = this.#engine = undefined;
      const advice = "if it is not beside the script, pass it to init()";
      throw new TamisError("load", `cannot load the WebAssembly of tamis (${advice}): ${cause}`, { cause });
    });
    return (this.#engine = engine);
  }
}
