import js from "@eslint/js";
import globals from "globals";

const message = "Names and IDs must stay text, so use textContent.";
const parsers = ["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property, message }));

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: { eqeqeq: "error", "prefer-const": "error", "no-restricted-properties": ["error", ...parsers] },
  },
  { files: ["*.test.js"], languageOptions: { globals: globals.node } },
];
