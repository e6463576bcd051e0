// Cargo's runner for wasm32-wasip1: runs a module in Node, where it sees the working folder.
import { readFile } from "node:fs/promises";
import process from "node:process";
import { WASI } from "node:wasi";

const args = process.argv.slice(2);
const preopens = { [process.cwd()]: process.cwd() };
const wasi = new WASI({ version: "preview1", args, env: process.env, preopens, returnOnExit: true });
const imports = { wasi_snapshot_preview1: wasi.wasiImport };
const { instance } = await WebAssembly.instantiate(await readFile(args[0]), imports);
process.exitCode = wasi.start(instance);
