import { embeddedStore } from "../support/delivery.ts";
import { describeInbox } from "../support/inbox-contract.ts";

describeInbox(embeddedStore);
