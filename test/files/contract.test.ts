import { embeddedStore } from "../support/delivery.ts";
import { describeFiles } from "../support/files-contract.ts";

describeFiles(embeddedStore);
