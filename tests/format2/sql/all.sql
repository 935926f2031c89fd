CREATE TABLE Teams (id INTEGER PRIMARY KEY, name TEXT UNIQUE, tag UUID, raw BLOB, open BOOLEAN, r REAL);
CREATE TABLE pay (
  team INTEGER REFERENCES teams,
  n BIGINT NOT NULL CHECK (n BETWEEN -5 AND 99999),
  amount DECIMAL(15, 2),
  day DATE NOT NULL,
  at TIMESTAMP,
  PRIMARY KEY (n, day)
);
CREATE UNIQUE INDEX once ON pay (amount) WHERE n > 2;
CREATE VIEW sums AS SELECT team, sum(amount * amount * n) AS s, avg(amount) AS a FROM pay GROUP BY team;

SELECT name, tag, raw, s, a FROM teams LEFT JOIN sums ON team = id ORDER BY name DESC;
SELECT name, count(DISTINCT day), min(at), max(day + INTERVAL 1 MONTH)
FROM teams LEFT JOIN pay ON team = id AND n < 4.5 GROUP BY name HAVING count(*) < 9;
SELECT EXTRACT(YEAR FROM day), CASE WHEN open THEN name ELSE 'shut' END
FROM pay, teams WHERE team = id AND day < TIMESTAMP '2030-01-01' ORDER BY amount NULLS FIRST, n LIMIT 2;
SELECT DISTINCT id NOT IN (SELECT team FROM pay), coalesce(open, false) FROM teams
WHERE EXISTS (SELECT * FROM pay WHERE n = id) OR raw = X'00ff';
