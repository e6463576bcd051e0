// Asks filters of 1M text keys at 1% about 1M keys, half of them members: scripts/test-js --bench

import bloomFilters from "bloom-filters";
import { BloomFilter } from "bloomfilter";
import { build } from "tamis";
import * as reader from "tamis/reader";

const [KEYS, RATE, ROUNDS] = [1_000_000, 0.01, 9];
/** `bloom-filters` takes many microseconds for each key, so it holds and is asked fewer. */
const SLOW_KEYS = 20_000;

const key = (index) => `${(Math.imul(index, 0x9e3779b1) >>> 0).toString(16).padStart(8, "0")}@example.com`;
// Through JSON the strings become flat, as those from a file or a network are.
const list = (length, indexAt) => JSON.parse(JSON.stringify(Array.from({ length }, (_, at) => key(indexAt(at)))));
const isMember = (at) => (Math.imul(at ^ (at >>> 7), 0x85ebca6b) ^ Math.imul(at, at)) < 0;
const members = list(KEYS, (at) => at);
const queries = list(KEYS, (at) => (isMember(at) ? at : KEYS + at));

const fast = BloomFilter.withTargetError(KEYS, RATE);
members.forEach((member) => fast.add(member));
const popular = bloomFilters.BloomFilter.create(SLOW_KEYS, RATE);
members.slice(0, SLOW_KEYS).forEach((member) => popular.add(member));
const blocked = await build(members, { kind: "blocked", fpr: RATE });
const ribbon = await build(members, { kind: "ribbon", fpr: RATE });
const small = await reader.fromBytes(blocked.toBytes());

/** Each contender gets a loop of its own, so that its call is compiled for it alone. */
const singly = (filter, method, tag) => {
  const body = `const answers = new Array(keys.length); // ${tag}
    for (let at = 0; at < keys.length; at++) answers[at] = filter.${method}(keys[at]);
    return answers;`;
  const loop = new Function("filter", "keys", body);
  return (keys) => loop(filter, keys);
};
const bitsOf = (filter) => filter.info().bitsPerKey;
const contenders = [
  ["bloomfilter, test", singly(fast, "test", "fast"), fast.m / KEYS],
  ["bloom-filters, has", singly(popular, "has", "popular"), popular.size / SLOW_KEYS, queries.slice(0, SLOW_KEYS)],
  ["tamis blocked, has", singly(blocked, "has", "blocked"), bitsOf(blocked)],
  ["tamis blocked, hasMany", (keys) => blocked.hasMany(keys), bitsOf(blocked)],
  ["tamis ribbon, has", singly(ribbon, "has", "ribbon"), bitsOf(ribbon)],
  ["tamis ribbon, hasMany", (keys) => ribbon.hasMany(keys), bitsOf(ribbon)],
  ["tamis/reader blocked, has", singly(small, "has", "reader"), bitsOf(small)],
  ["tamis/reader blocked, hasMany", (keys) => small.hasMany(keys), bitsOf(small)],
].map(([name, ask, bits, keys = queries]) => ({ name, ask, bits, keys, times: [], rate: 0 }));

for (let round = 0; round < ROUNDS; round++) {
  for (const contender of contenders) {
    const start = performance.now();
    const answers = contender.ask(contender.keys);
    contender.times.push(((performance.now() - start) * 1e6) / answers.length);
    if (answers.some((answer, at) => isMember(at) && !answer)) throw new Error(`${contender.name} missed a member`);
    const others = answers.filter((_, at) => !isMember(at));
    contender.rate = others.filter(Boolean).length / others.length;
  }
}

const median = ({ times }) => times.toSorted((a, b) => a - b)[ROUNDS >> 1];
console.log(`Node ${process.version}, the median of ${ROUNDS} rounds\n`);
console.log("| Filter and call | ns a key | Speed against `bloomfilter` | Bits a key | Measured rate |");
console.log("|---|--:|--:|--:|--:|");
for (const contender of contenders) {
  const { name, bits, rate } = contender;
  const [time, speed] = [median(contender), median(contenders[0]) / median(contender)];
  const cells = [name, time.toFixed(0), `${speed.toPrecision(2)}x`, bits.toFixed(1), `${(100 * rate).toFixed(2)}%`];
  console.log(`| ${cells.join(" | ")} |`);
}
