// Prints the package's package.json, for the version that is given.

const entry = (name) => ({ types: `./${name}.d.ts`, default: `./${name}.js` });

const manifest = {
  name: "tamis",
  version: process.argv[2],
  description: "Small, fast membership filters that can be told which keys must never match",
  keywords: ["bloom", "filter", "ribbon", "cuckoo", "blocklist", "webassembly"],
  license: "MIT OR Apache-2.0",
  type: "module",
  sideEffects: false,
  engines: { node: ">=20" },
  main: "./index.js",
  types: "./index.d.ts",
  exports: {
    ".": entry("index"),
    "./reader": entry("reader"),
    "./tamis.wasm": "./tamis.wasm",
    "./reader.wasm": "./reader.wasm",
    "./package.json": "./package.json",
  },
};
console.log(JSON.stringify(manifest, null, 2));
