-- The tables of the Chinook sample database, by Luis Rocha, with all their keys.
CREATE TABLE Artist (ArtistId INTEGER PRIMARY KEY, Name VARCHAR(120));
CREATE TABLE Album (
  AlbumId INTEGER PRIMARY KEY, Title VARCHAR(160) NOT NULL, ArtistId INTEGER NOT NULL,
  FOREIGN KEY (ArtistId) REFERENCES Artist (ArtistId)
);
CREATE TABLE Employee (
  EmployeeId INTEGER PRIMARY KEY, LastName VARCHAR(20) NOT NULL, FirstName VARCHAR(20) NOT NULL,
  Title VARCHAR(30), ReportsTo INTEGER, BirthDate TIMESTAMP, HireDate TIMESTAMP, Address VARCHAR(70),
  City VARCHAR(40), State VARCHAR(40), Country VARCHAR(40), PostalCode VARCHAR(10),
  Phone VARCHAR(24), Fax VARCHAR(24), Email VARCHAR(60),
  FOREIGN KEY (ReportsTo) REFERENCES Employee (EmployeeId)
);
CREATE TABLE Customer (
  CustomerId INTEGER PRIMARY KEY, FirstName VARCHAR(40) NOT NULL, LastName VARCHAR(20) NOT NULL,
  Company VARCHAR(80), Address VARCHAR(70), City VARCHAR(40), State VARCHAR(40), Country VARCHAR(40),
  PostalCode VARCHAR(10), Phone VARCHAR(24), Fax VARCHAR(24), Email VARCHAR(60) NOT NULL,
  SupportRepId INTEGER,
  FOREIGN KEY (SupportRepId) REFERENCES Employee (EmployeeId)
);
CREATE TABLE Genre (GenreId INTEGER PRIMARY KEY, Name VARCHAR(120));
CREATE TABLE MediaType (MediaTypeId INTEGER PRIMARY KEY, Name VARCHAR(120));
CREATE TABLE Playlist (PlaylistId INTEGER PRIMARY KEY, Name VARCHAR(120));
CREATE TABLE Track (
  TrackId INTEGER PRIMARY KEY, Name VARCHAR(200) NOT NULL, AlbumId INTEGER,
  MediaTypeId INTEGER NOT NULL, GenreId INTEGER, Composer VARCHAR(220), Milliseconds INTEGER NOT NULL,
  Bytes INTEGER, UnitPrice NUMERIC(10, 2) NOT NULL,
  FOREIGN KEY (AlbumId) REFERENCES Album (AlbumId),
  FOREIGN KEY (MediaTypeId) REFERENCES MediaType (MediaTypeId),
  FOREIGN KEY (GenreId) REFERENCES Genre (GenreId)
);
CREATE TABLE Invoice (
  InvoiceId INTEGER PRIMARY KEY, CustomerId INTEGER NOT NULL, InvoiceDate TIMESTAMP NOT NULL,
  BillingAddress VARCHAR(70), BillingCity VARCHAR(40), BillingState VARCHAR(40),
  BillingCountry VARCHAR(40), BillingPostalCode VARCHAR(10), Total NUMERIC(10, 2) NOT NULL,
  FOREIGN KEY (CustomerId) REFERENCES Customer (CustomerId)
);
CREATE TABLE InvoiceLine (
  InvoiceLineId INTEGER PRIMARY KEY, InvoiceId INTEGER NOT NULL, TrackId INTEGER NOT NULL,
  UnitPrice NUMERIC(10, 2) NOT NULL, Quantity INTEGER NOT NULL,
  FOREIGN KEY (InvoiceId) REFERENCES Invoice (InvoiceId),
  FOREIGN KEY (TrackId) REFERENCES Track (TrackId)
);
CREATE TABLE PlaylistTrack (
  PlaylistId INTEGER NOT NULL, TrackId INTEGER NOT NULL, PRIMARY KEY (PlaylistId, TrackId),
  FOREIGN KEY (PlaylistId) REFERENCES Playlist (PlaylistId),
  FOREIGN KEY (TrackId) REFERENCES Track (TrackId)
);
