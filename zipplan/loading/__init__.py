"""Gets records in and out of the database, so that none is lost or doubled."""
