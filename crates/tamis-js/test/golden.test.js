import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import * as tamis from "tamis";
import * as reader from "tamis/reader";
import { checkGolden, keys } from "./shared/golden.js";
import { compareNames } from "./shared/names.js";
import { checkCoverage, checkNames, golden, goldenNames } from "./support.js";

test("the golden files give their answers", async (t) => {
  const [full, small] = [await checkGolden(tamis, goldenNames, golden), await checkGolden(reader, goldenNames, golden)];
  t.diagnostic(`${full.answered.length} files, and ${small.answered.length} in the reader`);
  await checkCoverage(tamis, full, small);
});

test("a build gives the bytes of the golden file", async () => {
  const text = (kind, more) => [kind, "text", { kind, ...more }];
  const exclude = keys("text", 100_000, 400);
  const recipes = [
    ...["ribbon", "blocked", "bloom", "scalable", "counting", "cuckoo", "xor", "fuse", "h3"].map((kind) => text(kind)),
    ...["parquet", "guava", "spark", "dcso"].map((kind) => text(kind)),
    ...["exact", "cascade", "seesaw", "guarded"].map((kind) => text(kind, { exclude })),
    text("autoscaling", { minTpr: 1 }),
    ...["u64", "domain", "ip", "hex"].map((keyType) => [`keys-${keyType}`, keyType, { kind: "ribbon", seed: 7 }]),
    ["text-rules", "text", { kind: "ribbon", trim: true, ignoreCase: true, normalize: true }],
    ["bloom-partitioned", "u64", { kind: "bloom", seed: 42n, layout: "partitioned" }],
    ["spark-1", "u64", { kind: "spark", sparkVersion: 1 }],
  ];
  for (const [name, keyType, options] of recipes) {
    const filter = await tamis.build(keys(keyType, 0, 200), { keyType, fpr: 0.02, ...options });
    assert.deepEqual(filter.toBytes(), golden(`${name}.tamis`), name);
  }
});

test("the lines of a list give the bytes of the golden file", async () => {
  const recipes = [
    ["exceptions", "exact", "domain"],
    ["suffixes", "ribbon", "domain"],
    ["ranges", "ranges", "ip"],
  ];
  for (const [name, kind, keyType] of recipes) {
    const lines = new TextDecoder().decode(golden(`lists/${name}.txt`)).split("\n");
    const filter = await tamis.build(lines, { kind, keyType, fpr: 0.001, subdomains: keyType === "domain" });
    assert.deepEqual(filter.toBytes(), golden(`lists/${name}.tamis`), name);
  }
});

test("the reader maps an international name as the library does, or refuses it", async (t) => {
  checkNames(t, await compareNames(tamis, reader));
  const filter = await reader.fromBytes(golden("domains-unicode.tamis"));
  assert.ok(filter.has(Buffer.from("Bücher.example")));
  for (const name of ["bücher.example/x", "me@bücher.example", "bü%63her.example", "bü\tcher.example", "\u0301a.b"]) {
    assert.throws(() => filter.has(name), { code: "key", message: /punycode/ }, name);
    assert.match(filter.whyInvalid(name), /no domain name/);
  }
});

test("the reader is at most 100 KB gzipped", (t) => {
  const [script, wasm] = ["reader", "reader.wasm"].map((name) =>
    readFileSync(new URL(import.meta.resolve(`tamis/${name}`))),
  );
  const size = gzipSync(script).length + gzipSync(wasm).length;
  t.diagnostic(`${size} bytes`);
  assert.deepEqual(String(script).match(/\.\/[\w.-]+/g), ["./reader.wasm"]);
  assert.ok(size <= 100_000, `${size} bytes`);
});
