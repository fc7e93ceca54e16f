import { memoryPubSub } from "cookoo-ts/datasources";
import { pubSubContract } from "./contract.js";

pubSubContract(memoryPubSub);
