"""A shop's web service without the network: it parses requests, keeps carts, and renders JSON and HTML."""
import collections
import datetime
import decimal
import html
import json
import operator
import random
import re
import sys
import textwrap
import urllib.parse
import zlib
from typing import Any

WORDS = "amber basket copper drum easel fable garden harbour indigo jacket kettle lantern".split()
REQUEST_LINE = re.compile(r"(?P<method>GET|POST) (?P<target>\S+) HTTP/1\.1")


class Shop:
    def __init__(self, chance: random.Random) -> None:
        self.products: list[dict[str, Any]] = [
            {"id": number, "name": " & ".join(chance.sample(WORDS, 2)), "cents": chance.randrange(100, 9000),
             "tags": chance.sample(WORDS, 3)} for number in range(500)]
        self.carts: dict[str, collections.Counter[int]] = collections.defaultdict(collections.Counter)

    def product(self, query: dict[str, str], _user: str, _body: str) -> str:
        return json.dumps(self.products[int(query["id"])], indent=1, sort_keys=True)

    def search(self, query: dict[str, str], _user: str, _body: str) -> str:
        found = [item for item in self.products[int(query["id"]):][:40] if query["tag"] in item["tags"]]
        return "".join(f"<li>{html.escape(item['name'].title())}: {item['cents'] / 100:.2f}</li>"
                       for item in sorted(found, key=operator.itemgetter("cents")))

    def cart(self, query: dict[str, str], user: str, body: str) -> str:
        self.carts[user][int(query["id"])] += json.loads(body)["quantity"]
        cents = sum(self.products[item]["cents"] * count for item, count in self.carts[user].items())
        total = (cents * decimal.Decimal("0.0119")).quantize(decimal.Decimal("0.01"))
        due = datetime.date(2024, 1, 1) + datetime.timedelta(days=cents % 365)
        return textwrap.fill(f"Dear {user}, your order of {total} will leave us on {due:%A %d %B %Y}.", 30)

    def serve(self, request: bytes) -> bytes:
        head, _, body = request.decode().partition("\r\n\r\n")
        first, *lines = head.split("\r\n")
        headers = {name.lower(): value for name, value in (line.split(": ", 1) for line in lines)}
        match = REQUEST_LINE.fullmatch(first)
        assert match
        url = urllib.parse.urlsplit(match["target"])
        try:
            handler = {"/product": self.product, "/search": self.search, "/cart": self.cart}[url.path]
            status, text = 200, handler(dict(urllib.parse.parse_qsl(url.query)), headers["user"], body)
        except KeyError as error:
            status, text = 404, f"no {error}"
        return f"HTTP/1.1 {status}\r\nContent-Length: {len(text)}\r\n\r\n{text}".encode()


def next_request(chance: random.Random) -> bytes:
    path = chance.choice(["product", "search", "cart", "product", "search", "cart", "missing"])
    query = urllib.parse.urlencode({"id": chance.randrange(500), "tag": chance.choice(WORDS), "from": "/a b"})
    return (f"POST /{path}?{query} HTTP/1.1\r\nHost: localhost\r\nUser: user{chance.randrange(2000)}\r\n\r\n"
            + json.dumps({"quantity": chance.randint(1, 3)})).encode()


def main(count: int) -> None:
    chance = random.Random(1)
    shop = Shop(chance)
    checksum = 0
    for _ in range(count):
        checksum = zlib.crc32(shop.serve(next_request(chance)), checksum)
    print(len(shop.carts), checksum)


main(int(sys.argv[1]))
