import { afterAll } from "bun:test";
import { testListedBugs } from "../support/listed-bugs.ts";

const session = await testListedBugs("sqlite");
afterAll(() => session.close());
