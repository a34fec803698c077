"""The page in headless Chromium. Without one these tests skip, unless DISTCSP_BROWSER is 1."""

import json
import os
import time

import pytest
from report import chromium

import distcsp
from distcsp.report.html import page, summary

pytestmark = pytest.mark.xdist_group("browser")
LEFT, RIGHT, HOME, END = "\ue012", "\ue014", "\ue011", "\ue010"  # WebDriver's keys
HOSTILE = [
    "</script><script>document.title='owned'</script>",
    "<!--<script>",
    "\"'><img src=x onerror=alert(1)>",
    "</title></style><b>&amp; $title ${x} {} \\",
]


@pytest.fixture(scope="module")
def browser():
    try:
        started = chromium.start()
    except chromium.NoBrowserError as error:
        (pytest.fail if os.environ.get("DISTCSP_BROWSER") == "1" else pytest.skip)(str(error))
    yield started
    started.quit()


class Tab:
    def __init__(self, browser, folder):
        self.browser, self.trace, self.page = browser, folder / "run.trace", folder / "run.html"

    def open(self, problem, anchor="", **settings):
        result = distcsp.simulate(problem, trace=self.trace, **{"algorithm": "abt"} | settings)
        page.save(self.trace, self.page)
        self.browser.get(self.page.as_uri() + anchor)
        return result

    def js(self, expression):
        return self.browser.execute_script(f"return {expression}")

    def each(self, selector, expression="e.textContent"):
        return self.js(f"[...document.querySelectorAll('{selector}')].map(e => {expression})")

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def press(self, keys):
        from selenium.webdriver import ActionChains

        ActionChains(self.browser).send_keys(keys).perform()

    def wait(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        WebDriverWait(self.browser, 60, 0.02).until(lambda _: condition())

    @property
    def position(self):
        return self.js("slider.valueAsNumber")

    @property
    def sentence(self):
        return self.each("#sentence")[0]

    def queens(self):
        """Each queen's column, or None."""
        where = "e.matches('.unknown') ? null : new DOMMatrix(e.style.transform).e"
        return self.each(".queen", where)

    def requests(self):
        log = self.browser.get_log("performance")
        events = [json.loads(entry["message"])["message"] for entry in log]
        sent = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
        return {each["request"]["url"] for each in sent}


@pytest.fixture
def tab(browser, tmp_path):
    """Every test also shows that the page logs nothing, and asks for nothing but itself."""
    tab = Tab(browser, tmp_path)
    chromium.emulate(browser, 1366, 768)
    browser.get("about:blank")
    tab.requests(), browser.get_log("browser")
    yield tab
    assert browser.get_log("browser") == []
    assert tab.requests() == {tab.page.as_uri()}


def two_agents():
    problem = distcsp.Problem()
    x = problem.variable("x", ["red", "green"], owner="ana")
    problem.add(x != problem.variable("y", ["red"], owner="bo"))
    return problem


def test_stepping_tells_the_story_both_ways(tab):
    tab.open(two_agents())
    story = [
        ("No agent has said anything yet.", [], ["–", "–"], []),
        ("x is red.", ["ana → bo"], ["red", "–"], ["token assignment"]),
        ("x cannot be red.", ["bo → ana"], ["red", "–"], ["token nogood"]),
        ("x is green.", ["ana → bo"], ["green", "–"], ["token assignment"]),
        ("After 3 messages, the agents have a solution.", [], ["green", "red"], []),
    ]

    def scene():
        tokens = tab.each(".token", "e.getAttribute('class')")
        return tab.sentence, tab.each("#route .parties"), tab.each(".values b"), tokens

    assert scene() == story[-1]
    tab.find("#first").click()
    assert scene() == story[0]
    for button, scenes in (("#forward", story[1:] + story[-1:]), ("#back", story[-2::-1])):
        for expected in scenes:
            tab.find(button).click()
            assert scene() == expected
    for key, index in ((RIGHT, 1), (END, 4), (LEFT, 3), (HOME, 0), ("n", 2)):
        tab.press(key)
        assert scene() == story[index]
    tab.find("#transcript li").click()
    assert scene() == story[1]


@pytest.mark.parametrize("motion", ["no-preference", "reduce"])
def test_a_nogood_travels_to_its_receiver_unless_motion_is_reduced(tab, motion):
    chromium.emulate(tab.browser, 1366, 768, motion=motion)
    tab.open(two_agents())
    places = tab.browser.execute_script("""
        document.getElementById("nogood").click();
        const token = document.querySelector(".token");
        const x = (e) => e.getBoundingClientRect().x;
        const journey = token.getAnimations().flatMap((animation) =>
          [0, 400].map((time) => ((animation.currentTime = time), x(token))));
        const [receiver, sender] =
          [".receiver", ".sender"].map((selector) => x(document.querySelector(selector)));
        return [receiver, ...(journey.length ? journey.reverse() : [x(token)]), sender];
    """)
    assert places == sorted(set(places))
    assert len(places) == (3 if motion == "reduce" else 4)


def test_play_pauses_and_ends_at_the_answer(tab):
    result = tab.open("queens")
    last = tab.position
    tab.find("#play").click()
    assert tab.each("#play") == ["Pause"]
    tab.wait(lambda: 2 <= tab.position < last)
    tab.press(" ")
    paused = tab.position
    tab.js("speed.value = 100")
    time.sleep(1.2)  # longer than a step
    assert (tab.position, tab.each("#play")) == (paused, ["Play"])
    tab.press(" ")
    tab.wait(lambda: tab.each("#play") == ["Play"])
    assert (tab.position, tab.queens()) == (last, list(result.assignment.values()))


@pytest.mark.parametrize("most", [20_000, 120])
def test_the_slider_shows_the_values_of_that_moment(tab, monkeypatch, most):
    from selenium.webdriver import ActionChains

    monkeypatch.setattr(summary, "MOST_MESSAGES", most)
    tab.open("queens")
    assert ("summarised" in tab.find("#notices").text) == (most == 120)
    messages, visited = list(distcsp.read_trace(tab.trace).messages()), set()
    for offset in (200, -300, 0):
        mouse = ActionChains(tab.browser, duration=0)
        mouse.move_to_element_with_offset(tab.find("#slider"), offset, 0).click().perform()
        number = int(tab.each("#transcript [aria-current=true] .count")[0])
        said = {
            m.fields["variable"]: m.fields["value"] for m in messages[:number] if m.kind == "ok"
        }
        assert tab.queens() == [said.get(f"q{row}") for row in range(8)]
        visited.add(number)
    assert len(visited) == 3


def test_an_address_names_a_message(tab):
    tab.open(two_agents(), "#message=2")
    assert tab.sentence == "x cannot be red."


def test_a_calendar_puts_meetings_at_their_times(tab):
    chromium.emulate(tab.browser, 1366, 768, motion="reduce")
    result = tab.open("meetings")
    tops = "Math.round(e.getBoundingClientRect().top)"
    hours = tab.each(".hours span", tops)
    assert tab.each(".meeting b") == list(result.assignment)
    expected = [hours[slot] for slot in result.assignment.values()]
    assert tab.each(".meeting", tops) == pytest.approx(expected, abs=1)
    boxes = tab.each(".meeting", "[e.offsetLeft, e.offsetTop]")
    assert len(set(map(tuple, boxes))) == len(boxes) > len(set(expected))
    tab.find("#tools select").send_keys("Ben")
    bens = [n for n, m in result.problem.display["meetings"].items() if "Ben" in m["attendees"]]
    assert tab.each(".meeting:not([hidden]) b") == bens


def test_a_calendar_shows_every_occurrence_of_a_series(tab, tmp_path):
    (tmp_path / "week.yaml").write_text("""
scenario: meetings
window: 2027-03-01 to 2027-03-05
people: {Ana: {}, Bo: {}}
meetings:
  Stand-up: {attendees: [Ana], duration: 30, repeat: [Mon, Wed, Fri], at: "09:00"}
  Review: {attendees: [Bo], duration: 30, at: 2027-03-02 10:00}
""")
    chromium.emulate(tab.browser, 1366, 768, motion="reduce")
    tab.open(tmp_path / "week.yaml")
    days = tab.each(".days span")
    shown = "[e.firstChild.textContent, parseFloat(e.style.left), parseFloat(e.style.top) > 0]"
    cards = tab.each(".meeting", shown)
    assert {(name, days[round(left * len(days) / 100)], late) for name, left, late in cards} == {
        ("Stand-up", "Mon 1 Mar", False),
        ("Review", "Tue 2 Mar", True),
        ("Stand-up", "Wed 3 Mar", False),
        ("Stand-up", "Fri 5 Mar", False),
    }
    tab.find("#tools select").send_keys("Bo")
    assert tab.each(".meeting:not([hidden]) b") == ["Review"]


def test_a_graph_spells_its_colours_and_shows_clashes(tab):
    result = tab.open("morocco")
    assert tab.each(".vertex .inside") == list(result.assignment.values())
    assert not tab.each("line.clash")
    tab.press(HOME + RIGHT * 8)
    assert tab.each("line.clash")


@pytest.mark.parametrize(
    ("problem", "settings"),
    [
        ("office", {"algorithm": "learn"}),
        ("queens", {"algorithm": "concdb", "delay": "uniform:1,9"}),
        ("quasigroup", {"algorithm": "afc-ng"}),
        ("australia", {"parameters": {"colours": 2}, "explain": True}),
        ("colouring", {"parameters": {"nodes": 200, "degree": 2, "colours": 4}}),
        ("colouring", {"agents": 1}),
        (distcsp.Problem(), {}),
    ],
)
def test_every_step_draws_and_fits_a_phone(tab, problem, settings):
    chromium.emulate(tab.browser, 360, 740, scheme="dark")
    tab.open(problem, **settings)
    sentences = tab.browser.execute_script("""
        return Array.from({ length: 60 }, (_, i) => {
          slider.value = Math.round((i * slider.max) / 59);
          slider.dispatchEvent(new Event("input"));
          return caption.textContent;
        });
    """)
    assert len(set(sentences)) == min(60, tab.position + 1)
    assert not any(word in text for text in sentences for word in ("undefined", "NaN", "null"))
    assert tab.js("document.documentElement.scrollWidth") == 360


@pytest.mark.parametrize("kind", ["table", "graph", "grid", "timetable", "unsat"])
def test_names_stay_text(tab, kind):
    problem = distcsp.Problem(HOSTILE[3])
    domain = range(4) if kind == "timetable" else HOSTILE[: 3 if kind == "unsat" else 4]
    variables = [problem.variable(name, domain, owner=name) for name in HOSTILE]
    problem.add(distcsp.all_different(variables), name=HOSTILE[0])
    meetings = {name: {"attendees": [name], "place": name} for name in HOSTILE}
    problem.display = {"kind": kind, "columns": 2, "slots": HOSTILE, "meetings": meetings}
    tab.open(problem, "#message=1", explain=True)
    assert tab.browser.title == f"{HOSTILE[3]} · distcsp"
    assert tab.sentence == f"{HOSTILE[0]} is {'at ' * (kind == 'timetable')}{HOSTILE[0]}."
    assert tab.each(".node title") == HOSTILE
    assert HOSTILE[0] in tab.each("#remarks td" if kind == "unsat" else "#listing td")
    assert len(tab.each("script, style, img")) == 3


def test_the_policy_stops_what_is_not_the_pages_own(tab):
    tab.open(two_agents())
    extra = "<script>document.title = 'ran'</script><style>h1 { display: none }</style></body>"
    tab.page.write_text(tab.page.read_text("utf-8").replace("</body>", extra), "utf-8")
    tab.browser.refresh()
    assert tab.browser.title != "ran"
    assert tab.find("h1").is_displayed()
    complaints = [entry["message"] for entry in tab.browser.get_log("browser")]
    assert len(complaints) == 2
    assert all("Content Security Policy" in complaint for complaint in complaints)
