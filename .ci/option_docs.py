"""For the reference: `plan` and `replay` get their options' descriptions only at run time."""

import griffe

import hybrid


class OptionDocs(griffe.Extension):
    def on_function_instance(self, *, func, **_):
        if func.docstring and "{options}" in func.docstring.value:
            func.docstring.value = getattr(hybrid, func.name).__doc__
