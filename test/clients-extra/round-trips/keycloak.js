// Its ready realm has the same client, users and variables as the oidc preset.
export * from "./oidc.js";
