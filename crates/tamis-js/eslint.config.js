// Run from the repository's root, as scripts/test-js does.

import js from "@eslint/js";
import globals from "globals";

const only = (files, names) => ({ files, languageOptions: { globals: names } });

export default [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  only(["crates/tamis-js/{js,test}/**/*.js"], globals["shared-node-browser"]),
  only(["crates/tamis-js/{bench,tools,test}/*.js"], globals.node),
  only(["examples/web/*.js", "crates/tamis-js/test/{app/*.js,browser.test.js}"], globals.browser),
];
