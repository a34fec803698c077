// The replay. Position 0 is the start, 1 to steps.length are the steps, and END is the answer.

const data = JSON.parse(byId("data").textContent);
const steps = data.steps.map(([first, sent, arrival, round, sender, receivers, speech, changes]) => {
  const [kind, sentence, aside, marks] = data.speeches[speech];
  const [name, role] = data.kinds[kind];
  const said = { kind: name, role, sentence, aside, marks };
  return { first, sent, arrival, round, sender, receivers, changes, ...said };
});
const END = steps.length + 1;
const STEP_MS = 1100;
const TRANSCRIPT_LINES = 7;
// Paul Tol's muted colours. They only echo who owns a variable, so nothing rests on them.
const HUES = ["#88ccee", "#44aa99", "#ddcc77", "#aa4499", "#117733", "#6655bb", "#cc6677", "#999933", "#882255"];

const nameOf = (agent) => data.agents[agent][0];
const nodeOf = (agent) => data.agents[agent][1];
const slider = byId("slider");
const speed = byId("speed");

byId("replay").hidden = false;
byId("replay").dataset.shape = data.shape.kind;
// The stage takes what is left of the first screen.
sized(document.body, () => styled(byId("replay"), { "--above": `${byId("replay").offsetTop}px` }));
byId("script").hidden = !steps.length;
const hues = data.tinted && data.network.nodes.map((_, i) => HUES[i % HUES.length]);
const showNetwork = drawNetwork(byId("network"), data.network, hues);
const showShape = SHAPES[data.shape.kind](byId("shape"), data.shape, {
  tools: byId("tools"),
  hues: hues && data.owners.map((owner) => hues[owner]),
  final: data.final,
});

let position = END;
let timer = null; // set while playing
let known = { position: 0, spots: new Map() };

function applied(spots, changes) {
  for (const [variable, spot] of changes) {
    if (spot === null) spots.delete(variable);
    else spots.set(variable, spot);
  }
  return spots;
}

function spotsAt(target) {
  if (target === END) return applied(new Map(), data.final);
  if (target < known.position) known = { position: 0, spots: new Map() };
  while (known.position < target) applied(known.spots, steps[known.position++].changes);
  return known.spots;
}

// Earlier messages that are still on their way. Only the simulator knows when each arrives.
function earlier(index) {
  const now = steps[index].sent;
  return steps.slice(Math.max(0, index - 40), index).flatMap(({ sent, arrival, sender, receivers, role }) => {
    if (arrival === null || arrival <= now) return [];
    const share = (now - sent + 0.3) / (arrival - sent);
    return receivers.map((to) => ({ from: nodeOf(sender), to: nodeOf(to), role, share }));
  });
}

function route({ sender, receivers, kind, role }) {
  const more = receivers.length > 5 ? ` and ${number(receivers.length - 4)} more` : "";
  const names = (more ? receivers.slice(0, 4) : receivers).map(nameOf).join(", ");
  const parties = [html("bdi", {}, nameOf(sender)), " → ", html("bdi", {}, names), more];
  return [html("span", { class: `kind ${role}` }, kind), html("span", { class: "parties" }, ...parties)];
}

// How many messages a summarised run leaves out just before a step.
function skipped(index) {
  const before = steps[index - 1];
  return steps[index].first - (before ? before.first + before.receivers.length : 1);
}

function when(index) {
  const { first, receivers, round, sent } = steps[index];
  const last = first + receivers.length - 1;
  const which = last > first ? `messages ${number(first)}–${number(last)}` : `message ${number(first)}`;
  return [
    skipped(index) && `${number(skipped(index))} skipped`,
    `round ${number(round)}`,
    data.microseconds && `${(sent / 1000).toFixed(1)} ms`,
    `${which} of ${number(data.messages)}`,
  ].filter(Boolean).join(" · ");
}

function showCaption(step) {
  byId("caption").className = step?.role ?? "";
  byId("sentence").classList.toggle("long", step?.sentence.length > 130);
  if (step) {
    const aside = step.aside ? [" ", html("small", {}, ...emphasised(step.aside))] : [];
    byId("route").replaceChildren(...route(step), html("span", { id: "when" }, when(position - 1)));
    byId("sentence").replaceChildren(...emphasised(step.sentence), ...aside);
  } else {
    const hint = position ? "The end. Press Play to watch how they got here." : "The start";
    byId("route").textContent = steps.length ? hint : "There is no message to replay.";
    byId("sentence").textContent = position ? data.ending : "No agent has said anything yet.";
  }
  slider.value = position;
  slider.setAttribute("aria-valuetext", step ? when(position - 1) : position ? "the end" : "the start");
}

