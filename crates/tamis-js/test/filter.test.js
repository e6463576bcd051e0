import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { Filter, TamisError, build, fromBytes } from "tamis";
import * as reader from "tamis/reader";
import { ROOT, golden } from "./support.js";

const range = (first, end) => Array.from({ length: end - first }, (_, at) => first + at);
const RARE = { fpr: 1e-9 };

test("a string is its UTF-8, at every length and place in a batch", async () => {
  const strings = range(0, 130).flatMap((length) =>
    ["", "é", "\u0141", "€", "😀"].map((end) => "x".repeat(length) + end),
  );
  strings.push("y".repeat(70_000), "€".repeat(400_000), "\0", "\ufeffz");
  const filter = await build(
    strings.map((string) => Buffer.from(string)),
    RARE,
  );
  assert.ok(strings.every((string) => filter.has(string)));
  // The low byte of U+0141 is an A.
  const others = strings.map((string) => `${string}A`);
  const answers = filter.hasMany(strings.flatMap((string, at) => [string, others[at]]));
  assert.deepEqual(
    answers,
    strings.flatMap(() => [true, false]),
  );
  for (const end of ["x", "é", "😀"]) {
    const some = strings.filter((string) => string.endsWith(end));
    const mixed = [...strings.filter((string) => /^x*$/.test(string)), some[3]];
    assert.ok(filter.hasMany(some).every(Boolean) && filter.hasMany(mixed).every(Boolean), end);
  }
  assert.ok(filter.has(runInNewContext("new Uint8Array([120])")));
});

test("an integer is the same key as a number, a bigint and digits", async () => {
  const numbers = [0, 1, -1, 2 ** 31, 2 ** 32, -(2 ** 32) - 5, Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER];
  const wide = [2n ** 64n - 2n, -(2n ** 63n), 2n ** 53n + 1n];
  for (const keyType of ["u64", "text"]) {
    const filter = await build([...numbers, ...wide].map(String), { keyType, ...RARE });
    const asked = [...numbers, -0, ...numbers.map(BigInt), ...wide];
    assert.ok(asked.every((key) => filter.has(key)) && filter.hasMany(asked).every(Boolean), keyType);
    assert.deepEqual(filter.hasMany([2, 2n ** 53n, 2n ** 64n - 1n]), [false, false, keyType === "u64"]);
  }
  const filter = await build(BigUint64Array.of(7n));
  assert.deepEqual([filter.keyType, filter.hasMany(Int32Array.of(7))], ["u64", [true]]);
});

test("a key that is not exact, or of no key type, is an error everywhere", async () => {
  const filter = await build([1], { deletes: true });
  const cases = [
    ...[1.5, NaN, Infinity, 2 ** 53, 2n ** 64n, -(2n ** 63n) - 1n].map((key) => [key, RangeError]),
    ...[null, undefined, true, {}, [1], new ArrayBuffer(8), new Uint16Array(1)].map((key) => [key, TypeError]),
  ];
  for (const [key, type] of cases) {
    for (const call of ["has", "add", "delete"]) {
      assert.throws(() => filter[call](key), type);
      assert.throws(() => filter[`${call}Many`]([1, key]), type);
    }
    await assert.rejects(build([1, key]), type);
  }
  for (const keys of ["abc", new Uint8Array(3), 5, undefined, {}]) {
    assert.throws(() => filter.hasMany(keys), TypeError);
    await assert.rejects(build(keys), TypeError);
  }
  assert.deepEqual([filter.has(1), filter.info().keys], [true, 1]);
});

test("keys follow the key type", async () => {
  const digest = () => createHash("sha1").update("password");
  const hex = await build([digest().digest("hex").toUpperCase()], { keyType: "hex", ...RARE });
  assert.deepEqual(hex.hasMany([digest().digest(), Buffer.from(digest().digest("hex")), new Uint8Array(20)]), [
    true,
    true,
    false,
  ]);
  assert.throws(() => hex.has(new Uint8Array(4)), TypeError);
  assert.throws(() => hex.has(255), TypeError);

  const ip = await build(["10.0.0.0/8", 0xc0000201], { keyType: "ip", ...RARE });
  assert.deepEqual(ip.hasMany(["10.9.8.7", "::ffff:192.0.2.1", 0x0a000001, "11.0.0.0"]), [true, true, true, false]);
  assert.throws(() => ip.has(2 ** 32), RangeError);

  const uuid = await build([new Uint8Array(16).fill(0xab)], { keyType: "uuid", ...RARE });
  assert.ok(uuid.has("ABABABAB-abab-abab-abab-abababababab"));

  const names = await build(["a.example"], { keyType: "domain", capacity: 10, ...RARE });
  assert.match(names.whyInvalid("https://a.example/"), /cannot contain ':'/);
  assert.equal(names.whyInvalid("b.example"), undefined);
  assert.throws(() => names.addMany(["b.example", "b example"]), { code: "key", message: /"b example" is no domain/ });
  await assert.rejects(build(["1", "x"], { keyType: "u64" }), { code: "key", message: /"x"/ });
  await assert.rejects(build([256], { kind: "h3", keyBits: 8 }), { code: "key" });
});

