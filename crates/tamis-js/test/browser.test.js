import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, extname, join } from "node:path";
import { after, before, describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import * as tamis from "tamis";
import { GOLDEN, ROOT, checkCoverage, checkNames, goldenNames, tool } from "./support.js";

const OUT = process.env.TAMIS_JS_OUT;
const TYPES = { ".html": "text/html", ".js": "text/javascript" };
const executablePath =
  process.env.CHROMIUM ??
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);
const skip = !executablePath && !process.env.CI && "Chromium is missing: install it, or set CHROMIUM";
const lines = (name) => readFileSync(join(ROOT, "examples", name), "utf8").split("\n");

async function saveBreached() {
  const breached = await tamis.build(lines("breached.txt"), { keyType: "hex", fpr: 0.001 });
  writeFileSync("breached.tamis", breached.toBytes());
}

function serve(request, response) {
  const { pathname } = new URL(request.url, "http://localhost");
  const path = pathname.startsWith("/golden/") ? join(GOLDEN, pathname.slice(8)) : join(".", pathname);
  if (!existsSync(path)) return response.writeHead(404).end();
  response
    .writeHead(200, { "content-type": TYPES[extname(path)] ?? "application/octet-stream" })
    .end(readFileSync(path));
}

describe("in Chromium", { skip }, () => {
  const server = createServer(serve);
  let browser;

  before(async () => {
    assert.ok(executablePath, "CI needs Chromium");
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    const { chromium } = (await tool("playwright-core")).default;
    browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  });
  after(async () => {
    await browser?.close();
    server.close();
  });

  async function openApp(path) {
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${server.address().port}/${path}`, { timeout: 120_000 });
    return page;
  }

  async function checkGoldenIn(page) {
    await checkCoverage(tamis, ...(await page.evaluate((names) => window.checks.golden(names), goldenNames)));
  }

  test("the golden files give their answers, and international names are right", async (t) => {
    const page = await openApp("test/app/plain.html");
    await checkGoldenIn(page);
    checkNames(t, await page.evaluate(() => window.checks.names()));
  });

  test("the golden files give their answers through Vite", async () => {
    const { build } = await tool("vite");
    const outDir = join(process.cwd(), "dist");
    await build({ root: "test/app", base: "/dist/", configFile: false, logLevel: "error", build: { outDir } });
    await checkGoldenIn(await openApp("dist/index.html"));
  });

  test("the example page checks what is typed, from a disk and offline", async () => {
    const options = { keyType: "domain", subdomains: true, fpr: 1e-6, onWarning: () => {} };
    const members = [...lines("blocklist.txt"), "bücher.example"];
    writeFileSync("ads.tamis", (await tamis.build(members, { ...options, exclude: lines("allowlist.txt") })).toBytes());

    const page = await browser.newPage({ offline: true, viewport: { width: 800, height: 640 } });
    const errors = [];
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => errors.push(message.text()));
    await page.goto(pathToFileURL(join(OUT, "check.html")).href);
    await page.setInputFiles("#file", "ads.tamis");
    await page.fill("#keys", "shop.Bücher.example\nunlisted.test\nhttps://a.test/");
    const [listed, unlisted, invalid] = await page.locator("li span").allTextContents();
    assert.deepEqual([listed, unlisted], ["Matches", "Does not match"]);
    assert.match(invalid, /^Invalid: a domain name cannot contain/);
    assert.match(await page.textContent("#about"), /^Kind exact: a filter of \d+ domain keys/);
    await page.screenshot({ path: join(OUT, "check.png") });

    await page.setInputFiles("#file", "package.json");
    await page.getByText("Cannot open package.json: not a Tamis filter file").waitFor();
    assert.deepEqual([await page.locator("li").count(), errors], [0, []]);
  });

  test("the example page hashes passwords for a filter of digests", async () => {
    const page = await browser.newPage({ offline: true });
    await page.goto(pathToFileURL(join(OUT, "check.html")).href);
    await saveBreached();
    await page.setInputFiles("#file", "breached.tamis");
    await page.fill("#keys", `letmein\n123456\nplum tractor velvet\n${lines("breached.txt")[0].slice(0, 40)}`);
    await page.locator("li span").nth(3).waitFor();
    const answers = ["Its SHA-1 matches", "Its SHA-1 matches", "Its SHA-1 does not match", "Matches"];
    assert.deepEqual(await page.locator("li span").allTextContents(), answers);

    writeFileSync("md5.tamis", (await tamis.build(["ab".repeat(16)], { keyType: "hex" })).toBytes());
    await page.setInputFiles("#file", "md5.tamis");
    await page.getByText("Invalid: not a digest of 32 digits").nth(3).waitFor();
  });

  test("the guide's form checks passwords", async () => {
    writeFileSync("signup.html", execFileSync(join(ROOT, "scripts/test-guide.py"), ["--file", "signup.html"]));
    await saveBreached();
    const page = await openApp("signup.html");
    await page.fill("input", "letmein");
    await page.getByText("This one has been leaked.").waitFor();
    await page.fill("input", "plum tractor velvet");
    await page.getByText("Fine.").waitFor();
  });
});
