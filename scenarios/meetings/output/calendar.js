// A calendar: a column for each day, and a card for each occurrence of a meeting.
// A spot is [day, row, ...the later days of a series].

const CARDS_SHARE = 0.92; // of a day's width; refused times show in the rest

// Meetings that overlap share their day's width. Gives each its lane, and the number of lanes.
function inLanes(entries) {
  entries.sort((a, b) => a.day - b.day || a.start - b.start || a.variable - b.variable);
  let cluster = { day: -1, ends: [] };
  for (const entry of entries) {
    const over = (end) => end <= entry.start + 0.01;
    if (entry.day !== cluster.day || cluster.ends.every(over)) cluster = { day: entry.day, ends: [] };
    const free = cluster.ends.findIndex(over);
    entry.lane = free < 0 ? cluster.ends.length : free;
    entry.cluster = cluster;
    cluster.ends[entry.lane] = entry.end;
  }
  return entries.map((entry) => ({ ...entry, lanes: entry.cluster.ends.length }));
}

function drawCalendar(root, { names, days, hours, meetings, zone }, { tools, hues, final }) {
  const cards = meetings.map(({ where, who }, v) => {
    const details = [where, who.join(", ")].filter(Boolean).join(" · ");
    const title = `${names[v]}\n${details}`;
    const card = html("div", { title }, html("b", {}, names[v]), " ", html("small", {}, details));
    return hues ? styled(card, { "--hue": hues[v] }) : card;
  });
  const [shading, repeats] = [html("div"), html("div")];
  const week = html("div", { class: "week" }, shading, ...cards, repeats);
  const labels = (kind, texts) => html("div", { class: kind }, ...texts.map((t) => html("span", {}, t)));
  const calendar = html("div", { class: "calendar" }, labels("days", days), labels("hours", hours), week);
  root.append(calendar);

  const people = [...new Set(meetings.flatMap(({ who }) => who))].sort();
  const options = ["Everyone", ...people].map((name) => html("option", {}, name));
  const person = html("select", { "aria-label": "Whose meetings to show" }, ...options);
  tools.append(zone ?? "", person);

  function placed(spots) {
    const chosen = people[person.selectedIndex - 1];
    const entries = spots.flatMap(([variable, spot]) => {
      const { length, who } = meetings[variable];
      if (!spot || (chosen !== undefined && !who.includes(chosen))) return [];
      const [first, start, ...later] = spot;
      return [first, ...later].map((day) => ({ variable, day, start, end: start + length, again: day !== first }));
    });
    return inLanes(entries);
  }

  function box({ day, start, end, lane = 0, lanes = 1 }, share = 1) {
    return {
      left: `${(100 * (day + (share * lane) / lanes)) / days.length}%`,
      width: `${(100 * share) / lanes / days.length}%`,
      top: `${(100 * start) / hours.length}%`,
      height: `${(100 * (Math.min(end, hours.length) - start)) / hours.length}%`,
    };
  }

  const widest = Math.max(1, ...placed(final).map(({ lanes }) => lanes));
  styled(calendar, { "--days": days.length, "--hours": hours.length, "--lanes": Math.min(widest, 12) });

  let last;
  function show(state) {
    last = state;
    const all = placed([...state.spots]);
    const entries = new Map(all.filter(({ again }) => !again).map((entry) => [entry.variable, entry]));
    cards.forEach((card, v) => {
      card.hidden = !entries.has(v);
      card.className = `meeting ${state.tone(v)}`;
      if (!card.hidden) styled(card, box(entries.get(v), CARDS_SHARE));
    });
    const copy = (entry) => styled(cards[entry.variable].cloneNode(true), box(entry, CARDS_SHARE));
    repeats.replaceChildren(...all.filter(({ again }) => again).map(copy));
    // The times that a nogood's sentence rules out: those of the last meeting that it names.
    const subject = state.marks.at(-1)?.[0];
    const refused = state.marks.filter(([v, spot]) => state.role === "nogood" && v === subject && spot);
    const starts = refused.map(([, spot]) => spot);
    const gaps = starts.slice(1).map(([, start], i) => start - starts[i][1]);
    const length = Math.min(meetings[subject]?.length, ...gaps.filter((gap) => gap > 0));
    shading.replaceChildren(
      ...starts.map(([day, start]) =>
        styled(html("div", { class: "refused" }), box({ day, start, end: start + length })),
      ),
    );
    // On a narrow screen the week scrolls, so it follows the meeting under discussion.
    const focus = entries.get(subject);
    if (focus && root.scrollWidth > root.clientWidth) {
      const x = (week.clientWidth * (focus.day + (focus.lane + 0.5) / focus.lanes)) / days.length;
      root.scrollLeft = x - (root.clientWidth - week.offsetLeft) / 2;
    }
    if (focus && root.scrollHeight > root.clientHeight) {
      root.scrollTop = (week.clientHeight * focus.start) / hours.length - root.clientHeight / 3;
    }
  }
  person.addEventListener("change", () => show(last));
  return show;
}

SHAPES.calendar = drawCalendar;
