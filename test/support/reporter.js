/** Ends a run with what was skipped or tried again and why, and with the totals on a line of their own. */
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
    for (const test of inState("passed").filter((test) => test.diagnostic().flaky)) {
      console.log(`passed only on its second try: ${test.module.relativeModuleId} > ${test.fullName}`);
      for (const { message, stack } of test.result().errors ?? []) console.log(stack ?? message);
    }
    // A file that does not load, or a hook that throws, fails no test of its own.
    const suites = modules.flatMap((module) => [module, ...module.children.allSuites()]);
    const broken = suites.filter((suite) => suite.errors().length > 0).length + unhandledErrors.length;
    // needs() has already refused the absences that CI does not allow.
    if (process.env.CI && skipped.some((test) => !test.meta().missing)) {
      console.log("Under CI, only needs() may skip a test.");
      process.exitCode = 1;
    }
    if (skipped.length > 0) console.log(`${skipped.length} skipped`);
    console.log(`${inState("passed").length} passed, ${inState("failed").length + broken} failed`);
  }
}
