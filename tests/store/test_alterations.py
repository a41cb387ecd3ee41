"""A revision that alters a table keeps what users have built on it, and the journal that undo reads."""

import pytest

import zipplan
from tests.store.snapshots import records
from tests.store.trials import REBUILD_ITEMS, columns, query

INDEXES = "SELECT name, sql FROM sqlite_master WHERE type = 'index' AND sql IS NOT NULL ORDER BY name"
DROP_PRICE = """
with op.batch_alter_table("items") as items:
    items.drop_constraint("price", type_="check")
    items.drop_column("price")
"""


def test_a_view_of_a_rebuilt_table_lives_on(user, any_database, revise):
    user.load("items", "item,price\nA,5\nB,500")
    query("CREATE VIEW dear AS SELECT item FROM items WHERE price > 100")
    revise(REBUILD_ITEMS)
    zipplan.upgrade()
    assert query("SELECT * FROM dear") == [("B",)] and "trial" in columns("items")


def test_a_trigger_on_a_rebuilt_table_still_fires_but_not_for_the_copying(user, revise):
    user.load("items", "item\nA")
    query(
        "CREATE TABLE seen (item TEXT)",
        "CREATE TRIGGER watch AFTER INSERT ON Items BEGIN INSERT INTO seen VALUES (new.item || ':x'); END",
    )
    revise(REBUILD_ITEMS)
    user.load("items", "item\nB")
    assert query("SELECT * FROM seen") == [("B:x",)]


@pytest.mark.filterwarnings("error")
def test_a_rebuilt_table_keeps_its_indexes_as_written_but_for_one_that_is_dropped(user, revise):
    zipplan.upgrade()
    kept = query(
        "CREATE INDEX by_name ON items (lower(name))",
        "CREATE UNIQUE INDEX by_price ON items (price DESC, name COLLATE NOCASE) WHERE price > 0",
        INDEXES,
    )
    query("CREATE INDEX outworn ON items (strategy)")
    revise(REBUILD_ITEMS + '    items.drop_index("outworn")')
    zipplan.upgrade()
    assert query(INDEXES) == kept


def test_an_index_that_cannot_be_kept_is_named_and_nothing_changes(user, revise):
    zipplan.upgrade()
    query("CREATE INDEX by_price ON items (round(price))")
    revise(DROP_PRICE)
    assert 'cannot keep "by_price"' in user.run("loads", status=1).stderr
    assert "price" in columns("items")
    query("DROP INDEX by_price")
    user.run("loads")


def test_a_rebuilt_table_never_gives_out_a_number_again(user, any_database, revise):
    revise(
        'op.create_table("tickets", sa.Column("id", sa.Integer, primary_key=True), sqlite_autoincrement=True)'
    )
    zipplan.upgrade()
    issue = "INSERT INTO tickets DEFAULT VALUES"
    query(issue, issue, issue, "DELETE FROM tickets WHERE id > 1")
    revise(REBUILD_ITEMS.replace('"items"', '"tickets"'))
    zipplan.upgrade()
    assert query(issue, "SELECT id FROM tickets ORDER BY id") == [(1,), (4,)]


def test_undo_views_and_checks_follow_a_renamed_column(user, any_database, revise):
    """The revision renames the old column to `name`, so that today's code is the code of the new schema."""
    user.load("items", "item,name,emergency_hours\nA,Pump,inf")
    user.load("items", "item,name,emergency_hours\nA,Fan,5")
    query(
        "ALTER TABLE items RENAME COLUMN name TO title",
        """UPDATE changes SET "before" = replace("before", '"name"', '"title"')""",
        "CREATE VIEW titles AS SELECT title FROM items",
    )
    revise('op.alter_column("items", "title", new_column_name="name")')
    zipplan.upgrade()
    zipplan.undo(2)
    assert records("items", "name", "emergency_hours") == [("Pump", float("inf"))]
    assert query("SELECT * FROM titles") == [("Pump",)]


def test_undo_outlives_a_dropped_column_and_other_tables_keep_theirs(user, any_database, revise):
    user.load("items", "item,name,price\nA,Pump,1")
    user.load("items", "item,name,price\nA,Fan,2")
    user.load("items", "item,price\nA,3")
    revise(DROP_PRICE + 'op.add_column("sites", sa.Column("name", sa.Text))\nop.drop_column("sites", "name")')
    zipplan.upgrade()
    zipplan.undo(3)
    zipplan.undo(2)
    assert query("SELECT name FROM items") == [("Pump",)]


def test_a_rebuild_refuses_to_rename_a_column_behind_the_back_of_views(user, revise):
    zipplan.upgrade()
    revise(REBUILD_ITEMS + '    items.alter_column("name", new_column_name="title")')
    with pytest.raises(NotImplementedError, match="outside batch_alter_table"):
        zipplan.upgrade()
    assert "name" in columns("items")
