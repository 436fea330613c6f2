"""A Griffe extension for the reference. Griffe shows a docstring's `>>>` lines as code only under
the heading "Examples:", and Google's style also allows "Example:"."""

import re

import griffe


class Examples(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring:
            obj.docstring.value = re.sub(r"(?m)^Example:$", "Examples:", obj.docstring.value)
