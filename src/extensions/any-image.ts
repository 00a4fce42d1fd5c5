import * as v from "valibot";
import { serviceSchema } from "../config/service-schema.js";
import { owned } from "../services/owned.js";
import { container } from "../startables/container.js";
import { defineExtension } from "./extension.js";

/** Serves a service with no preset. All but the image reaches the container as common settings. */
export const anyImage = defineExtension({
  name: "container",
  description: "Any image, or one built from a Dockerfile.",
  config: v.object({ image: serviceSchema.entries.image }),
  services: ({ name, config: { image } }) =>
    owned()
      .feature("container")
      .name(name)
      .startable(() => container(image ? { image } : { build: "." }))
      .build(),
});
