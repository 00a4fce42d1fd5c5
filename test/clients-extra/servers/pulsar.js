// Pulsar's connect and lookup, with the message classes that are generated from its own protocol definition.
import api from "pulsar-flex/src/commands/protocol/pulsar/pulsar_pb.js";
import { int, serveHttp, serveTcp, startingUp } from "./serve.js";

const { BaseCommand, CommandConnected, CommandLookupTopicResponse: Lookup } = api;
const byName = (list) => Object.fromEntries(list.split(",").map((entry) => entry.split(/:(.*)/)));
const advertised = byName(process.env.PULSAR_PREFIX_advertisedListeners);
if (!advertised[process.env.PULSAR_PREFIX_internalListenerName]) throw new Error("The internal listener is unknown");
const hasNoNamespace = startingUp();

function answer(command, listener) {
  if (command.getConnect()?.getClientVersion()) {
    return new BaseCommand()
      .setType(BaseCommand.Type.CONNECTED)
      .setConnected(new CommandConnected().setServerVersion("4"));
  }
  const reply = new Lookup().setRequestId(command.getLookuptopic().getRequestId());
  if (hasNoNamespace()) reply.setResponse(Lookup.LookupType.FAILED).setMessage("Namespace not found");
  else reply.setResponse(Lookup.LookupType.CONNECT).setBrokerserviceurl(advertised[listener]);
  return new BaseCommand().setType(BaseCommand.Type.LOOKUP_RESPONSE).setLookuptopicresponse(reply);
}

for (const [listener, url] of Object.entries(byName(process.env.PULSAR_PREFIX_bindAddresses))) {
  serveTcp(Number(new URL(url).port), async ({ read, write }) => {
    for (;;) {
      const frame = await read((await read(4)).readUInt32BE());
      const reply = answer(BaseCommand.deserializeBinary(frame.subarray(4)), listener).serializeBinary();
      write(int(4, reply.length + 4), int(4, reply.length), reply);
    }
  });
}
serveHttp(8080, () => [200, ["standalone"]]);
