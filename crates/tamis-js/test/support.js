import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

export const ROOT = process.env.TAMIS_ROOT;
export const GOLDEN = join(ROOT, "crates/tamis/tests/golden");
export const goldenNames = readdirSync(GOLDEN, { recursive: true });
export const golden = (name) => new Uint8Array(readFileSync(join(GOLDEN, name)));

/** The tests run beside the installed package alone, and their tools are in the repository. */
export function tool(name) {
  return import(pathToFileURL(createRequire(join(ROOT, "crates/tamis-js/package.json")).resolve(name)));
}

/** The main entry answers for every file. The reader may refuse only those that need its missing features. */
export async function checkCoverage(tamis, full, reader) {
  assert.deepEqual(full.refused, []);
  assert.ok(full.answered.length >= 90, `only ${full.answered.length} files`);
  assert.deepEqual(
    reader.answered,
    full.answered.filter((name) => !reader.refused.includes(name)),
  );
  for (const name of reader.refused) {
    const { kind, normalize } = (await tamis.fromBytes(golden(`${name}.tamis`))).info();
    assert.ok(normalize || /autoscaling|h3|parquet|guava|spark|dcso|mlbf/.test(`${kind} ${name}`), name);
  }
}

export function checkNames(t, { matched, refused, missed }) {
  t.diagnostic(`international names: ${matched} matched, ${refused} refused`);
  assert.deepEqual(missed.slice(0, 20), []);
  assert.ok(matched > 4 * refused && matched > 20_000);
}
