/** The user's place in the bulk view. It is stored in the URL, so that a link shows the same view. */

import { CARRIED } from "../labels/optional_marks.js";

export const CLASSES = ["N", "A", "V", "Q"];
const VIEWS = ["groups", "intervals", "t-end", "learn"];
export const ORDERS = { odd: "Outliers first", time: "By time", doubt: "Doubtful first" };
export const LEARNED = ["beats", "waves"];
/** The choices for the end of the plots' axes. The server plots longer intervals at the last value. */
export const REACHES_MS = [1200, 1600, 2000, 3000];
/** Enough corners for any hand-drawn lasso, and few enough to fit in a URL. */
export const MAX_CORNERS = 60;

/** The most splits that the server accepts. */
export const MAX_SPLITS = 100;

const MAX_RR_MS = 100_000;
const KEY = /^[A-Za-z0-9.]{1,64}$/;

/**
 * @typedef {[least: number | null, most: number | null]} Bounds In ms.
 * @typedef {object} Place
 * @property {string | null} view One of `VIEWS`; null on the paper.
 * @property {string[]} splits Groups that are shown as their parts.
 * @property {string | null} group The group under the cursor.
 * @property {boolean} odd Whether only its outliers are listed.
 * @property {number[][] | null} lasso Corners on the Lorenz plot.
 * @property {Bounds | null} before
 * @property {Bounds | null} after
 * @property {string[]} classes Those that the plots show and select.
 * @property {number | null} reach
 * @property {number | null} beat The sample of the beat whose mark is carried.
 * @property {string} mark Which of its marks that is.
 * @property {string[]} layers What is learned.
 * @property {string} order
 * @property {number} page From 0.
 */

/** @type {Place} */
export const START = {
  view: null,
  splits: [],
  group: null,
  odd: false,
  lasso: null,
  before: null,
  after: null,
  classes: CLASSES,
  reach: null,
  beat: null,
  mark: "t_end",
  layers: LEARNED,
  order: "odd",
  page: 0,
};

export const NO_REGION = { lasso: null, before: null, after: null };

const whole = (text) => (/^\d{1,12}$/.test(text) ? Number(text) : undefined);
const among = (choices) => (text) => choices.find((choice) => String(choice) === text);
const flag = (text) => text === "1" || undefined;
const some = (choices) => (text) => {
  const named = choices.filter((choice) => text.split("-").includes(choice));
  return named.length ? named : undefined;
};

function readBounds(text) {
  const ends = text.match(/^(\d{1,5})?-(\d{1,5})?$/)?.slice(1);
  const [least, most] = ends?.map((end) => (end ? Number(end) : null)) ?? [null, null];
  const given = least !== null || most !== null;
  return given && least <= (most ?? Infinity) ? [least, most] : undefined;
}

function readLasso(text) {
  const corners = text.split("_").map((corner) => corner.match(/^(-?\d{1,5})x(-?\d{1,5})$/));
  if (corners.length < 3 || corners.length > MAX_CORNERS || corners.includes(null)) return undefined;
  return corners.map((corner) => corner.slice(1).map(Number));
}

function readKeys(text) {
  const keys = text.split("-");
  return keys.length <= MAX_SPLITS && keys.every((key) => KEY.test(key)) ? keys : undefined;
}

const dashed = (parts) => parts.join("-");
const LISTS = ["groups", "intervals"];

/** For each part of a place: the views that it matters in, how to read it, and how to write it. */
const PARTS = {
  splits: [["groups"], readKeys, dashed],
  group: [["groups"], (text) => text.match(KEY)?.[0]],
  odd: [["groups"], flag, Number],
  lasso: [["intervals"], readLasso, (corners) => corners.map((corner) => corner.join("x")).join("_")],
  before: [["intervals"], readBounds, dashed],
  after: [["intervals"], readBounds, dashed],
  classes: [["intervals"], some(CLASSES), dashed],
  reach: [["intervals"], among(REACHES_MS)],
  beat: [["t-end"], whole],
  mark: [["t-end"], among(Object.keys(CARRIED))],
  layers: [["learn"], some(LEARNED), dashed],
  order: [LISTS, among(Object.keys(ORDERS))],
  page: [VIEWS, (text) => (whole(text) ? whole(text) - 1 : undefined), (page) => page + 1],
};

/** The query parameters that a place can take up. */
export const PLACE_NAMES = ["view", ...Object.keys(PARTS)];

/**
 * @param {URLSearchParams} query
 * @param {Place} [held] Gives the parts that matter only in other views.
 * @returns {{place: Place, garbled: boolean}} What cannot be read is left out.
 */
export function readPlace(query, held = START) {
  const view = among(VIEWS)(query.get("view")) ?? null;
  const place = { ...held, view };
  let garbled = query.has("view") && !view;
  for (const [name, [views, read]] of Object.entries(PARTS)) {
    if (!views.includes(view)) continue;
    const value = query.has(name) ? read(query.get(name)) : START[name];
    garbled ||= value === undefined;
    place[name] = value ?? START[name];
  }
  if (place.lasso) place.before = place.after = null;
  if (view === "t-end" && place.beat === null) return { place: { ...place, view: null }, garbled: true };
  return { place, garbled };
}

/** The parts of a place that differ from the defaults, as query parameters. @param {Place} place */
export function placeQuery(place) {
  if (!place.view) return [];
  const parts = Object.entries(PARTS)
    .filter(([name, [views]]) => views.includes(place.view) && String(place[name]) !== String(START[name]))
    .map(([name, [, , write = String]]) => [name, String(write(place[name]))]);
  return [["view", place.view], ...parts];
}

/** @param {Bounds | null} bounds */
const endsOf = (bounds) => [bounds?.[0] ?? 0, bounds?.[1] ?? MAX_RR_MS];

/** The beats that a place lists, as the API selects them; null if it lists none. @param {Place} place */
export function selectionOf({ view, group, odd, lasso, before, after, classes }) {
  if (view === "groups") return group && { group, ...(odd && { odd }) };
  if (view !== "intervals" || !(lasso || before || after)) return null;
  const selection = classes.length < CLASSES.length ? { classes } : {};
  if (lasso) return { ...selection, lasso };
  if (!after) return { ...selection, rr_ms: endsOf(before) };
  // A point on a polygon's edge may fall either way, and both bounds are meant to be inside.
  const [[left, right], [low, high]] = [before, after].map(endsOf).map(([a, b]) => [a - 0.01, b + 0.01]);
  const box = [left, right, right, left].map((x, corner) => [x, corner < 2 ? low : high]);
  return { ...selection, lasso: box };
}

/** Whether a group is `parent` or one of its parts. */
export const isWithin = (key, parent) => key === parent || key.startsWith(`${parent}.`);

/** The split that made a group, if any. @param {Place} place */
export const parentOf = ({ group, splits }) =>
  splits.find((key) => group && key === group.slice(0, Math.max(0, group.lastIndexOf("."))));
