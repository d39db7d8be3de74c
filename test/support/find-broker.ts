import { findBroker } from "../../cli/cluster/broker-binary.js";

/** Once for all tests. Without a broker the cluster's tests are skipped, unless this is CI or one was named. */
export default async function setup(project) {
  const { FAULTMESH_NATS_SERVER: named, CI } = process.env;
  const natsServer = await findBroker(named, console.error).catch((error) => {
    if (named !== undefined || CI === "true") throw error;
    console.warn(`Skipping the cluster's tests: ${error.message}`);
    return null;
  });
  project.provide("natsServer", natsServer);
}
