import re

from playwright.sync_api import Locator, expect

from dashboard.lessons import LESSONS
from tests.browser.colours import assert_colours_are_of_values
from tests.browser.driver import MODEL, PATIENCE

SMALL, WIDE = ({"width": width, "height": 768} for width in (1024, 1366))
# The toolbar stays above what scrolls under it.
_PLOT_IN_VIEW = f"""(name) => {{
    const plot = {MODEL}, main = document.querySelector("main")
    const box = plot && Bokeh.index.find_one(plot)?.el.getBoundingClientRect()
    const room = main.getBoundingClientRect()
    const toolbar = main.lastElementChild.previousElementSibling.getBoundingClientRect()
    return box?.width > 150 && box.left >= room.left && box.right <= room.right + 1
        && box.top >= toolbar.bottom - 1 && box.bottom <= room.bottom + 1
}}"""


class Student:
    def __init__(self, visit):
        self.visit, self.panel = visit, visit.page.locator("section.lesson")

    def at(self, name, number):
        lesson = LESSONS[name]
        self.panel.get_by_role("heading", name=lesson.title).wait_for()
        self.panel.get_by_text(f"Step {number + 1} of {len(lesson.steps)}").wait_for()

    @property
    def answer(self):
        said = self.panel.locator(".answer :is(.current, .fault)")
        return said.inner_text().replace("\xa0", " ")

    @property
    def onward(self):
        return self.panel.get_by_role("button", name=re.compile("Next|Show the answer|Finish"))

    def sees_all_of(self, step):
        page = self.visit.page
        self.visit.until(
            lambda: all(page.evaluate(_PLOT_IN_VIEW, name) for name in step.cites), step.cites
        )
        for needed in (self.onward, *self.panel.locator(".question").all()):
            expect(needed).to_be_in_viewport(ratio=0.95)
        if step.control:
            marked = page.locator("[style*='box-shadow']", has_text=step.control)
            expect(marked.last).to_be_in_viewport(timeout=1000 * PATIENCE)
        self.visit.await_unclipped_headline()

    def walk(self, name, use=Locator.click):
        """The answers by step, each with the page's own sentence."""
        lesson, found, equations = LESSONS[name], {}, 0
        use(self.panel.get_by_role("button", name=lesson.title))
        for number, step in enumerate(lesson.steps):
            self.at(name, number)
            for equation in self.panel.locator("math[display=block]").all():
                equations += equation.evaluate("(x) => x.clientHeight > 10")
                assert equation.evaluate("(x) => x.scrollWidth <= x.clientWidth"), "too wide"
            if step.answer:
                answer = self.answer
                self.visit.until(self.visit.scores_are_final, f"the {lesson.page} page")
                found[number] = answer, self.visit.sentence
            self.sees_all_of(step)
            # Each resize draws every plot again, so one step stands for its lesson.
            if step is lesson.steps[-1]:
                self.visit.page.set_viewport_size(WIDE)
                self.sees_all_of(step)
                self.visit.page.set_viewport_size(SMALL)
            use(self.onward)
        assert equations >= 2
        return found


def figures(pattern, text):
    match = re.search(pattern.replace("#", r"(\d+(?:\.\d+)?)"), text)
    assert match, text
    return [float(figure) for figure in match.groups()]


def test_each_lesson_finds_on_its_page_what_it_teaches(visit, bundled_server):
    page = visit(bundled_server, link="?page=Radars&case=monterey", size=(1024, 768))
    student = Student(page)
    page.press("Lessons")
    for lesson in LESSONS.values():
        listed = student.panel.get_by_role("button", name=lesson.title)
        expect(listed).to_be_in_viewport(ratio=0.95, timeout=1000 * PATIENCE)

    found = student.walk("one-radar", use=lambda button: button.press("Enter"))
    along, across = figures("along them falls by # %.* Across them it falls by # %", found[1][0])
    assert along > 2 * across
    beside, opposite = (figures("radar A falls by # %", found[n][0])[0] for n in (3, 4))
    assert opposite > 2 * beside
    assert figures(r"whole error.*\(# to #", found[4][0]) == figures("from # to #", found[4][1])

    found = student.walk("own-data")
    answer, sentence = found[1]
    assert re.search("at Anyer falls.* At Labuan.* it rises", answer)
    assert figures("rises .* to #", answer) == figures("withheld site .*? to #", sentence)
    fitted, judged = figures("choose ε = #.* chooses #", found[3][0])
    assert fitted == 0 < judged

    found = student.walk("ensemble")
    assert "rises" in found[1][0]
    assert 10 < figures("# is the first", found[2][0])[0] < 500
    assert figures(r"falls by \S+ % \(\S+ to #", found[3][0]) == figures("to #", found[3][1])

    found = student.walk("failure")
    short, long = (figures("is # %.* is # %, and # %", found[n][0]) for n in (1, 2))
    assert short[0] < short[2] < short[1]
    assert short[1] - short[2] > 3 * (long[1] - long[2])
    assert short[1:] == figures("one radar left, from # to #", found[1][1])

    # Monterey Bay is on screen now, and this lesson goes back to its own case.
    found = student.walk("trust")
    assert "Anyer" in found[2][1]
    assert_colours_are_of_values(page, "map0")
    honest, overconfident = (figures("band holds # %", found[n][0])[0] for n in (2, 3))
    assert honest > 80 > 60 > overconfident

    found = student.walk("nudging")
    for answer, sentence in found.values():
        hindcast, forecast = figures("falls by # %.*? stop, it falls by # %", answer)
        assert hindcast > 2 * forecast
        assert figures(r"\(# to #", answer) == figures("from # to #", sentence)

    found = student.walk("boundary")
    answer, sentence = found[1]
    assert answer.count("falls") == 4
    modest, eager = (figures("altimetry.* to #", found[n][0])[0] for n in (1, 2))
    assert eager > 1.5 * modest
    assert figures(r"\(# to #", answer) == figures("from # to #", sentence)

    # A link opens a step, and the answer follows the controls.
    page.page.goto(f"{bundled_server.address}/?lesson=ensemble&step=3")
    student.at("ensemble", 3)
    assert "With 10 members" in student.answer
    page.slide("Ensemble size", "ArrowRight")
    page.until(lambda: "With 15 members" in student.answer)
    page.slide("Localisation radius", "End")
    page.until(lambda: "needs a localisation radius" in student.answer)
    page.press("Set the controls")
    page.until(lambda: "With 10 members" in student.answer)


def test_students_find_the_broken_radar_and_one_button_mends_it(visit, bundled_server):
    page = visit(bundled_server, link="?page=Data&case=monterey", size=(1024, 768))
    student = Student(page)
    page.press("Lessons")
    found = student.walk("broken-radar")
    assert "the radials of Moss Landing have the wrong sign" in found[1][0]
    assert "the clock of Santa Cruz is 4 h ahead" in found[3][0]

    page.choose("Site shown", "Santa Cruz")
    page.until(lambda: "Santa Cruz" in (page.get("checkup.clock", "title.text") or ""))
    hours, support = (page.column("checkup.clock.all", axis) for axis in "xy")
    assert abs(hours[support.argmax()] - 4) < 0.3
    page.press("Correct the faults")
    page.page.get_by_text("Corrected: the clock of SCRZ is 4 h ahead").wait_for()
    assert "clock" not in page.warnings
