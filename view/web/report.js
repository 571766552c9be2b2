// Puts the report, or the live view, together.

import { MARGIN } from "./canvas.js";
import { probes, updateControls, wireControls } from "./controls.js";
import { data, find, setHeading } from "./dom.js";
import { drawGraph } from "./graph.js";
import { drawHeat } from "./heat.js";
import { listAnnotations, listEvents, listRanking, listWarnings, markEvent } from "./lists.js";
import { watch } from "./live.js";
import { buildMeasures, drawMeasure } from "./measures.js";
import { findings, measures, recording, scene, signals, tracks } from "./model.js";
import { counted, lengthText, numberText } from "./numbers.js";
import { drawAxes, drawNavigator } from "./timeline.js";
import { drawTraces } from "./traces.js";
import { onChange, showAll, view } from "./view.js";

function summary() {
  const [signal] = signals;
  const events = recording.events.length > data.listed ? `over ${data.listed} events` : counted(findings().length, "event");
  const parts = [
    data.live ? "Live" : lengthText(recording.end),
    signal && `${counted(signal.columns.length, "channel")} at ${numberText(signal.rate, 6)} Hz`,
    !data.live && scene.detects && events,
  ];
  return parts.filter(Boolean).join(" · ");
}

function paint() {
  drawNavigator();
  drawAxes();
  if (view.signal) probes.set(find("#traces canvas"), drawTraces());
  for (const measure of measures) {
    if (!measure.element.hidden) probes.set(measure.element.querySelector("canvas"), drawMeasure(measure));
  }
  if (view.measure) probes.set(find("#heat canvas"), drawHeat());
  markEvent();
  listRanking();
  updateControls();
}

if (!data.live) {
  data.tracks.forEach((update, index) => tracks[index].update(update));
  Object.assign(recording, data.marks, { end: data.duration });
}
setHeading(scene.title, scene.simulated);
find("#summary").textContent = summary();
for (const [side, pixels] of Object.entries(MARGIN)) find("#plots").style.setProperty(`--${side}`, `${pixels}px`);
find("#traces").hidden = find("#gain").hidden = !view.signal;
find("#heat").hidden = !view.measure;
buildMeasures();
wireControls();
listEvents();
listAnnotations();
listWarnings(data.warnings ?? []);
drawGraph();
onChange(paint);
if (data.live) watch();
else showAll();
paint();