function showTranscript() {
  const start = clamp(position - 4, 0, Math.max(0, steps.length - TRANSCRIPT_LINES));
  const lines = steps.slice(start, start + TRANSCRIPT_LINES).map((step, i) => {
    const gap = skipped(start + i);
    const line = html(
      "li",
      { "aria-current": start + i + 1 === position, "data-position": start + i + 1 },
      html("span", { class: "count" }, number(step.first)),
      ...route(step),
      html("span", { class: "said" }, ...emphasised(step.sentence)),
    );
    return gap ? [html("li", { class: "gap" }, `${number(gap)} messages are left out here`), line] : line;
  });
  byId("transcript").replaceChildren(...lines.flat());
}

// `duration` is how long the message takes to travel; without one it is simply there.
function go(target, duration = 0) {
  position = clamp(target, 0, END);
  const step = steps[position - 1];
  const { marks = [], role = "" } = step ?? {};
  const named = new Set(marks.map(([variable]) => variable));
  styled(byId("shape"), { "--pace": `${Math.min(duration, 300)}ms` });
  showShape({ spots: spotsAt(position), marks, role, tone: (v) => (named.has(v) ? role : "") });
  const ends = step && { from: nodeOf(step.sender), to: step.receivers.map(nodeOf) };
  showNetwork(step && { ...step, ...ends, earlier: earlier(position - 1), duration, playing: !!timer });
  const answer = position === END && data.answered;
  byId("showing").textContent = answer ? "The answer" : "Values last announced";
  showCaption(step);
  showTranscript();
}

function setTimer(next) {
  clearTimeout(timer);
  timer = next;
  byId("play").textContent = timer ? "Pause" : "Play";
  byId("caption").setAttribute("aria-live", timer ? "off" : "polite");
}

// A nogood stays twice as long, because it takes longer to read. High speeds skip frames.
function advance() {
  const interval = STEP_MS / speed.value;
  const stride = Math.ceil(40 / interval);
  const target = position + stride;
  const duration = interval * stride * (steps[target - 1]?.role === "nogood" ? 2 : 1);
  setTimer(target < END ? setTimeout(advance, duration) : null);
  go(target, duration > 100 ? duration * 0.9 : 0);
}

function seek(target, duration = 0) {
  setTimer(null);
  go(target, duration);
}

function toggle() {
  if (timer) return seek(position);
  if (position === END) position = 0;
  advance();
}

function nextNogood() {
  const after = position === END ? 0 : position;
  const index = steps.findIndex((step, i) => i >= after && step.role === "nogood");
  seek(index < 0 ? END : index + 1, 500);
}

function drawDensity() {
  const bars = Math.min(steps.length, 100);
  const rects = range(bars).map((x) => {
    const [from, to] = [x, x + 1].map((edge) => Math.floor((edge * steps.length) / bars));
    const height = steps.slice(from, to).filter(({ role }) => role === "nogood").length / (to - from);
    const [left, width] = [from + 0.5, (to - from) * 0.8].map((length) => length / END);
    return svg("rect", { x: left, y: 1 - height, width, height });
  });
  filled(byId("density"), { viewBox: "0 0 1 1" }, rects);
}

const ACTIONS = [
  ["first", "Home", () => seek(0)],
  ["back", "ArrowLeft", () => seek(position - 1, 500)],
  ["play", " ", toggle],
  ["forward", "ArrowRight", () => seek(position + 1, 500)],
  ["last", "End", () => seek(END)],
  ["nogood", "n", nextNogood],
];
for (const [id, , action] of ACTIONS) byId(id).addEventListener("click", action);
addEventListener("keydown", (event) => {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const action = ACTIONS.find((row) => row[1] === key)?.[2];
  // A menu keeps its own keys, and so does a button that was reached by the keyboard.
  const theirs = event.target.matches?.(key === " " ? "select, summary, button" : "select");
  if (!action || theirs || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
byId("controls").addEventListener("click", (event) => {
  if (event.detail) event.target.closest("button")?.blur();
});
slider.addEventListener("input", () => seek(slider.valueAsNumber));
byId("transcript").addEventListener("click", (event) => {
  const target = event.target.closest("[data-position]")?.dataset.position;
  if (target) seek(Number(target), 500);
});

// An address that ends in #message=N opens at that message, or at the next one that was kept.
function follow() {
  const wanted = Number(/^#message=(\d+)$/.exec(location.hash)?.[1]);
  const index = steps.findIndex(({ first, receivers }) => first + receivers.length > wanted);
  seek(index < 0 ? END : index + 1);
}
addEventListener("hashchange", follow);

slider.max = END;
byId("nogood").disabled = !steps.some(({ role }) => role === "nogood");
drawDensity();
follow();
