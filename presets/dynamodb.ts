import { container, defineExtension, owned, wait } from "devservices";
import * as v from "valibot";
import { httpUrl } from "./shared/address.js";
import { AWS, awsVariables } from "./shared/aws.js";
import { sendSigned } from "./shared/aws-signature.js";
import * as setting from "./shared/settings.js";

/** Without -sharedDb, each access key and region would see other tables. */
const COMMAND = ["-jar", "DynamoDBLocal.jar", "-sharedDb", "-disableTelemetry"];

const LIST_TABLES = {
  method: "POST",
  headers: { "content-type": "application/x-amz-json-1.0", "x-amz-target": "DynamoDB_20120810.ListTables" },
  body: '{"Limit":1}',
};

export default defineExtension({
  name: "dynamodb",
  description: "Amazon DynamoDB Local.",
  verified: "documentation",
  detect: {
    suggest: ["@aws-sdk/client-dynamodb", "@aws-sdk/lib-dynamodb", "dynamoose", "electrodb"],
    unless: ["AWS_ENDPOINT_URL_DYNAMODB", "DYNAMODB_ENDPOINT"],
  },
  config: v.object({ image: setting.image("amazon/dynamodb-local:3.3.2") }),
  services: ({ name, config: { image } }) =>
    owned()
      .feature("dynamodb")
      .name(name)
      .startable(() =>
        container({
          image,
          ports: [8000],
          configure: ({ persist, launch }) => ({
            command: launch.command ?? [...COMMAND, ...(persist ? ["-dbPath", "/data"] : ["-inMemory"])],
          }),
          data: "/data",
          // The image has no data folder, and a volume on a new path belongs to root.
          user: "root",
          ready: wait.custom(
            (server, { signal }) =>
              sendSigned(server, "/", { ...AWS, service: "dynamodb" }, { ...LIST_TABLES, signal }),
            "a list of its tables",
          ),
        }),
      )
      .config(awsVariables(AWS))
      .configProvider({ AWS_ENDPOINT_URL_DYNAMODB: httpUrl(8000), DYNAMODB_ENDPOINT: httpUrl(8000) })
      .recognize({ images: ["amazon/dynamodb-local", "aws-dynamodb-local/aws-dynamodb-local"] })
      .build(),
});
