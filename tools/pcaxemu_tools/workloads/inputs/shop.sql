-- A shop's tables, for SQLite and PostgreSQL. An empty line ends a statement in PostgreSQL's single-user mode.
CREATE TABLE customers (id INTEGER PRIMARY KEY, name TEXT NOT NULL, city TEXT NOT NULL, balance INTEGER NOT NULL);

CREATE TABLE items (id INTEGER PRIMARY KEY, name TEXT NOT NULL, price INTEGER NOT NULL CHECK (price > 0),
                    stock INTEGER NOT NULL);

CREATE TABLE orders (id INTEGER PRIMARY KEY, customer_id INTEGER NOT NULL, state TEXT NOT NULL, total INTEGER);

CREATE TABLE lines (order_id INTEGER, line INTEGER, item_id INTEGER, quantity INTEGER, price INTEGER,
                    PRIMARY KEY (order_id, line));

CREATE TEMPORARY TABLE numbers AS
  WITH RECURSIVE series(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM series WHERE n < 30000) SELECT n FROM series;

INSERT INTO customers SELECT n, 'customer ' || (n * 7919 % 20011), 'city ' || (n % 97), 0 FROM numbers WHERE n <= 20000;

INSERT INTO items SELECT n, 'item ' || (n * 613 % 5003), 100 + n * 37 % 9000, 1000 FROM numbers WHERE n <= 5000;

INSERT INTO orders SELECT n, 1 + n * 4021 % 20000, 'sent', 500 + n * 53 % 20000 FROM numbers;

INSERT INTO lines SELECT n, 0, 1 + n * 1237 % 5000, 1 + n % 5, 100 + n * 37 % 9000 FROM numbers;

CREATE INDEX orders_by_customer ON orders (customer_id);

ANALYZE;

