import { describeConversations } from "../support/conversations-contract.ts";
import { embeddedStore } from "../support/delivery.ts";

describeConversations(embeddedStore);
