// We give dockerode a modem and build archives of our own. Its defaults would bring ssh2, gRPC and protobuf along.
const UNUSED = /^(docker-modem|tar-fs|zlib|@balena\/dockerignore|\.\/session|\.\/buildkit)$/;

export const plugin = {
  name: "lean-dockerode",
  setup(bundle) {
    bundle.onResolve({ filter: UNUSED }, ({ importer }) =>
      /node_modules[\\/]dockerode[\\/]/.test(importer) ? { path: "unused", namespace: "lean-dockerode" } : undefined,
    );
    bundle.onLoad({ filter: /^/, namespace: "lean-dockerode" }, () => ({ contents: "module.exports = {};" }));
  },
};
