"""A kernel must round alike when it has just been compiled and when it is loaded from the cache."""

import pkgutil
from importlib import import_module

from numba.core.dispatcher import Dispatcher

from geonb import kernels


def calls():
    for found in pkgutil.walk_packages(kernels.__path__, "geonb.kernels."):
        names = vars(import_module(found.name))
        for caller in (one for one in names.values() if isinstance(one, Dispatcher)):
            named = (caller.py_func.__globals__.get(name) for name in caller.py_func.__code__.co_names)
            yield from ((caller, callee) for callee in named if isinstance(callee, Dispatcher))


def may_round_otherwise(kernel):
    flags = kernel.targetoptions.get("fastmath") or set()
    return flags is True or bool(set(flags) - {"nnan", "nsz"})


def test_a_helper_with_fast_mathematics_is_inlined():
    """Or a new process calls the helper as compiled alone, and a later one the copy in its caller's cache."""
    helpers = {callee for _, callee in calls() if may_round_otherwise(callee)}
    assert helpers
    options = {helper.__name__: helper.targetoptions for helper in helpers}
    assert [name for name, own in options.items() if not own.get("forceinline")] == []
