import * as tamis from "tamis";
import * as reader from "tamis/reader";
import { checkGolden } from "../shared/golden.js";
import { compareNames } from "../shared/names.js";

const read = async (name) => new Uint8Array(await (await fetch(`/golden/${name}`)).arrayBuffer());

window.checks = {
  golden: async (names) => [await checkGolden(tamis, names, read), await checkGolden(reader, names, read)],
  names: () => compareNames(tamis, reader),
};
