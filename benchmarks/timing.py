"""Times Outlast and another library on the same work, and checks that they agree."""

import time

import numpy as np


def compare(work, ours, peer, tolerance, peer_repeats=7, repeats=7):
    (our_time, our_answer), (peer_time, peer_answer) = timed(ours, repeats), timed(peer, peer_repeats)
    np.testing.assert_allclose(our_answer, peer_answer, **tolerance)
    print(f"{work}: {our_time:.4f} s against {peer_time:.4f} s, {peer_time / our_time:.1f}× faster", flush=True)


def timed(work, repeats):
    times = []
    for _ in range(repeats):
        started = time.process_time()
        answer = work()
        times.append(time.process_time() - started)
    return min(times), answer
