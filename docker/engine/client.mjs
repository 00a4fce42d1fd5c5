import Docker from "dockerode";

/** A dockerode client for a DOCKER_HOST. */
export function clientOf(host) {
  const socket = /^(?:unix|npipe):\/\/(.*)/.exec(host);
  // For any other kind of address, dockerode reads DOCKER_HOST and the TLS variables itself.
  return socket ? new Docker({ socketPath: socket[1], host: undefined }) : new Docker();
}

export function answers(docker) {
  return docker.ping().then(
    () => true,
    () => false,
  );
}

/** Image ids by tag. */
export async function imageIds(docker) {
  const images = await docker.listImages();
  return new Map(images.flatMap(({ Id, RepoTags }) => (RepoTags ?? []).map((tag) => [tag, Id])));
}
