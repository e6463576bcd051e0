// scripts/build-js puts this script, the reader and index.html into one file, target/js/check.html.

import { fromBytes } from "tamis/reader";

const [file, about, keys, answers] = ["file", "about", "keys", "answers"].map((id) => document.getElementById(id));
const EXAMPLES = { domain: "ads.example", ip: "192.0.2.1", u64: "42", hex: "A digest, or a password" };
/** The digests that browsers can work out, by the shape of their keys. */
const DIGESTS = { "40 digits": "SHA-1", "64 digits": "SHA-256" };

let filter, keyShape;

function describe(info) {
  if (info.details.groups !== undefined) throw new Error("it has groups, which this page does not ask for");
  const count = info.keys === null ? "" : ` of ${info.keys.toLocaleString("en")} ${info.keyType} keys`;
  const what = `Kind ${info.kind}: a filter${count} in ${info.bytes.toLocaleString("en")} bytes.`;
  if (info.closedUniverse) return `${what} Only the keys that it was built with get a meaningful answer.`;
  if (info.expectedFpr === 0) return `${what} No other key matches.`;
  const odds = Number((1 / info.expectedFpr).toPrecision(2)).toLocaleString("en");
  return `${what} About 1 in ${odds} other ${info.subdomains ? "lookups" : "keys"} matches by chance.`;
}

function element(name, textContent, className = "") {
  return Object.assign(document.createElement(name), { textContent, className });
}

/** A filter of digests would take a password such as 123456 for a short digest, and miss it. */
function isPassword(key) {
  if (filter.keyType !== "hex" || !keyShape) return false;
  return !new RegExp(`^(0x)?[0-9a-f]{${parseInt(keyShape)}}$`, "i").test(key.trim());
}

async function passwordVerdict(password) {
  const [asked, name] = [filter, DIGESTS[keyShape]];
  if (!name || !crypto.subtle) return element("span", `Invalid: not a digest of ${keyShape}`, "fault");
  const digest = await crypto.subtle.digest(name, new TextEncoder().encode(password));
  // Another file has been opened meanwhile, and the answers are being made anew.
  if (asked !== filter) return "";
  if (filter.has(new Uint8Array(digest))) return element("span", `Its ${name} matches`, "match");
  return element("span", `Its ${name} does not match`, "clear");
}

function verdict(key) {
  const fault = filter.whyInvalid(key);
  if (fault) return element("span", `Invalid: ${fault}`, "fault");
  return filter.has(key) ? element("span", "Matches", "match") : element("span", "Does not match", "clear");
}

function showAnswers() {
  answers.replaceChildren();
  for (const key of filter ? keys.value.split("\n").filter(Boolean) : []) {
    const row = answers.appendChild(element("li", ""));
    row.append(element("code", key));
    if (isPassword(key)) passwordVerdict(key).then((answer) => row.append(answer));
    else row.append(verdict(key));
  }
}

async function openChosen() {
  const [chosen] = file.files;
  let [opened, text] = [undefined, "No file is chosen."];
  try {
    opened = chosen && (await fromBytes(await chosen.arrayBuffer()));
    if (opened) text = describe(opened.info());
  } catch (error) {
    opened = opened?.free();
    text = `Cannot open ${chosen.name}: ${error.message}`;
  }
  // Another file may have been chosen meanwhile.
  if (chosen !== file.files[0]) return opened?.free();
  filter?.free();
  filter = opened;
  keyShape = filter?.info().keyShape;
  Object.assign(about, { textContent: text, className: chosen && !filter ? "fault" : "" });
  Object.assign(keys, { disabled: !filter, placeholder: EXAMPLES[filter?.keyType] ?? "" });
  keys.focus();
  showAnswers();
}

file.addEventListener("change", openChosen);
keys.addEventListener("input", showAnswers);
