// Only compiled: the installed types must take what is right and refuse what is wrong, without those of the DOM.

import { type BuildOptions, type Filter, type Info, TamisError, build, fromBytes } from "tamis";
import * as reader from "tamis/reader";

const options: BuildOptions = { keyType: "domain", fpr: 0.001, exclude: new Set(["a.example"]) };
const filter: Filter = await build(["a", 1, 2n, new Uint8Array(2)], options);
const small: reader.ReadOnlyFilter = await reader.fromBytes(filter.add("b").toBytes());
export const answers: boolean[] = [filter.delete(1), small.has("a"), ...small.hasMany(new Set([1]))];
export const info: Info = (await fromBytes(new ArrayBuffer(0), { clock: Date.now })).info();
export const isFull = (error: unknown) => error instanceof TamisError && error.code === "full";
{
  using scoped = await build([]);
  scoped.has("a");
}

// @ts-expect-error: no key
filter.has(null);
// @ts-expect-error: the reader does not change filters
small.add("a");
// @ts-expect-error: no option
await build([], { rate: 0.1 });
// @ts-expect-error: no key type
await build([], { keyType: "url" });
// @ts-expect-error: it may be null
export const count: number = info.keys;
