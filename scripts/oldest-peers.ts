// Prints the oldest accepted version of each optional peer dependency, as arguments for `npm install`.
import { PEERS } from "../datasources/peers.js";

for (const [name, { oldest }] of Object.entries(PEERS)) console.log(`${name}@${oldest}`);
