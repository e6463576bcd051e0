// The answers of crates/tamis/tests/golden, as tests/suite/golden.rs checks them. It runs on any platform.

const [EXCLUDED, UNKNOWN] = [100_000, 200_000];
/** Before any time that a file holds, so that nothing has expired. */
const STOPPED = { clock: () => 0 };

export function key(keyType, index) {
  if (keyType === "u64") return index % 2 ? BigInt(index) : index;
  if (keyType === "domain") return `Bücher${index}.example`;
  if (keyType === "hex") return index.toString(16).toUpperCase().padStart(8, "0");
  if (keyType !== "ip") return ` Cle\u0301 ${index}`;
  if (index % 2 === 0) return [24, 16, 8, 0].map((shift) => (index >> shift) & 255).join(".");
  return `2001:db8::${(index >> 16).toString(16)}:${(index & 0xffff).toString(16)}`;
}

export const keys = (keyType, first, length) => Array.from({ length }, (_, at) => key(keyType, first + at));

/** A string if the bytes are UTF-8. */
function unescaped(text) {
  const binary = text.replace(/%(..)/g, (_, digits) => String.fromCharCode(parseInt(digits, 16)));
  const bytes = Uint8Array.from(binary, (letter) => letter.charCodeAt(0));
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return bytes;
  }
}

function ask(filter, name, asked, expected) {
  const batch = filter.hasMany(asked);
  asked.forEach((key, at) => {
    if (filter.has(key) !== expected(at) || batch[at] !== expected(at)) throw new Error(`${name}: wrong for ${key}`);
  });
}

function checkAnswers(filter, name, [members, , ...positives]) {
  const { keyType, kind, excluded, excludedMayMatch } = filter.info();
  ask(filter, name, keys(keyType, 0, Number(members)), () => true);
  if (["exact", "cascade"].includes(kind) && !excludedMayMatch) {
    ask(filter, name, keys(keyType, EXCLUDED, excluded), () => false);
  }
  const unknown = keys(keyType, UNKNOWN, positives.at(-1) - UNKNOWN + 1);
  ask(filter, name, unknown, (at) => positives.includes(String(UNKNOWN + at)));
}

/** The members and the excluded keys of each group, which counts its keys from 0. */
const GROUPS = [
  [5, 0],
  [0, 5],
  [1, 1],
  [90, 100],
  [40, 300],
  [3, 2000],
  [300, 40],
  [900, 1],
  [1, 6],
];

function checkGroups(filter, name) {
  const rows = GROUPS.flatMap(([members, excluded], group) =>
    Array.from({ length: members + excluded }, (_, key) => [key % 2 ? group : `${group}`, key, key < members]),
  );
  rows.push(["other", 0, filter.info().closedUniverse ? undefined : false]);
  const batch = filter.hasManyIn(
    rows.map(([group]) => group),
    rows.map(([, key]) => key),
  );
  rows.forEach(([group, key, answer], at) => {
    if (filter.hasIn(group, key) !== answer || batch[at] !== answer) throw new Error(`${name}: ${group} ${key}`);
  });
}

/**
 * Opens every file among `names`, and checks all the answers that the folder lists for it.
 * Returns the names of the files that had answers, and of those that the entry refused.
 */
export async function checkGolden({ fromBytes }, names, read) {
  const linesOf = async (name) =>
    new TextDecoder()
      .decode(await read(name))
      .split("\n")
      .filter(Boolean);
  const wordsOf = async (name) => (await linesOf(name)).map((line) => line.split(" "));
  const [answers, probes] = [await wordsOf("answers.txt"), await wordsOf("probes.txt")];
  const [answered, refused] = [[], []];
  for (const name of names.filter((name) => name.endsWith(".tamis")).map((name) => name.slice(0, -6))) {
    const file = await read(`${name}.tamis`);
    let filter;
    try {
      const isPatched = names.includes(`${name}.patch`);
      filter = await fromBytes(isPatched ? await read(`${name}.base`) : file, STOPPED);
      if (isPatched) filter.patch(await read(`${name}.patch`));
    } catch (error) {
      if (error.code !== "unsupported") throw new Error(`${name}: ${error.message}`, { cause: error });
      refused.push(name);
      continue;
    }
    // The clock dates the keys of an expiring filter that wait for a time.
    if (filter.kind !== "expiring" && String(filter.toBytes()) !== String(file)) throw new Error(`${name}: bytes`);

    const line = answers.find((words) => words[0] === name);
    if (line) checkAnswers(filter, name, line.slice(1));
    const roles = probes
      .filter((words) => words[0] === name)
      .map(([, role, ...key]) => [role, unescaped(key.join(" "))]);
    if (names.includes(`${name}.answers`)) {
      roles.push(...(await wordsOf(`${name}.answers`)).map(([role, ...key]) => [role, key.join(" ")]));
    }
    const hasGroups = "groups" in filter.info().details;
    if (hasGroups) checkGroups(filter, name);
    else
      ask(
        filter,
        name,
        roles.map(([, key]) => key),
        (at) => ["member", "yes"].includes(roles[at][0]),
      );
    if (line || hasGroups || roles.length > 0) answered.push(name);
    filter.free();
  }
  const missing = [...answers, ...probes].find(([name]) => !answered.includes(name) && !refused.includes(name));
  if (missing) throw new Error(`${missing[0]} was not checked`);
  return { answered, refused };
}
