// A real SMTP server, and the part of Mailpit's API that lists what it caught.
import { dirname } from "node:path";
import { text } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";
import { serveHttp, startingUp, stored } from "./serve.js";

const [{ messages }, save] = stored(dirname(process.env.MP_DATABASE ?? "/tmp/mailpit.db"), { messages: [] });
const [smtpIsBusy, apiIsDown] = [startingUp(1), startingUp()];

new SMTPServer({
  authOptional: true,
  disabledCommands: ["STARTTLS"],
  disableReverseLookup: true,
  onConnect: (_session, done) => done(smtpIsBusy() ? Object.assign(new Error("Not yet"), { responseCode: 421 }) : null),
  async onData(stream, _session, done) {
    messages.unshift({ Subject: /^Subject: (.*)/m.exec(await text(stream))[1] });
    save();
    done();
  },
})
  .on("error", () => {})
  .listen(1025);
serveHttp(8025, ({ path }) => (apiIsDown() ? [503] : [200, path === "/api/v1/messages" ? { messages } : ""]));
