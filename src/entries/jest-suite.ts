export { Suite } from "../testing/suite.js";
