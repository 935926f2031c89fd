-- What a small tea shop claims about its three files. The shop and its figures are made up.
CREATE TABLE products (code TEXT PRIMARY KEY, price DECIMAL(9, 2) NOT NULL CHECK (price > 0));
CREATE TABLE orders ("order" INTEGER PRIMARY KEY, placed DATE NOT NULL, shipped DATE);
CREATE TABLE lines (
  "order" INTEGER NOT NULL REFERENCES orders,
  code TEXT NOT NULL REFERENCES products,
  quantity INTEGER NOT NULL CHECK (quantity BETWEEN 1 AND 999)
);

SELECT code, sum(price * quantity) AS revenue
FROM lines JOIN products USING (code) JOIN orders USING ("order")
WHERE shipped IS NOT NULL GROUP BY code ORDER BY revenue DESC;
