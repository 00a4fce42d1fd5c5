import { Readable } from "node:stream";
import type Docker from "dockerode";
import type { Labels, Volume } from "../backend/backend.js";
import { DevServicesError } from "../errors.js";
import { type Client, labelFilter } from "./client.js";
import { refused, tolerate } from "./failures.js";

const MOUNT_POINT = "/devservices-volume";

export async function listVolumes({ docker }: Client, labels: Labels): Promise<Volume[]> {
  const { Volumes } = await docker.listVolumes({ filters: labelFilter(labels) });
  // Podman gives the volumes that have any of the labels.
  return (Volumes ?? [])
    .map(({ Name, Labels }) => ({ name: Name, labels: Labels ?? {} }))
    .filter((volume) => Object.entries(labels).every(([key, value]) => volume.labels[key] === value));
}

export async function createVolume({ docker }: Client, name: string, labels: Labels): Promise<void> {
  await docker.createVolume({ Name: name, Labels: labels }).catch(tolerate(409, /already exists/));
}

export async function removeVolume({ docker }: Client, name: string): Promise<void> {
  try {
    await docker.getVolume(name).remove().catch(tolerate(404));
  } catch (cause) {
    if (!refused(cause, 409)) throw cause;
    throw new DevServicesError("VOLUME_IN_USE", `the volume ${name} is in use by a container`, {
      details: [cause.said],
      remedy: "Remove that container first.",
      cause,
    });
  }
}

/**
 * Streams an archive between two containers that are never started, so the image needs no program at all.
 * One would not do: the engine locks a container while it is read.
 */
export async function copyVolume(
  { docker, wire }: Client,
  from: string,
  to: string,
  { image, labels }: { image: string; labels: Labels },
): Promise<void> {
  const helpers: Docker.Container[] = [];
  const holder = async (volume: string) => {
    // The engine would make a missing volume, and an empty copy would pass for a good one.
    await docker.getVolume(volume).inspect();
    const HostConfig = { Binds: [`${volume}:${MOUNT_POINT}`], NetworkMode: "none" };
    const helper = await docker.createContainer({ Image: image, Labels: labels, Entrypoint: ["none"], HostConfig });
    helpers.push(helper);
    return helper;
  };
  try {
    const source = await holder(from);
    const target = await holder(to);
    const archive = (await source.getArchive({ path: MOUNT_POINT })) as Readable;
    await target
      .putArchive(Readable.from(wire.read(archive)), { path: "/", copyUIDGID: false })
      .finally(() => archive.destroy());
  } finally {
    await Promise.all(helpers.map((helper) => helper.remove({ force: true, v: true }).catch(tolerate(404))));
  }
}
