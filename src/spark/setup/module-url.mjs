// Stands for `import.meta.url` in the CommonJS bundles, and is left out of those that never ask for it.
export const moduleUrl = /* @__PURE__ */ (() => require('node:url').pathToFileURL(__filename).href)();
