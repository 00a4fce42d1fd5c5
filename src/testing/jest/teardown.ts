import { jestBroker } from "./host.js";

module.exports = ({ watch, watchAll }: { watch?: boolean; watchAll?: boolean }) =>
  watch || watchAll ? jestBroker().nextRun() : jestBroker().release();
