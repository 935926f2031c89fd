CREATE TABLE products (
  code VARCHAR(20) PRIMARY KEY,
  kind VARCHAR(10) NOT NULL DEFAULT 'tea' CHECK (kind IN ('tea', 'cup')),
  price DECIMAL(9, 2) NOT NULL CHECK (price > 0),
  weight REAL,
  sold BOOLEAN NOT NULL
);
CREATE TABLE items (
  id INTEGER NOT NULL,
  part INTEGER NOT NULL,
  code VARCHAR(20) NOT NULL,
  quantity INTEGER NOT NULL CHECK (quantity BETWEEN -1 AND 999),
  placed DATE NOT NULL,
  shipped DATE,
  note VARCHAR(20),
  PRIMARY KEY (id, part),
  CONSTRAINT in_time CHECK (shipped IS NULL OR (shipped >= placed AND note NOT IN ('lost', 'void'))),
  CONSTRAINT known FOREIGN KEY (code) REFERENCES products (code) ON DELETE CASCADE
);
CREATE UNIQUE INDEX one_note ON items (note);
CREATE INDEX by_date ON items (placed);
CREATE VIEW revenue AS
SELECT p.code, sum(p.price * i.quantity) AS total FROM items i JOIN products p ON p.code = i.code GROUP BY p.code
/* revenue(code,total) */;
