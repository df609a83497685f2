// The checkout has no node_modules: `make lint` has npx fetch ESLint, and these packages lie beside it.
const besideEslint = require("node:module").createRequire(require("node:fs").realpathSync(process.argv[1]));
const { recommended } = besideEslint("@eslint/js").configs;
const { browser } = besideEslint("globals");

// These scripts are older than this check, and are left out of it. No script is to be added to the list.
const UNLINTED = [
  "charts",
  "jump",
  "keyboard",
  "legs",
  "overview",
  "page",
  "stations",
  "triangle",
  "triangle-figures",
  "triangle-series",
];

module.exports = [
  { ignores: UNLINTED.map((name) => `site/assets/reportgen/${name}.js`) },
  // What `make demo` generates in the checkout.
  { ignores: ["site/assets/generated/", "site/reports/"] },
  {
    files: ["site/**/*.js"],
    languageOptions: { sourceType: "script", globals: { ...browser, Plotly: "readonly", reportgen: "readonly" } },
    rules: recommended.rules,
  },
];
