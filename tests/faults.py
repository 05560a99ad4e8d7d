"""Plants a fault in the source of a method, for as long as a test runs."""

import inspect
import sys
import textwrap


def plant(monkeypatch, method, old, new):
    source, module = textwrap.dedent(inspect.getsource(method)), sys.modules[method.__module__]
    assert source.count(old) == 1
    made = {}
    exec(source.replace(old, new), vars(module), made)
    owner, name = method.__qualname__.split(".")
    monkeypatch.setattr(getattr(module, owner), name, made[name])
