// `make lint-js` runs this from the project's root, so the paths below start there.
import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".*/", "build/", "dist/"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { files: ["firmware/**/*.js"], languageOptions: { globals: globals.node } },
  { files: ["signboard/**/*.js"], languageOptions: { globals: globals.browser } },
];
