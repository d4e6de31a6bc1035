"""A report as its parts, and a design whose figures have closed forms."""

import json
from html.parser import HTMLParser

import techno

PRICE, PCE, PER_WATT = "known.price_usd_per_unit", "known.pce", "cost.usd_per_w"
# Of 2 m², so its cost per watt is price / (2000 efficiency): 1.5 USD/W. The standard sun is 0.04% over 1 kW/m².
PANEL = techno.Scenario.from_dict(
    {
        "name": "panel",
        "device": {"width_m": 1, "height_m": 2},
        "known": {"pce": 0.1, "price_usd_per_unit": 300},
        "uncertain": {PRICE: {"low": 200, "high": 400}, PCE: {"low": 0.095, "high": 0.105}},
    }
)


class Page(HTMLParser):
    """`text` has the words of each section, by its id, and `rows` the cells of each of its tables' rows."""

    def __init__(self, data):
        super().__init__()
        self.tags, self.figures, self.addresses, self.text, self.rows, self._section = [], [], [], {}, {}, None
        self._in_row = False
        self.feed(data.decode())

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self.tags.append(tag)
        self.figures += [json.loads(given["data-figure"])] if "data-figure" in given else []
        self.addresses += [given[name] for name in ("src", "href") if name in given]
        if tag == "section":
            self._section = given["id"]
            self.text[self._section], self.rows[self._section] = "", []
        elif tag == "tr":
            self._in_row = True
            self.rows[self._section].append([])
        elif tag in ("th", "td"):
            self.rows[self._section][-1].append("")

    def handle_endtag(self, tag):
        self._section = None if tag == "section" else self._section
        self._in_row &= tag != "tr"

    def handle_data(self, data):
        if self._section:
            self.text[self._section] += data
        if self._in_row:
            self.rows[self._section][-1][-1] += data

    def row(self, section, start):
        return next([cell.strip() for cell in row[1:]] for row in self.rows[section] if row[0].startswith(start))
