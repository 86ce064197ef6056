"""A class on one server: its speed, its memory after many visits, slow methods and a killed worker.

The server is this benchmark's own, on loopback. `--help` lists the flags for a shorter run.
"""

import argparse
import asyncio
import random
import time
from contextlib import suppress

import numpy as np
import psutil

import blending
from benchmarks.report import report
from benchmarks.socket_visitor import SocketVisitor
from dashboard.server.application import SECONDS_TO_CONNECT
from tests.browser.driver import PATIENCE, serving

SECONDS_BETWEEN_MOVES = 5
ARRIVING_TOGETHER = 30
SLIDERS = ("Representativity error", "Time:", "Ensemble size")
SECONDS_TO_FORGET = SECONDS_TO_CONNECT + 25


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for flag, default, most, meaning in (
        ("--visitors", 100, 100, "at once, each moving a slider"),
        ("--seconds", 180, 600, "for which they do"),
        ("--passers", 200, 1000, "who come and go afterwards"),
    ):
        limits = {"choices": range(most + 1), "metavar": f"0..{most}"}
        parser.add_argument(
            flag, type=int, default=default, help=f"{meaning} ({default})", **limits
        )
    options = parser.parse_args()
    with serving() as server:
        asyncio.run(Load(server).run(options.visitors, options.seconds, options.passers))


