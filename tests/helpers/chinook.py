"""The foreign keys of the Chinook sample database: child, column and parent."""

FOREIGN_KEYS = [
    ("Album", "ArtistId", "Artist"),
    ("Customer", "SupportRepId", "Employee"),
    ("Employee", "ReportsTo", "Employee"),
    ("Invoice", "CustomerId", "Customer"),
    ("InvoiceLine", "TrackId", "Track"),
    ("InvoiceLine", "InvoiceId", "Invoice"),
    ("PlaylistTrack", "TrackId", "Track"),
    ("PlaylistTrack", "PlaylistId", "Playlist"),
    ("Track", "MediaTypeId", "MediaType"),
    ("Track", "GenreId", "Genre"),
    ("Track", "AlbumId", "Album"),
]
