/** Ends a run with what was skipped and why, and with the totals on a line of their own. */
export default class SummaryReporter {
  onTestRunEnd(modules, unhandledErrors) {
    const tests = modules.flatMap((module) => [...module.children.allTests()]);
    const inState = (state) => tests.filter((test) => test.result().state === state);
    const skipped = inState("skipped");
    for (const test of skipped) {
      const { missing } = test.meta();
      if (missing)
        console.log(`skipped, needs ${missing.join(", ")}: ${test.module.relativeModuleId} > ${test.fullName}`);
    }
    // A file that does not load, or a hook that throws, fails no test of its own.
    const suites = modules.flatMap((module) => [module, ...module.children.allSuites()]);
    const broken = suites.filter((suite) => suite.errors().length > 0).length + unhandledErrors.length;
    const totals = `${inState("passed").length} passed, ${inState("failed").length + broken} failed`;
    if (skipped.length > 0 && process.env.CI) {
      console.log("Nothing may be skipped under CI.");
      process.exitCode = 1;
    }
    console.log(skipped.length > 0 ? `${totals}, ${skipped.length} skipped` : totals);
  }
}
