import { discovered } from "../../src/services/discovered.js";
import { owned } from "../../src/services/owned.js";
owned()
    .feature("queue")
    .dependsOn("db")
    .startable((dependencies) => {
    // @ts-expect-error It does not depend on that.
    void dependencies.cache;
    return dependencies.db.url ? queue : Promise.resolve(queue);
})
    .configProvider({ DEPTH: (started) => started.depth() })
    // @ts-expect-error This Startable has no such method.
    .postStartHook((started) => started.purge())
    .build();
const unnamed = owned().startable(() => queue);
// @ts-expect-error It has no feature.
unnamed.build();
// @ts-expect-error It has no Startable.
owned().feature("queue").shared().build();
// @ts-expect-error That is not a Startable.
owned().startable(() => ({ start() { } }));
// @ts-expect-error It has no feature.
discovered().containerId("abc").build();
