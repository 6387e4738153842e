"""Reading the workbench's pages without a browser."""

from html.parser import HTMLParser
from urllib.parse import parse_qs, urlsplit

SCRIPT = {"X-Workbench": "1"}


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(markup)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += f" {data}"

    def values(self, *names):
        return [own[name] for _, own in self.elements for name in names if name in own]


def text_of(response):
    assert response.status_code == 200, Page(response.text).text
    return Page(response.text).text


def crawl(client, *starts, each=2):
    """Every answer that links lead to. Of links that differ only in their values, `each` are followed."""
    waiting, seen, followed = list(starts), set(starts), {}
    while waiting:
        yield (address := waiting.pop(0)), (response := client.get(address))
        if not response.headers["content-type"].startswith("text/html"):
            continue
        for link in Page(response.text).values("href", "src", "data-load"):
            path, query = urlsplit(link).path, parse_qs(urlsplit(link).query)
            shape = (path, *query, *query.get("format", query.get("kind", ())))
            if path and "lang" not in query and link not in seen and followed.get(shape, 0) < each:
                followed[shape] = followed.get(shape, 0) + 1
                seen.add(link)
                waiting.append(link)


def upload(client, files):
    """`files` has contents by name. Gives the review page, and the key that its form sends."""
    review = client.post("/import", files=[("files", pair) for pair in files.items()])
    return review, review.url.params.get("upload")
