"""The time from a key press on a slider to the repainted map, on the browser's own clock."""

import statistics

from tests.browser.driver import MODEL, Visit

_ARM = """(name) => {
    const find = (name) => MODEL
    const arrows = find(name + ".arrows"), view = Bokeh.index.find_one(find(name))
    const once = (signal) => new Promise((resolve) => {
        const fire = () => { signal.disconnect(fire); resolve() }
        signal.connect(fire)
    })
    const pressed = new Promise((resolve) => addEventListener(
        "keydown", (event) => resolve(event.timeStamp), {once: true, capture: true}))
    // In earlier releases, Bokeh paints the arrows.
    const painted = arrows ? once(arrows.properties.data.change).then(() => once(view.repainted))
        : new Promise((resolve) => painters.get(name).canvas.addEventListener(
            "painted", resolve, {once: true}))
    window.repaint = painted
        .then(() => new Promise((resolve) => requestAnimationFrame(resolve)))
        .then(async () => performance.now() - await pressed)
}""".replace("MODEL", MODEL)
REPAINTED = """Promise.race([window.repaint, new Promise(
    (_, reject) => setTimeout(() => reject(new Error("no repaint in 20 s")), 20000))])"""
# A person's pauses, in milliseconds. The longer ones land in the middle of the rescoring.
_PAUSES = (150, 600, 1200)


def median_repaint_ms(visit: Visit, slider: str, plot: str = "map1", moves: int = 21) -> float:
    times = []
    for move in range(moves):
        visit.page.evaluate(_ARM, plot)
        visit.slide(slider, "ArrowLeft" if move % 8 < 4 else "ArrowRight")
        times.append(visit.page.evaluate(REPAINTED))
        visit.page.wait_for_timeout(_PAUSES[move % len(_PAUSES)])
    return statistics.median(times)
