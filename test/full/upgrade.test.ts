import { useCluster } from "../support/cluster.ts";
import { describeUpgrades } from "../support/upgrade-contract.ts";

const cluster = useCluster();

describeUpgrades(() => cluster.createStore());