test("many keys come from any iterable, even one that asks the filter itself", async () => {
  const filter = await build(new Set(range(0, 3000)), RARE);
  function* asking() {
    for (const key of range(1000, 6000)) yield filter.has(-1) ? -1 : key;
  }
  const expected = range(1000, 6000).map((key) => key < 3000);
  assert.deepEqual(filter.hasMany(asking()), expected);
  assert.deepEqual(filter.hasMany(range(1000, 6000)), expected);
  assert.deepEqual([filter.hasMany([]), filter.hasMany(new Set())], [[], []]);

  const lines = (first, end) => createInterface({ input: Readable.from([range(first, end).join("\n")]) });
  const streamed = await build(lines(0, 3000), { exclude: lines(3000, 6000), keyType: "u64" });
  assert.deepEqual(streamed.hasMany(range(1000, 6000)), expected);
});

test("changes survive the file, and a kind refuses what it cannot do", async () => {
  const filter = await build([], { kind: "cuckoo", capacity: 5000, ...RARE });
  assert.equal(filter.add("ant").addMany(range(0, 3000)), filter);
  assert.deepEqual(
    [filter.delete("ant"), filter.delete("bee"), filter.deleteMany(range(1500, 4000))],
    [true, false, 1500],
  );
  const copy = await reader.fromBytes(filter.toBytes().buffer);
  assert.deepEqual(
    copy.hasMany(range(0, 3000)),
    range(0, 3000).map((key) => key < 1500),
  );
  assert.throws(() => filter.addMany(range(10_000, 30_000)), { code: "full" });
  assert.ok(filter.hasMany(range(0, 1500)).every(Boolean));

  const ribbon = await fromBytes(golden("ribbon.tamis"));
  assert.throws(() => ribbon.add("a"), { name: "TamisError", code: "unsupported", message: /ribbon cannot/ });
  assert.throws(() => ribbon.delete("a"), { code: "unsupported", message: /\{ deletes: true \}/ });
  assert.throws(() => ribbon.add("a"), { message: /\{ grow: true \}/ });
  assert.equal((await build(["a"], { grow: true })).info().kind, "growing");
  assert.throws(() => new Filter(), TypeError);
});

test("keys expire by the clock", async () => {
  let now = 1.8e12;
  const clock = () => now;
  const filter = await build(["old"], { windowMs: 60_000, capacity: 100, clock, fpr: 1e-6 });
  now += 59_000;
  assert.deepEqual(filter.add("new").hasMany(["old", "new"]), [true, true]);
  const file = filter.toBytes();
  now += 30_000;
  assert.deepEqual((await reader.fromBytes(file, { clock })).hasMany(["old", "new"]), [false, true]);
  assert.equal(filter.has("old"), false);
  now = NaN;
  assert.throws(() => filter.has("new"), { code: "option" });

  const past = await build(["old"], { windowMs: 60_000, capacity: 100, clock: () => Date.now() - 1e6, fpr: 1e-6 });
  assert.deepEqual([past.has("old"), (await fromBytes(past.toBytes())).has("old")], [true, false]);
});

test("info has the fields that its type declares, and a rate that holds", async () => {
  const filter = await build(range(0, 10_000), { kind: "blocked", fpr: 0.02, seed: 2n ** 64n - 1n });
  const info = filter.info();
  const declared = String(readFileSync(new URL("info.d.ts", import.meta.resolve("tamis")))).matchAll(/^ {4}(\w+):/gm);
  assert.deepEqual(Object.keys(info).sort(), Array.from(declared, (match) => match[1]).sort());
  assert.deepEqual(
    [info.kind, info.keys, info.targetFpr, info.seed, info.bytes, info.abilities, info.subdomains],
    ["blocked", 10_000, 0.02, "18446744073709551615", filter.toBytes().length, ["add", "merge"], false],
  );
  assert.ok(info.details.hashes >= 1);
  const [matches, mean] = [filter.hasMany(range(1e6, 1.2e6)).filter(Boolean).length, 2e5 * info.expectedFpr];
  assert.ok(Math.abs(matches - mean) < 5 * Math.sqrt(mean), `${matches} for ${mean}`);
  assert.deepEqual((await reader.fromBytes(filter.toBytes())).info(), info);
});

