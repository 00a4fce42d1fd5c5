import type Docker from "dockerode";
import type { ImageInfo, ImageRequest, Work } from "../backend/backend.js";
import { DevServicesError } from "../errors.js";
import type { Client } from "./client.js";
import { tolerate } from "./failures.js";
import { parseEnv, words } from "./instance.js";

export async function findImage(client: Client, image: string): Promise<ImageInfo | undefined> {
  const info = await inspectImage(client, image);
  return info && toImageInfo(info);
}

export async function provideImage(client: Client, request: ImageRequest, _work: Work): Promise<ImageInfo> {
  const info = await findImage(client, request.image);
  if (info) return info;
  throw new DevServicesError("IMAGE_MISSING", `the engine does not have the image ${request.image}`);
}

function inspectImage({ docker }: Client, image: string): Promise<Docker.ImageInspectInfo | undefined> {
  return docker.getImage(image).inspect().catch(tolerate(404));
}

function toImageInfo({ Id, Config }: Docker.ImageInspectInfo): ImageInfo {
  return {
    id: Id,
    env: parseEnv(Config?.Env),
    entrypoint: words(Config?.Entrypoint),
    command: words(Config?.Cmd),
    volumes: Object.keys(Config?.Volumes ?? {}),
  };
}
