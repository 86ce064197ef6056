from xml.etree import ElementTree

import pytest

from dashboard.lessons import LESSONS
from dashboard.lessons.lesson import change
from dashboard.lessons.prose import rendered


def test_prose_stays_text_and_equations_become_mathml():
    html = rendered("If <b> is $x^2$,\nthen\n\n$$\\frac{a}{b}$$")
    assert html.startswith("<p>If &lt;b&gt; is <math")
    assert "<msup><mi>x</mi><mn>2</mn></msup>" in html
    assert html.endswith("</mfrac></mrow></math>")


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_every_question_is_answered_and_every_equation_is_understood(lesson):
    for step, following in zip(lesson.steps, [*lesson.steps[1:], None], strict=True):
        assert not step.question or following.answer
        assert step.cites
        page = ElementTree.fromstring(f"<div>{rendered(step.text)}{rendered(step.question)}</div>")
        assert not set("".join(page.itertext())) & set("\\${}")


def test_a_step_keeps_what_the_steps_before_it_have_set_and_nothing_later():
    gains = [LESSONS["ensemble"].choices_at(step)["gain"] for step in (3, 1, 0)]
    assert [(x.members, x.localisation) for x in gains] == [(10, 100), (5, None), (None, None)]


def test_a_change_is_worded_by_its_sign():
    said = [change(0.2, after).replace("\xa0", " ") for after in (0.15, 0.3, 0.2001)]
    assert said == [
        "falls by 25 % (0.200 to 0.150 m/s)",
        "rises by 50 % (0.200 to 0.300 m/s)",
        "stays at 0.200 m/s",
    ]
