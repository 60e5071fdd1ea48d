import asyncio

import pytest

from indexledger.web.queues import Queue

NEVER = 1e6


def test_quick_requests_go_one_after_another_and_a_failure_gives_way():
    queue, steps = Queue(4, head_start=NEVER), []

    async def work(name):
        async with queue.place():
            steps.append(name)
            await asyncio.sleep(0)
            steps.append(name)
            raise LookupError

    async def all_at_once():
        await asyncio.gather(*map(work, "abc"), return_exceptions=True)

    asyncio.run(all_at_once())
    assert "".join(steps) == "aabbcc"


@pytest.mark.parametrize("head_start", [0, 0.001])
def test_slow_requests_get_company_up_to_the_number_of_places(head_start):
    queue, inside, counts, together = Queue(3, head_start), set(), [], asyncio.Barrier(3)

    async def work(name):
        async with queue.place():
            inside.add(name)
            counts.append(len(inside))
            await together.wait()
            inside.remove(name)

    async def all_at_once():
        await asyncio.wait_for(asyncio.gather(*map(work, range(6))), 60)

    asyncio.run(all_at_once())
    assert max(counts) == 3
