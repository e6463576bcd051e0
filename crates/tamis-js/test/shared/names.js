/**
 * Compares the platform's mapping of international names, in the reader, with the library's own: a name
 * that the library takes must match in the reader too, or be refused. Returns how many did each.
 */
export async function compareNames(tamis, reader) {
  const judge = await tamis.build(["a.example"], { keyType: "domain" });
  const names = [
    "１.２",
    "ü.1",
    "ü.0x1",
    "\u05d0.example",
    "\u05d0.example.",
    "_x.ü",
    "-ü-.a--b",
    "ü。",
    "\u0085ü\u3000",
  ];
  for (let code = 0x80; code < 0xe0200; code++) {
    // Nothing is mapped among the ideographs, the syllables of Hangul and the unassigned planes.
    const isPlain = (code > 0x3400 && code < 0x9fff) || (code > 0xac00 && code < 0xf900);
    if (isPlain || (code > 0x20000 && code < 0x2f800) || (code > 0x2fb00 && code < 0xe0000)) continue;
    const letter = String.fromCodePoint(code);
    // Each name is one of a kind, so that a wrong mapping cannot meet another member.
    names.push(`n${code}.a${letter}b`, `n${code}.\u05d0${letter}\u05d1`);
  }
  const valid = names.filter((name) => !judge.whyInvalid(name));
  const built = await tamis.build([], { keyType: "domain", kind: "bloom", capacity: valid.length, fpr: 1e-9 });
  const filter = await reader.fromBytes(built.addMany(valid).toBytes());
  const outcome = { matched: 0, refused: 0, missed: [] };
  for (const name of valid) {
    try {
      if (filter.has(name)) outcome.matched++;
      else outcome.missed.push(name);
    } catch (error) {
      if (error.code !== "key") throw error;
      outcome.refused++;
    }
  }
  return outcome;
}
