import { embeddedStore } from "../support/delivery.ts";
import { describeOutbox } from "../support/outbox-contract.ts";

describeOutbox(embeddedStore);
