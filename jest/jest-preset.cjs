// On Windows, Jest looks for `devservices\jest\jest-preset`, which matches no export and is read as a path.
module.exports = require("../dist/jest-preset.cjs");
