import { embeddedStore } from "../support/delivery.ts";
import { describeIsolation } from "../support/isolation-contract.ts";

describeIsolation(embeddedStore);
