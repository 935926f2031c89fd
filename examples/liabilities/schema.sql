CREATE TABLE accounts (id TEXT PRIMARY KEY, balance DECIMAL(18, 2) NOT NULL CHECK (balance >= 0));
