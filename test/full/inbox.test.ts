import { useCluster } from "../support/cluster.ts";
import { describeInbox } from "../support/inbox-contract.ts";

const cluster = useCluster();

// Several databases are in use at once, and they could not share one Redis.
describeInbox(async () => ({ database_url: (await cluster.createStore()).database_url }));