test("bad options are refused, and odd lists draw a warning", async () => {
  for (const [options, error] of [
    [{ key_type: "u64" }, /TypeError.*did you mean keyType/],
    [{ fpr: "0.1" }, TypeError],
    [{ exclude: "abc" }, TypeError],
    [{ seed: 2 ** 60 }, RangeError],
    [null, TypeError],
    [{ fpr: 2 }, { code: "option", message: /below 1/ }],
    [{ capacity: -1 }, { code: "option", message: /capacity cannot be -1/ }],
    [{ kind: "blom" }, { code: "option", message: /bloom/ }],
    [
      { fpr: 0.1, size: 1000 },
      { code: "option", message: /only one/ },
    ],
    [{ closedUniverse: true }, { code: "option", message: /exclude/ }],
    [{ kind: "blocked", capacity: 1e10 }, TamisError],
    [{ exclude: ["a"], onConflict: "error" }, { code: "conflict" }],
  ]) {
    await assert.rejects(build(["a"], options), error, JSON.stringify(options));
  }
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  await build(["||a.example^", "b.example##.ad"], { keyType: "domain", exclude: ["a.example"], onWarning });
  await build(range(0, 5000), { kind: "blocked", capacity: 10, onWarning });
  assert.match(warnings.join("\n"), /^1 .*skipped.*\n1 .*subdomains: true\n.*excluded: 1\n.*capacity.*$/);
});

test("a damaged file is an error, and harms no other filter", async () => {
  const file = golden("exact.tamis");
  for (const entry of [{ fromBytes }, reader]) {
    const padded = new Uint8Array([0, ...file, 0]);
    const filter = await entry.fromBytes(new DataView(padded.buffer, 1, file.length));
    padded.fill(0);
    for (let at = 0; at < file.length; at++) {
      await assert.rejects(entry.fromBytes(file.slice(0, at)), { code: "format" });
      await assert.rejects(entry.fromBytes(file.with(at, file[at] ^ 16)), { code: "format" });
    }
    await assert.rejects(entry.fromBytes("ads.tamis"), TypeError);
    assert.deepEqual(filter.toBytes(), file);
  }
  await assert.rejects(reader.fromBytes(golden("parquet.tamis")), { code: "unsupported", message: /from "tamis"/ });
});

test("a patch changes its base in place, and a wrong one changes nothing", async () => {
  const [base, patch, patched] = ["base", "patch", "tamis"].map((ending) => golden(`patches/names.${ending}`));
  for (const entry of [{ fromBytes }, reader]) {
    const filter = await entry.fromBytes(base);
    assert.throws(() => filter.patch(golden("patches/ranges.patch")), { code: "format", message: /another base/ });
    assert.throws(() => filter.patch(patch.subarray(0, -1)), { code: "format" });
    assert.throws(() => filter.patch(base), { code: "format", message: /patch/ });
    assert.deepEqual(filter.toBytes(), base);
    assert.equal(filter.patch(patch).patch(patch.buffer), filter);
    assert.deepEqual(filter.toBytes(), patched);
  }
});

test("a filter with groups is asked only with them", async () => {
  const [grouped, plain] = [await fromBytes(golden("groups/open.tamis")), await fromBytes(golden("exact.tamis"))];
  assert.throws(() => grouped.has(1), { code: "unsupported", message: /hasIn/ });
  assert.throws(() => grouped.hasMany([1]), { code: "unsupported" });
  assert.throws(() => grouped.hasManyIn([1], [1, 2]), RangeError);
  assert.throws(() => plain.hasIn(1, 1), { code: "unsupported" });
});

test("the examples of the manual run", async () => {
  const manual = String(readFileSync(`${ROOT}/docs/javascript.md`));
  const examples = Array.from(manual.matchAll(/^```js\n(import [^]*?)^```/gm), (match) => match[1]);
  const runnable = examples.filter((code) => code.includes("assert"));
  assert.ok(runnable.length >= 2);
  for (const [index, code] of runnable.entries()) {
    writeFileSync(`example-${index}.js`, `import assert from "node:assert/strict";\n${code}`);
    await import(`${process.cwd()}/example-${index}.js`);
  }
});

test("an iterator may use one buffer for all its keys", async () => {
  const bytesOf = (number, bytes = Buffer.alloc(4)) => (bytes.writeUInt32LE(number), bytes);
  function* reusing(count) {
    const bytes = Buffer.alloc(4);
    for (let number = 0; number < count; number++) yield bytesOf(number, bytes);
  }
  const filter = await build(reusing(100), RARE);
  assert.ok(range(0, 100).every((number) => filter.has(bytesOf(number))));
  assert.equal(filter.hasMany(reusing(200)).filter(Boolean).length, 100);
});

test("a UUID is its text or its 16 bytes, but not any 16 letters", async () => {
  const filter = await build([new Uint8Array(16).fill(0xab)], { ...RARE, keyType: "uuid" });
  assert.ok(filter.has("abababab-abab-abab-abab-abababababab"));
  await assert.rejects(build(["not-a-uuid-12345"], { keyType: "uuid" }), TamisError);
});
