import { useCluster } from "../support/cluster.ts";
import { embeddedStore } from "../support/delivery.ts";
import { describeFiles } from "../support/files-contract.ts";

const cluster = useCluster();

describeFiles(async () => ({ ...embeddedStore(), database_url: (await cluster.createStore()).database_url }));