class Load:
    def __init__(self, server) -> None:
        self._server, self._process = server, psutil.Process(server.process.pid)
        self._random = random.Random(0)
        # At a time without radials no setting changes the maps, so there would be nothing to time.
        radials = blending.load("sunda").problem.radials
        self._hours = np.flatnonzero(sum(x.measured.sum(axis=1) for x in radials)).tolist()
        self._maps: list[float] = []
        self._scores: list[float] = []
        self._own_scores: list[float] = []
        self._unchanged: list[float] = []

    async def run(self, visitors: int, seconds: int, passers: int) -> None:
        # The case loads after the first request, and its page then lacks the sliders.
        first = SocketVisitor(PATIENCE)
        await first.arrive(self._server.address)
        await first.final_scores()
        await first.leave()
        if visitors and seconds:
            await self._lesson(visitors, seconds)
        if passers:
            await self._comings_and_goings(passers)
        await self._beside_slow_methods()
        await self._killed_worker()
        report("Tracebacks in the server's log", self._server.log.count("Traceback"), "", 0)

    async def _lesson(self, count: int, seconds: int) -> None:
        memory, cpu = [self._memory()], self._cpu_seconds()
        began = time.perf_counter()
        together = min(count, ARRIVING_TOGETHER)
        visitors = await asyncio.gather(*(self._arrival() for _ in range(together)))
        last_in = time.perf_counter() - began
        report(f"{together} visitors arriving at once: the last is in", last_in, "s")
        each = (self._cpu_seconds() - cpu) / together
        report("Processor time of the server, an arrival", each, "s")
        while more := min(count - len(visitors), ARRIVING_TOGETHER):
            visitors += await asyncio.gather(*(self._arrival() for _ in range(more)))
        moves = seconds // SECONDS_BETWEEN_MOVES
        cpu = self._cpu_seconds()
        sliding = asyncio.gather(*(self._slide(visitor, moves) for visitor in visitors))
        while not sliding.done():
            memory.append(self._memory())
            await asyncio.wait([sliding], timeout=0.5)
        await sliding
        cpu = self._cpu_seconds() - cpu
        for visitor in visitors:
            await visitor.leave()

        for what, waits, goal in (
            ("new maps", self._maps, 1),
            ("new figures, which may be read off a shared curve", self._scores, 1),
            ("first scores of its own", self._own_scores, None),
        ):
            report(f"Slider to {what}, median of {len(waits)}", np.median(waits), "s")
            report("... 95th percentile", _slowest_twentieth(waits), "s", goal)
        report("Moves that left an estimate as it was, and are not timed", len(self._unchanged), "")
        report(
            "Processor time of the server, without its workers, a move",
            1e3 * cpu / len(self._maps),
            "ms",
        )
        alerts = [alert for visitor in visitors for alert in visitor.alerts]
        report(
            "Errors shown, or maps that never came", len(alerts) + np.isinf(self._maps).sum(), "", 0
        )
        report("Peak memory of the server and its workers", max(memory), "GB", 3)
        for alert in set(alerts):
            print(f"  {alert}")

    async def _slide(self, visitor: SocketVisitor, moves: int) -> None:
        start = time.perf_counter() + self._random.uniform(0, SECONDS_BETWEEN_MOVES)
        for move in range(moves):
            await asyncio.sleep(start + move * SECONDS_BETWEEN_MOVES - time.perf_counter())
            label = self._random.choice(SLIDERS)
            maps, scores, own = visitor.new_maps(), visitor.new_scores(), visitor.new_own_scores()
            moved = time.perf_counter()
            await self._move(visitor, label)
            self._maps.append(await _waited(maps, moved, PATIENCE))
            if label == "Time:":
                scores.cancel()
                own.cancel()
            else:
                waited = await _waited(scores, moved, SECONDS_BETWEEN_MOVES)
                # Where the curve is flat the next estimate has the same digits, and is not sent.
                unchanged = np.isinf(waited) and "about" in visitor.notice
                (self._unchanged if unchanged else self._scores).append(waited)
                self._own_scores.append(await _waited(own, moved, SECONDS_BETWEEN_MOVES))

    async def _move(self, visitor: SocketVisitor, label: str) -> None:
        """To another value, anywhere on the slider."""
        slider = visitor.slider(label)
        if label == "Ensemble size":
            values = list(range(len(slider["options"])))
        elif label == "Time:":
            values = self._hours
        else:
            step = slider["step"]
            values = [round(n * step, 3) for n in range(round(slider.get("end", 1) / step) + 1)]
        await visitor.move(
            slider, self._random.choice([x for x in values if x != slider.get("value", 0)])
        )

    async def _comings_and_goings(self, count: int) -> None:
        await asyncio.sleep(SECONDS_TO_FORGET)
        before, turns = self._memory(), asyncio.Semaphore(5)

        async def pass_by() -> None:
            async with turns:
                visitor = await self._arrival()
                scores = visitor.new_scores()
                await self._move(visitor, SLIDERS[0])
                await scores
                await visitor.leave()

        await asyncio.gather(*(pass_by() for _ in range(count)))
        await asyncio.sleep(SECONDS_TO_FORGET)
        report(f"Memory before {count} visitors come and go", before, "GB")
        report("... and its growth after them", 100 * (self._memory() / before - 1), "%", 20)

    async def _beside_slow_methods(self) -> None:
        """One visitor moves a slider while two others wait for long batches of another method."""
        quick, slow = await self._arrival(), [SocketVisitor(PATIENCE) for _ in range(2)]
        maps = []
        for seed, visitor in enumerate(slow):
            link = f"?v=2&blend.run.method=spacetime&blend.spacetime.seed={seed}"
            await visitor.arrive(self._server.address, link)
            maps.append(visitor.new_maps())
        await asyncio.gather(*maps)
        waits = []
        for _ in range(4):
            await asyncio.sleep(2)
            scores, moved = quick.new_own_scores(), time.perf_counter()
            await self._move(quick, SLIDERS[0])
            waits.append(await _waited(scores, moved, PATIENCE))
        report("Slider to first scores beside two space-time blends, longest of 4", max(waits), "s")
        for visitor in (quick, *slow):
            await visitor.leave()

    async def _killed_worker(self) -> None:
        """Kills the busiest worker while three visitors wait for their curves and scores."""
        visitors = [await self._arrival() for _ in range(3)]
        for visitor, rung in zip(visitors, (2, 3, 4), strict=True):
            await visitor.move(visitor.slider(SLIDERS[0]), 0.1234)
            await visitor.move(
                visitor.slider("Ensemble size"),
                len(visitor.slider("Ensemble size")["options"]) - rung,
            )
        await asyncio.sleep(1)
        workers = [one for one in self._process.children() if "spawn_main" in str(one.cmdline())]
        before = [one.cpu_times().user for one in workers]
        await asyncio.sleep(0.5)
        workers[np.argmax([one.cpu_times().user for one in workers] - np.array(before))].kill()
        await asyncio.sleep(3)
        for visitor in visitors:
            done = visitor.new_own_scores()
            await visitor.move(visitor.slider(SLIDERS[0]), 0.4321)
            await done
            await visitor.leave()
        alerts = [alert for visitor in visitors for alert in visitor.alerts]
        report("Requests lost with a killed worker; all three then got scores", len(alerts), "", 1)
        for alert in alerts:
            print(f"  {alert}")

    async def _arrival(self) -> SocketVisitor:
        visitor = SocketVisitor(PATIENCE)
        await visitor.arrive(self._server.address)
        await visitor.new_scores()
        return visitor

    def _memory(self) -> float:
        """Resident, in GB. Libraries that the processes share count once for each."""
        total = 0
        for process in (self._process, *self._process.children()):
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
        return total / 1e9

    def _cpu_seconds(self) -> float:
        return sum(self._process.cpu_times()[:2])


async def _waited(moment: "asyncio.Task[float]", since: float, longest: float) -> float:
    try:
        return await asyncio.wait_for(moment, since + longest - time.perf_counter()) - since
    except TimeoutError:
        return np.inf


def _slowest_twentieth(seconds: list[float]) -> float:
    return float(np.percentile(seconds, 95, method="higher"))


if __name__ == "__main__":
    main()
