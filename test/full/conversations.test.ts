import { useCluster } from "../support/cluster.ts";
import { describeConversations } from "../support/conversations-contract.ts";

const cluster = useCluster();

describeConversations(() => cluster.createStore());
