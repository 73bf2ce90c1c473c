"""Create the ledger."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "copies",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("slug", sa.Text(), nullable=False),
        sa.Column("alias", sa.Text(), nullable=True),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_copies")),
    )
    with op.batch_alter_table("copies", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_copies_alias"), ["alias"], unique=False)
        batch_op.create_index(batch_op.f("ix_copies_slug"), ["slug"], unique=False)

    op.create_table(
        "holdings",
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("release_id", sa.Uuid(), nullable=False),
        sa.Column("mod_id", sa.Uuid(), nullable=False),
        sa.Column("element", sa.Text(), nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        sa.Column("price", sa.BigInteger(), nullable=False),
        sa.Column("bought_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("user_id", "release_id", name=op.f("pk_holdings")),
    )
    op.create_table(
        "attempts",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("used", sa.BigInteger(), nullable=False),
        sa.Column("resets_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_attempts")),
    )
    with op.batch_alter_table("attempts", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_attempts_resets_at"), ["resets_at"], unique=False)

    op.create_table(
        "outbox",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("content_type", sa.Text(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_outbox")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "purchases",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("items", sa.JSON(), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("used", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_purchases")),
    )
    with op.batch_alter_table("purchases", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_purchases_expires_at"), ["expires_at"], unique=False)
        batch_op.create_index(batch_op.f("ix_purchases_user_id"), ["user_id"], unique=False)

    op.create_table(
        "transfers",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("reference", sa.Text(), nullable=False),
        sa.Column("username", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_transfers")),
        sa.UniqueConstraint("kind", "reference", name=op.f("uq_transfers_kind_reference")),
    )
    op.create_table(
        "vouchers",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("ending", sa.Text(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("redeemed_by", sa.Text(), nullable=True),
        sa.Column("revoked", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_vouchers")),
        sa.UniqueConstraint("digest", name=op.f("uq_vouchers_digest")),
    )
    with op.batch_alter_table("vouchers", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_vouchers_created_at"), ["created_at"], unique=False)

    op.create_table(
        "wallets",
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("balance", sa.BigInteger(), nullable=False),
        sa.CheckConstraint("balance >= 0", name=op.f("ck_wallets_not_overdrawn")),
        sa.PrimaryKeyConstraint("user_id", name=op.f("pk_wallets")),
    )
    op.create_table(
        "entries",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("transfer_id", sa.Uuid(), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=True),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.CheckConstraint("amount <> 0", name=op.f("ck_entries_moves_something")),
        sa.ForeignKeyConstraint(
            ["transfer_id"],
            ["transfers.id"],
            name=op.f("fk_entries_transfer_id"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_entries")),
    )
    with op.batch_alter_table("entries", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_entries_transfer_id"), ["transfer_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_entries_user_id_id"), ["user_id", "id"], unique=False)
    guard = _guard_on_sqlite if op.get_bind().dialect.name == "sqlite" else _guard_on_postgresql
    guard()


# A transfer is written after its entries. It is refused unless they sum to zero, and no entry can join it later. An
# entry whose transfer never comes fails its foreign key at the commit.
_UNBALANCED = "(SELECT coalesce(sum(amount), 1) FROM entries WHERE transfer_id = NEW.id) <> 0"
_SEALED = "EXISTS (SELECT 1 FROM transfers WHERE id = NEW.transfer_id)"
_APPEND_ONLY = "the ledger is append-only"
_SUM_TO_ZERO = "the entries of a transfer must sum to zero"


def _guard_on_sqlite() -> None:
    def refuse(name: str, table: str, change: str, when: str, why: str) -> None:
        refusal = f"SELECT RAISE(ABORT, '{why}')"
        op.execute(f"CREATE TRIGGER {table}_{name} BEFORE {change} ON {table} WHEN {when} BEGIN {refusal}; END")

    refuse("balance", "transfers", "INSERT", _UNBALANCED, _SUM_TO_ZERO)
    refuse("sealed", "entries", "INSERT", _SEALED, _APPEND_ONLY)
    for table in ("transfers", "entries"):
        refuse("never_change", table, "UPDATE", "1", _APPEND_ONLY)
        refuse("never_go", table, "DELETE", "1", _APPEND_ONLY)
        # INSERT OR REPLACE deletes without firing the trigger for that.
        refuse("never_replaced", table, "INSERT", f"EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id)", _APPEND_ONLY)


def _guard_on_postgresql() -> None:
    def refuse(name: str, table: str, change: str, each: str, when: str, why: str) -> None:
        body = f"BEGIN IF {when} THEN RAISE check_violation USING MESSAGE = '{why}'; END IF; RETURN NEW; END"
        # With its own search path it finds the tables in a session that has none, as when a dump is restored.
        kind = "RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT"
        op.execute(f"CREATE FUNCTION {table}_{name}() {kind} AS $$ {body} $$")
        op.execute(
            f"CREATE TRIGGER {name} BEFORE {change} ON {table} FOR EACH {each} EXECUTE FUNCTION {table}_{name}()"
        )

    refuse("balance", "transfers", "INSERT", "ROW", _UNBALANCED, _SUM_TO_ZERO)
    refuse("sealed", "entries", "INSERT", "ROW", _SEALED, _APPEND_ONLY)
    for table in ("transfers", "entries"):
        refuse("append_only", table, "UPDATE OR DELETE OR TRUNCATE", "STATEMENT", "true", _APPEND_ONLY)
