"""Inputs that are too long to keep as files. Each comes from a fixed seed."""
import pathlib
import random
import string
from typing import Iterator

WORDS = ("amber basket copper drum easel fable garden harbour indigo jacket kettle lantern meadow needle "
         "orchard pillow quartz ribbon saddle timber umber velvet willow yarn zinc").split()
# The sizes of the tables in inputs/shop.sql.
CUSTOMERS, ITEMS, ORDERS = 20_000, 5_000, 30_000


def words(chance: random.Random, count: int) -> str:
    return " ".join(chance.choices(WORDS, k=count))


def new_order(chance: random.Random, order: int, customer: int) -> Iterator[str]:
    yield "BEGIN;"
    yield f"INSERT INTO orders VALUES ({order}, {customer}, 'open', 0);"
    for line in range(chance.randint(1, 4)):
        item, quantity = chance.randint(1, ITEMS), chance.randint(1, 5)
        yield f"INSERT INTO lines SELECT {order}, {line}, id, {quantity}, price FROM items WHERE id = {item};"
        yield f"UPDATE items SET stock = stock - {quantity} WHERE id = {item};"
    yield (f"UPDATE orders SET total = (SELECT sum(quantity * price) FROM lines WHERE order_id = {order}) "
           f"WHERE id = {order};")
    yield "COMMIT;"


def transactions(count: int) -> Iterator[str]:
    """A shop's small transactions, a statement on each line, in SQL that SQLite and PostgreSQL share."""
    chance = random.Random(1)
    for number in range(1, count + 1):
        customer, order = chance.randint(1, CUSTOMERS), chance.randint(1, ORDERS)
        yield from new_order(chance, ORDERS + number, customer)
        yield f"UPDATE customers SET balance = balance + {chance.randint(1, 900)} WHERE id = {customer};"
        yield (f"SELECT c.name, count(*) AS orders, sum(o.total) AS spent FROM customers c JOIN orders o "
               f"ON o.customer_id = c.id WHERE c.id = {customer} GROUP BY c.name;")
        yield (f"SELECT upper(i.name) AS item, l.quantity FROM lines l JOIN items i ON i.id = l.item_id "
               f"WHERE l.order_id = {order} ORDER BY l.line;")
        if number % 4 == 0:
            yield f"DELETE FROM lines WHERE order_id = {order};"
            yield f"UPDATE orders SET state = 'cancelled', total = 0 WHERE id = {order};"


def copies(template: pathlib.Path, count: int) -> Iterator[str]:
    """A source file's copies, in which @N is the copy's number and @A, @B and @C are numbers that vary."""
    chance = random.Random(2)
    text = template.read_text()
    for number in range(count):
        values = {"N": number, **{name: chance.randint(3, 60) for name in "ABC"}}
        copy = text
        for name, value in values.items():
            copy = copy.replace(f"@{name}", str(value))
        yield copy


def write_site(folder: pathlib.Path) -> None:
    """The pages that inputs/nginx.conf serves."""
    chance = random.Random(3)
    folder.mkdir()
    for word in WORDS:
        (folder / f"{word}.html").write_text(f"<p>{words(chance, chance.randint(20, 300))}</p>\n")
    (folder / "page.shtml").write_text('<h1><!--# echo var="arg_name" --></h1>'
                                       '<!--# include file="yarn.html" -->\n')


def request(chance: random.Random, connection: str = "keep-alive") -> str:
    word, number = chance.choice(WORDS), chance.randrange(1000)
    path, = chance.choices([f"/{word}.html", f"/page.shtml?name={word}", f"/api/{word}/{number}",
                            f"/old/{word}", f"/missing/{number}"], weights=[10, 3, 5, 1, 1])
    session = "".join(chance.choices(string.hexdigits, k=24))
    return (f"GET {path} HTTP/1.1\r\nHost: localhost\r\n"
            f"User-Agent: {chance.choice(['Desktop', 'Mobile'])}/1.0\r\n"
            f"Accept: text/html,*/*\r\nCookie: theme={word}; session={session}\r\n"
            f"Connection: {connection}\r\n\r\n")


def requests(client: int, count: int) -> str:
    chance = random.Random(client)
    return "".join(request(chance) for _ in range(count - 1)) + request(chance, "close")


def access_log(lines: int) -> Iterator[str]:
    chance = random.Random(4)
    for number in range(lines):
        status, = chance.choices([200, 304, 404, 500], weights=[80, 10, 8, 2])
        yield (f"user{chance.randrange(300)} [{number // 60:02}:{number % 60:02}] GET "
               f"/{chance.choice(WORDS)}/{chance.randrange(500)}.html {status} {chance.randrange(20000)}")
