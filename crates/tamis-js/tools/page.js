// Makes examples/web one file that opens from a disk: node tools/page.js PACKAGE_FOLDER OUTPUT

import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { build } from "vite";

const [packageFolder, output] = process.argv.slice(2);
const source = join(import.meta.dirname, "../../../examples/web");

// As a library, Vite puts the WebAssembly into the script.
const [bundle] = await build({
  configFile: false,
  logLevel: "warn",
  resolve: { alias: { "tamis/reader": join(packageFolder, "reader.js") } },
  build: { write: false, lib: { entry: join(source, "page.js"), formats: ["es"] } },
});
const script = `<script type="module">\n${bundle.output[0].code}</script>`;
const page = await readFile(join(source, "index.html"), "utf8");
await writeFile(
  output,
  page.replace('<script type="module" src="page.js"></script>', () => script),
);
