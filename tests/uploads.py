"""The reading step, sent back as a browser would send it."""

import html
from html.parser import HTMLParser
from pathlib import Path

from django.core.files.uploadedfile import SimpleUploadedFile


def file(content, name="wave.csv"):
    return SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)


def case(name):
    """One of the invented files in tests/cases, each in a shape that people really bring."""
    return file((Path(__file__).with_name("cases") / name).read_bytes(), name)


class _MainForm(HTMLParser):
    """The first form in a page's main part: what it would send, and its fields by label."""

    def __init__(self, text):
        super().__init__()
        self.values, self.buttons, self.labels, self.options = {}, {}, {}, {}
        self.form = self._select = self._label = self._option = None
        main = text[text.index("<main") :]
        self.feed(main[: main.index("</form>")])

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        name = attrs.get("name")
        if tag == "form":
            self.form = attrs
        elif tag == "label":
            self._label = attrs.get("for", "").removeprefix("id_")
        elif tag == "button" and name and "form" not in attrs:
            self.buttons[name] = attrs.get("value", "")
        elif tag == "select":
            self._select = name
        elif tag == "option":
            self._option = attrs["value"]
            if "selected" in attrs or self._select not in self.values:
                self.values[self._select] = [self._option]
        elif tag == "input" and attrs["type"] != "file":
            if attrs["type"] not in ("checkbox", "radio"):
                self.values[name] = [attrs.get("value", "")]
            elif "checked" in attrs:
                self.values.setdefault(name, []).append(attrs.get("value", "on"))

    def handle_data(self, data):
        if self._label and data.strip():
            self.labels[data.strip()], self._label = self._label, None
        if self._option is not None:
            self.options.setdefault(self._select, {})[data.strip()] = self._option
            self._option = None


class Step:
    """A page with the step. Changes are given by a field's name, or with `choose` by its label."""

    def __init__(self, client, page):
        self.client, self.page = client, page

    @property
    def text(self):
        return " ".join(html.unescape(self.page.text).split())

    @property
    def form(self):
        return _MainForm(self.page.text)

    @property
    def button(self):
        """The name and value of the button that accepts the reading, if there is one."""
        return {name: value for name, value in self.form.buttons.items() if name != "cancel"}

    @property
    def ready(self):
        return bool(self.button)

    @property
    def codes(self):
        return {notice.code for notice in self.page.context["step"].notices}

    @property
    def rows(self):
        return [list(row) for row in self.page.context["step"].understood.rows]

    def send(self, *, follow=True, **changes):
        form = self.form
        request = getattr(self.client, form.form["method"])
        address = form.form.get("action") or self.page.request["PATH_INFO"]
        self.page = request(address, form.values | changes, follow=follow)
        return self

    def choose(self, choices):
        """Set fields as a message words it: by their labels, and by the words in their menus."""
        form = self.form
        names = {form.labels[label]: text for label, text in choices.items()}
        return self.send(
            **{n: form.options[n][t] if n in form.options else t for n, t in names.items()}
        )

    def confirm(self, **changes):
        assert self.ready, self.text
        return self.send(**self.button, **changes)
