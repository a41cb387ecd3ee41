"""The SQL schema, its queries and its migrations."""
