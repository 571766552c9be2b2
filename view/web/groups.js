// One value of a cohort, group by group: a dot for each recording, and the statistics.

import { data, find, numberCell, shorten, svg, table } from "./dom.js";
import { numberText, padded, quantile, sorted, ticks } from "./numbers.js";

const WIDTH = 900;
const LEFT = 150;
const ROW = 46;

export const groups = [...new Set(data.members.map(({ group }) => group))];

/** Where a member's report is. Encoding each part keeps a name from reading as a scheme or a query. */
export const reportLink = ({ report }) => (report ? { href: report.map(encodeURIComponent).join("/") } : {});

function describe(group, column) {
  const members = data.members.filter((member) => member.group === group && Number.isFinite(member.values[column]));
  const values = sorted(members.map((member) => member.values[column]));
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const deviation = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1));
  return { name: group || "all", members, values, mean, deviation: values.length > 1 ? deviation : NaN };
}

function strips(described, column) {
  const all = sorted(described.flatMap(({ values }) => [...values]));
  const [low, high] = padded(all[0], all.at(-1), 0.04);
  const x = (value) => LEFT + ((WIDTH - LEFT - 20) * (value - low)) / (high - low);
  const bottom = ROW * described.length;
  const axis = ticks(low, high, 9).flatMap((tick) => [
    svg("path", { class: "grid", d: `M${x(tick)} 0V${bottom}` }),
    svg("text", { x: x(tick), y: bottom + 15, "text-anchor": "middle" }, numberText(tick, 6)),
  ]);
  const rows = described.flatMap(({ name, members, mean }, row) => {
    const y = ROW * (row + 0.5);
    const dots = members.map((member, index) => {
      const value = member.values[column];
      // Multiples of the golden ratio spread the dots evenly, and the same way each time.
      const cy = y + (((index * 0.618 + 0.5) % 1) - 0.5) * ROW * 0.55;
      const dot = svg("circle", { cx: x(value), cy, r: 3.5 }, svg("title", {}, `${member.name}: ${numberText(value, 4)}`));
      return svg("a", { ...reportLink(member), tabindex: -1 }, dot);
    });
    const bar = members.length ? svg("path", { class: "mean", d: `M${x(mean)} ${y - ROW * 0.38}v${ROW * 0.76}` }) : null;
    return [svg("text", { x: LEFT - 12, y: y + 4, "text-anchor": "end" }, shorten(name, 20)), ...dots, bar];
  });
  const caption = `${data.columns[column]}; a dot is a recording, a bar the mean`;
  const title = svg("text", { x: (LEFT + WIDTH) / 2, y: bottom + 34, "text-anchor": "middle" }, caption);
  return svg("svg", { viewBox: `0 0 ${WIDTH} ${bottom + 40}` }, axis, rows, title);
}

export function drawGroups(column) {
  const described = groups.map((group) => describe(group, column));
  find("#strips").replaceChildren(strips(described, column));
  const header = ["Recordings", "Mean", "SD", "Least", "Median", "Greatest"].map((text) => numberCell(text, "th"));
  const rows = described.map(({ name, values, mean, deviation }) => {
    const numbers = [values.length, mean, deviation, ...[0, 0.5, 1].map((share) => quantile(values, share))];
    return [name, ...numbers.map((value) => numberCell(numberText(value, 4)))];
  });
  find("#statistics").replaceChildren(table(["Group", ...header], rows));
}
