import "./elasticsearch.js";

if (process.env.DISABLE_SECURITY_PLUGIN !== "true") throw new Error("No admin password was given");
