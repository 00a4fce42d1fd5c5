import { serveHttp, startingUp } from "./serve.js";

const hasNoStorage = startingUp();
serveHttp(8080, ({ path }) => (path !== "/apis/ccompat/v7/subjects" ? [404] : hasNoStorage() ? [503] : [200, []]));
