"""How many threads the linear algebra may use."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache

from threadpoolctl import ThreadpoolController

# Below so many bars the matrices are too small to share out. Threads then only wait for each other, which takes
# ten times as long as the work if a browser or another kernel has one of the cores.
_FEW_BARS = 100


def threads_for(bars: int) -> AbstractContextManager[object]:
    """A context in which a small model is solved on one thread."""
    return _controller().limit(limits=1, user_api="blas") if bars < _FEW_BARS else nullcontext()


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
