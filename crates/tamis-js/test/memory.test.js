import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { setImmediate } from "node:timers/promises";
import { build, fromBytes, init } from "tamis";

const MB = 2 ** 20;
const memories = [];
const { instantiate } = WebAssembly;
WebAssembly.instantiate = async (module, imports) => {
  const instance = await instantiate(module, imports);
  // Node has modules of its own, and those have imports.
  if (imports) return instance;
  memories.push(new WeakRef(instance.exports.memory));
  return instance;
};
const used = () => memories.at(-1).deref().buffer.byteLength;
const wasm = readFileSync(new URL(import.meta.resolve("tamis/tamis.wasm")));
const large = (capacity) => build(["a"], { kind: "blocked", capacity });

async function collect() {
  for (let round = 0; round < 3; round++) {
    await setImmediate();
    globalThis.gc();
  }
}

test("free, a failed call and the garbage collector all give memory back", async () => {
  const kept = await large(1e6);
  const file = kept.toBytes();
  const ways = {
    free: async () => (await fromBytes(file)).free(),
    dispose: async () => (await fromBytes(file))[Symbol.dispose](),
    damage: () => assert.rejects(fromBytes(file.subarray(0, -1))),
    "bad key": () => assert.rejects(build([1, 0.5], { kind: "blocked", capacity: 1e6 })),
    collector: () =>
      fromBytes(file)
        .then(() => {})
        .then(collect),
  };
  for (const [name, way] of Object.entries(ways)) {
    for (let round = 0; round < 30; round++) await way();
    assert.ok(file.length > MB && used() < 12 * MB && memories.length === 1, `${name}: ${used()}`);
  }
  assert.ok(kept.has("a"));
  kept.free();
  kept.free();
  for (const call of ["has", "hasMany", "add", "info", "toBytes", "whyInvalid"]) {
    assert.throws(() => kept[call](call === "hasMany" ? ["a"] : "a"), { code: "freed" });
  }
});

test("a filter answers after the memory has grown, and a large idle memory is let go", async () => {
  const small = await build(["a", 1], { fpr: 1e-9 });
  const big = await large(1e8);
  assert.ok(used() > 100 * MB);
  assert.deepEqual([small.has("a"), small.has("b"), small.has(1), big.has("a")], [true, false, true, true]);
  small.free();
  big.free();
  await collect();
  assert.equal(memories.at(-1).deref(), undefined);
  assert.ok((await large(10)).has("a") && used() < 12 * MB);
});

test("init takes bytes, a response or a module, and a failed load can be tried again", async () => {
  for (const source of [wasm, new Response(wasm), Promise.resolve(new Response(wasm)), new WebAssembly.Module(wasm)]) {
    const before = memories.length;
    await init(source);
    assert.ok((await large(10)).has("a") && memories.length === before + 1);
  }
  await assert.rejects(init(new Response("", { status: 404 })), { code: "load", message: /404/ });
  assert.ok((await large(10)).has("a"));
});
