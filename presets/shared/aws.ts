/** The same for every preset, because an app has one set of AWS variables. DynamoDB takes only letters and digits. */
export const AWS = { accessKey: "devservices", secretKey: "devservices", region: "us-east-1" };

export type AwsLogin = typeof AWS;

export function awsVariables({ accessKey, secretKey, region }: AwsLogin): Record<string, string> {
  return { AWS_ACCESS_KEY_ID: accessKey, AWS_SECRET_ACCESS_KEY: secretKey, AWS_REGION: region };
}
