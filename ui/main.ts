import "./shell.js";

// The page's import map points "lit" here, so that an extension's component needs no bundler.
export * from "lit";
