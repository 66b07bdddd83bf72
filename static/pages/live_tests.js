// Keeps the list of tests up to date while it is in sight.
import { refresh } from "./refresh.js";

const EVERY_MS = 2000;

setInterval(() => document.hidden || refresh(), EVERY_MS);
